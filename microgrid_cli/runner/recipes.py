"""What a run of very many sites can tell of their series without holding them all."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import check_equipment
from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.loading.files import MAX_MISTAKES
from microgrid_cli.series.checks import connection_doubts
from microgrid_cli.series.site.recipe import RecentCache, SeriesRecipe

if TYPE_CHECKING:
    from microgrid_cli.runner.plan import PlannedRow

# If none of this many first sites has series, the fault is taken to be the scenario's.
TRIED_SITES = 20
SITES_A_WARNING = 3


def mistakes_of_all_sites(rows: Sequence["PlannedRow"]) -> list[Mistake]:
    """Return the mistakes of a study's first sites, unless the series of one of them can be made.

    A column in the wrong unit fails every site, and is better refused before the run than after.
    """
    mistakes: list[Mistake] = []
    cache = RecentCache()
    for count, planned in enumerate(_one_row_a_recipe(rows), 1):
        try:
            check_equipment(planned.row.scenario, planned.hourly_series(cache))
        except InputError as error:
            mistakes += planned.study.explain(error, planned.row).mistakes
        else:
            return []
        if count == TRIED_SITES:
            break
    return mistakes


def check_every_site(rows: Iterable["PlannedRow"]) -> list[str]:
    """Make each site's series and let them go, and return the warnings that a run would give.

    Raises InputError for the sites that would fail.
    """
    mistakes: list[Mistake] = []
    warnings = SiteWarnings()
    cache = RecentCache()
    for planned in _one_row_a_recipe(rows):
        try:
            series = planned.hourly_series(cache)
            check_equipment(planned.row.scenario, series)
        except InputError as error:
            mistakes += planned.study.explain(error, planned.row).mistakes
        else:
            warnings.add(planned, series.warnings, series.annual_kwh)
    if mistakes:
        raise InputError(*mistakes[:MAX_MISTAKES])
    return warnings.lines()


def sample_rows(rows: Iterable["PlannedRow"]) -> list["PlannedRow"]:
    """Return, with its series made, the first site that has each set of synthetic series."""
    samples: dict[tuple[str, ...], PlannedRow] = {}
    for planned in _one_row_a_recipe(rows):
        kind = tuple(planned.series.synthetic_keys)
        if kind not in samples:
            with suppress(InputError):
                samples[kind] = replace(planned, series=planned.hourly_series())
    return list(samples.values())


def _one_row_a_recipe(rows: Iterable["PlannedRow"]) -> Iterator["PlannedRow"]:
    seen = set()
    for planned in rows:
        if isinstance(planned.series, SeriesRecipe) and planned.series not in seen:
            seen.add(planned.series)
            yield planned


def placed_message(planned: "PlannedRow", result: Result) -> str:
    """Return why a row has no answer, with the line and column of any key that is at fault."""
    stored = result.of_series.get("mistakes")
    if not stored:
        return result.message
    error = InputError(*(Mistake(message, tuple(key)) for message, key in stored))
    return " ".join(map(str, planned.study.explain(error, planned.row).mistakes))


class SiteWarnings:
    """The warnings about the series of many sites, cut down to what a person would read."""

    def __init__(self) -> None:
        # For each key, the warnings of each site. The inner dictionaries are sets in order.
        self._by_key: dict[str, dict[str, dict[str, None]]] = {}

    def add(
        self, planned: "PlannedRow", warnings: Iterable[str], annual_kwh: dict[str, float]
    ) -> None:
        """Take in the warnings of a row's series, and the yearly energy of each of its loads."""
        counts = planned.series.customer_counts
        doubts = connection_doubts(planned.row.scenario, annual_kwh, counts)
        for warning in (*warnings, *doubts.values()):
            sites = self._by_key.setdefault(warning.partition(":")[0], {})
            sites.setdefault(planned.row.site_name or "", {})[warning] = None

    def add_result(self, planned: "PlannedRow", result: Result) -> None:
        """Take in what a worker found as it made a row's series, if it was the one to make them."""
        if "warnings" in result.of_series:
            self.add(planned, result.of_series["warnings"], result.of_series["annual_kwh"])

    def lines(self) -> list[str]:
        """Return each distinct warning once, with the sites that it is about."""
        lines: list[str] = []
        for sites in self._by_key.values():
            names_by_warning: dict[str, list[str]] = {}
            for name, warnings in sites.items():
                for warning in warnings:
                    names_by_warning.setdefault(warning, []).append(name)
            lines += _first_warnings(names_by_warning)
        return lines


def _first_warnings(names_by_warning: dict[str, list[str]]) -> Iterator[str]:
    """Yield every warning of the first few sites that have one, and then name the other sites."""
    first_sites: set[str] = set()
    others: dict[str, None] = {}
    key = ""
    for warning, names in names_by_warning.items():
        key = warning.partition(":")[0]
        if names[0] in first_sites or len(first_sites) < SITES_A_WARNING:
            first_sites.add(names[0])
            yield f"{_named(names)}: {warning}"
        else:
            others |= dict.fromkeys(names)
    if others:
        yield (
            f"{_named(list(others))}: {key} has warnings too. "
            "`microgrid inspect` gives those of every site."
        )


def _named(names: list[str]) -> str:
    shown = ", ".join(names[:SITES_A_WARNING])
    more = len(names) - SITES_A_WARNING
    return f"{shown} and {more:,} more" if more > 0 else shown
