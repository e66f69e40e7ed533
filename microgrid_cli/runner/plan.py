"""Studies to the rows of one run, each with its series and the task that answers it. Nothing is solved here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from microgrid_cli.cases.task import Task, make_task, without_sources
from microgrid_cli.errors import InputError, Mistake, suggest
from microgrid_cli.scenario.loading.load import MAX_MISTAKES, Row, Study
from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.series.checks import connection_doubts
from microgrid_cli.series.site import load_site
from microgrid_cli.series.types import SiteSeries


@dataclass(frozen=True, eq=False, slots=True)
class PlannedRow:
    study: Study
    row: Row
    series: SiteSeries
    task: Task
    group: int  # the same for the cases of one site and sweep point

    @property
    def is_plain(self) -> bool:
        """Whether it is HS in all but name."""
        case = self.row.case
        return case.sizing == "optimize" and not (case.programs or case.allow_unserved)


@dataclass(frozen=True, eq=False)
class Plan:
    studies: tuple[Study, ...]
    rows: tuple[PlannedRow, ...]
    warnings: tuple[str, ...]


def make_plan(studies: Sequence[Study], cases: Sequence[str] = ()) -> Plan:
    """Reads every series. `cases` keeps only those named. Raises InputError with every mistake."""
    mistakes = [*_repeated_names(studies), *_unknown_cases(studies, cases)]
    rows: list[PlannedRow] = []
    warnings: list[str] = []
    cache: dict[Any, Any] = {}
    for study in studies:
        chosen = [row for row in study.rows if not cases or row.case.name in cases]
        planned = list(_planned(study, chosen, rows[-1].group + 1 if rows else 0, cache, mistakes))
        said = [*study.warnings, *_series_warnings(planned), *_connection_warnings(planned)]
        if not chosen:
            said.append("has none of the cases that --case names, so it has no rows.")
        warnings += [f"{study.name}: {each}" if len(studies) > 1 else each for each in said]
        rows += planned
    if mistakes:
        raise InputError(*list(dict.fromkeys(mistakes))[:MAX_MISTAKES])
    if len(currencies := sorted({each.row.scenario.economics.currency for each in rows})) > 1:
        warnings.append(
            f"The rows are in different currencies ({', '.join(currencies)}). Nothing is converted."
        )
    return Plan(tuple(studies), tuple(rows), tuple(dict.fromkeys(warnings)))


def check_solvers(rows: Iterable[PlannedRow]) -> None:
    """Raises InputError if a named solver cannot take its row. It imports cvxpy only if one is named."""
    named: dict[tuple[str, bool], PlannedRow] = {}
    for each in rows:
        if name := each.task.scenario.solver.name:
            units = any(part.unit_size for part in each.task.scenario.technologies.present.values())
            named.setdefault((name, units and each.task.case.sizing == "optimize"), each)
    for (name, whole_units), each in named.items():
        from microgrid_cli.engines.lp.solvers import check_solver

        try:
            check_solver(name, whole_units=whole_units)
        except InputError as error:
            raise each.study.explain(error, each.row) from None


def _planned(
    study: Study, rows: list[Row], first_group: int, cache: dict[Any, Any], mistakes: list[Mistake]
) -> Iterator[PlannedRow]:
    sites: dict[int, tuple[SiteSeries, Site] | None] = {}  # by id, since rows share their sections
    groups: defaultdict[int, int] = defaultdict(lambda: first_group + len(groups))
    for row in rows:
        site = row.scenario.site
        try:
            if id(site) not in sites:
                sites[id(site)] = None
                sites[id(site)] = _series(site, cache), without_sources(site)
            if loaded := sites[id(site)]:
                series, bare = loaded
                task = make_task(row.scenario, row.case, series, bare)
                yield PlannedRow(study, row, series, task, groups[id(row.point)])
        except InputError as error:
            mistakes += study.explain(error, row).mistakes
            if len(mistakes) > 10 * MAX_MISTAKES:
                return


def _series(site: Site, cache: dict[Any, Any]) -> SiteSeries:
    series = load_site(site, cache)
    if not series.demand_kw.any():
        message = "there is no load in this period, so there is nothing to size. Check the column and the period."
        raise InputError(Mistake(message, ("site", "loads")))
    return series


def _series_warnings(rows: list[PlannedRow]) -> Iterator[str]:
    for site_name, series in dict.fromkeys((each.row.site_name, each.series) for each in rows):
        yield from (f"{site_name}: {said}" if site_name else said for said in series.warnings)


def _connection_warnings(rows: list[PlannedRow]) -> list[str]:
    """Return the first warning for each load that is implausible for its connections."""
    # Rows share their sections, so a large sweep has few that differ in what matters here.
    distinct = {(each.series, id(each.row.scenario.finance)): each for each in rows}
    warnings: dict[tuple[str | None, str], str] = {}
    for each in distinct.values():
        site_name = each.row.site_name
        for key, doubt in connection_doubts(each.row.scenario, each.series).items():
            warnings.setdefault((site_name, key), f"{site_name}: {doubt}" if site_name else doubt)
    return list(warnings.values())


def _repeated_names(studies: Sequence[Study]) -> Iterator[Mistake]:
    first: dict[str, Study] = {}
    for study in studies:
        if (other := first.setdefault(study.name, study)) is not study:
            message = f"'{study.name}' also names {other.path}, so their rows could not be told apart. Rename one."
            yield Mistake(message, ("name",), str(study.path))


def _unknown_cases(studies: Sequence[Study], cases: Sequence[str]) -> Iterator[Mistake]:
    known = dict.fromkeys(row.case.name for study in studies for row in study.rows) if cases else {}
    for name in cases:
        if name not in known:
            is_list = all(each.strip() in known for each in name.split(","))
            cure = "Give --case once for each." if is_list else suggest(name, known)
            yield Mistake(f"'{name}' is not among the scenario's cases. {cure}", place="--case")
