"""Load, check and inspect scenarios and their data, without solving anything."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from microgrid_cli.api.arguments import Paths, as_paths, as_studies, as_texts
from microgrid_cli.api.lighting import load_lighting_studies
from microgrid_cli.appraisal.frames import frame_of
from microgrid_cli.appraisal.inspection import Inspected, inspect_sites
from microgrid_cli.errors import InputError, suggest
from microgrid_cli.report.portfolio.settings import ranking_settings
from microgrid_cli.report.tables.inspection import FIGURES, label_columns
from microgrid_cli.report.wording import counted
from microgrid_cli.runner.plan import PlannedRow, check_solvers, make_plan
from microgrid_cli.runner.recipes import check_every_site
from microgrid_cli.runner.studies import lighting_files, load_studies
from microgrid_cli.scenario.loading.load import Study

if TYPE_CHECKING:
    import pandas as pd


def load_scenarios(scenarios: Paths, overrides: Sequence[str] = ()) -> list[Study]:
    """Read and check scenario files, or folders of them, with `KEY=VALUE` overrides.

    A file of a folder that is passed over gives a Python warning. Raises InputError.
    """
    studies, passed_over = load_studies(as_paths(scenarios), as_texts(overrides))
    for message in passed_over:
        warnings.warn(message, stacklevel=2)
    return studies


@dataclass(eq=False)
class Validation:
    """What `validate` found in scenarios that have no mistake."""

    rows: dict[Path, int] = field(default_factory=dict)  # how many each file would give
    warnings: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # as the command prints them


def validate(
    scenarios: Paths, overrides: Sequence[str] = (), *, cases: Sequence[str] = ()
) -> Validation:
    """Check sizing and lighting studies with their data, and count their rows.

    Raises InputError with every mistake.
    """
    paths = as_paths(scenarios)
    overrides, cases = as_texts(overrides), as_texts(cases)
    lighting = lighting_files(paths)
    studies, passed_over = load_studies(paths, overrides, lighting)
    found = Validation(warnings=passed_over)
    if studies:
        _add_sizing(found, studies, cases)
    if lighting:
        _add_lighting(found, lighting, overrides, cases)
    return found


def _add_sizing(found: Validation, studies: list[Study], cases: list[str]) -> None:
    plan = make_plan(studies, cases)
    check_solvers(plan.rows)
    ranking_settings(plan)
    found.warnings += [*plan.warnings, *check_every_site(plan.rows)]
    for study in studies:
        rows = [planned for planned in plan.rows if planned.study is study]
        if rows:
            found.rows[study.path] = len(rows)
            found.lines.append(f"{study.path} is valid: {_row_count(study, rows)}.")
    if len(found.rows) > 1:
        found.lines.append(f"In all: {counted(len(plan.rows), 'row')}.")


def _row_count(study: Study, rows: list[PlannedRow]) -> str:
    """Return the number of rows with its factors, such as "6 rows (3 sweep points x 2 cases)"."""
    sites = len({planned.row.site_name for planned in rows})
    cases = len({planned.row.case.name for planned in rows})
    factors = []
    if rows[0].row.site_name is not None:
        factors.append(counted(sites, "site"))
    if study.swept_keys:
        factors.append(counted(len(rows) // sites // cases, "sweep point"))
    factors.append(counted(cases, "case"))
    return f"{counted(len(rows), 'row')} ({' x '.join(factors)})"


def _add_lighting(
    found: Validation, files: list[Path], overrides: list[str], cases: list[str]
) -> None:
    from microgrid_cli.lighting.results import evaluate_all

    for study, results in evaluate_all(load_lighting_studies(files, overrides), cases).items():
        row_messages = [row["message"] for row in results.rows if row["message"]]
        found.warnings += dict.fromkeys([*results.warnings, *row_messages])
        found.rows[study.path] = len(results.rows)
        rows = counted(len(results.rows), "row")
        found.lines.append(f"{study.path} is valid: {rows} of `microgrid lighting`.")


class Inspection:
    """The load and the resources of each site, as they were understood."""

    def __init__(self, sites: list[Inspected]) -> None:
        self._sites = sites

    @property
    def warnings(self) -> list[str]:
        """What was repaired or doubted, after the site's name in a portfolio."""
        return [
            warning if each.site is None else f"{each.site}: {warning}"
            for each in self._sites
            for warning in each.series.warnings
        ]

    def to_frame(self) -> "pd.DataFrame":
        """Return a row of figures for each site, as `microgrid inspect --format csv` prints."""
        columns = [*label_columns(self._sites), *FIGURES]
        return frame_of(columns, [each.row for each in self._sites])

    def sources(self) -> "pd.DataFrame":
        """Return a row for each series of each site, which says how it was read."""
        rows = [
            {"scenario": each.scenario, "site": each.site, **vars(source)}
            for each in self._sites
            for source in each.series.sources
        ]
        return frame_of(list(rows[0]), rows)

    def hourly(self, site: str | None = None, scenario: str | None = None) -> "pd.DataFrame":
        """Return one site's hourly series, indexed by the start of the hour on its own clock.

        Name the site or the scenario where there are several. Raises InputError.
        """
        import pandas as pd

        found = self._sites
        for kind, name in (("scenario", scenario), ("site", site)):
            found = _named(found, kind, name)
        series = found[0].series
        times = pd.DatetimeIndex(series.times.astype("datetime64[s]"), name="time")
        return pd.DataFrame(found[0].hourly, index=times, copy=True)


def _named(sites: list[Inspected], kind: str, name: str | None) -> list[Inspected]:
    """Return the sites whose `scenario` or `site` has this name, which is needed if they differ."""
    names: dict[Any, None] = dict.fromkeys(getattr(each, kind) for each in sites)
    if name is None and len(names) > 1:
        raise InputError(f"There are several {kind}s. Name one, like {kind}={next(iter(names))!r}.")
    if name is not None and name not in names:
        raise InputError(f"'{name}' is not a {kind}. {suggest(name, list(filter(None, names)))}")
    return [each for each in sites if name is None or getattr(each, kind) == name]


def inspect(studies: Study | Sequence[Study]) -> Inspection:
    """Read the series of every site. Of a sweep, they are the first point's. Raises InputError."""
    return Inspection(inspect_sites(as_studies(studies)))
