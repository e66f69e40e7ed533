"""Rank the sites of a portfolio under each case, and choose those that a budget should build."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from microgrid_cli.appraisal.rows import Record, identity, is_at, value_name
from microgrid_cli.appraisal.sites.budget import select
from microgrid_cli.appraisal.sweeps import base_point
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.runner.plan import PlannedRow
from microgrid_cli.scenario.sections.portfolio import Filter, Ranking

Line = dict[str, Any]

# The columns of the comparison that a ranking repeats, where the run has them.
FIGURES = (
    "connections",
    "demand_kwh",
    "served_kwh",
    "unserved_fraction",
    *(technology.size_column for technology in TECHNOLOGIES),
    "capital_cost",
    "network_capital_cost",
    "annual_cost",
    "lcoe",
    "break_even_tariff",
    "mean_tariff",
    "subsidy_needed",
    "npv",
    "irr",
    "payback_years",
    "equity_irr",
    "min_dscr",
    "tariff_for_equity_return",
)
# The figures that a ranking works out, by which it can also rank and filter.
OWN_FIGURES = ("total_capital_cost", "capital_per_connection", "latitude", "longitude")
RUNNING_TOTALS = {
    "cumulative_connections": "connections",
    "cumulative_capital_cost": "total_capital_cost",
}
OWN_COLUMNS = ("rank", "selected", "left_out", *OWN_FIGURES, *RUNNING_TOTALS)
# The endings of the names of columns in which it is plain whether more or less is better.
_MORE_IS_BETTER = ("npv", "irr", "dscr", "llcr", "connections", "demand_kwh", "revenue")
_LESS_IS_BETTER = (
    "cost",
    "lcoe",
    "tariff",
    "payback_years",
    "subsidy_needed",
    "per_connection",
    "unserved_fraction",
    "unserved_kwh",
    "tariff_for_equity_return",
)


def usual_order(column: str) -> str | None:
    """Return which end of a column of results is the better, or None if that is not plain."""
    if column.endswith(_LESS_IS_BETTER):
        return "lowest-first"
    if column.endswith(_MORE_IS_BETTER) or column == "served_kwh":
        return "highest-first"
    return None


@dataclass(frozen=True, eq=False)
class RankedGroup:
    """The sites under one case, at one sweep point and in one currency, with the best first."""

    label: dict[str, Any]  # the cells that its lines share
    lines: list[Line]
    budget_gap: float | None = None  # how far the selection may be from the best, as a share

    @property
    def ranked(self) -> list[Line]:
        """Return the sites that have an answer and pass the filters."""
        return [line for line in self.lines if line["rank"] is not None]

    @property
    def selected(self) -> list[Line]:
        """Return the sites that the budget builds."""
        return [line for line in self.lines if line.get("selected")]


@dataclass(frozen=True, eq=False)
class SiteRanking:
    """Every group of a run. The report leads with one of them."""

    settings: Ranking  # with its `order` filled in
    columns: list[str]
    kept: list[str]  # the columns that come from the site table
    groups: list[RankedGroup] = field(repr=False)
    leading: int  # the index of that group
    featured_row: int  # the index in the comparison of that group's first site
    is_screening: bool  # the sites are too many for the report to set out any one of them

    @property
    def lead(self) -> RankedGroup:
        return self.groups[self.leading]

    @property
    def has_several_sites(self) -> bool:
        return len(self.lead.lines) > 1

    @property
    def lines(self) -> list[Line]:
        """Return the lines of ranking.csv."""
        return [line for group in self.groups for line in group.lines]


def rank_sites(
    planned_rows: Sequence[PlannedRow], rows: Sequence[Record], settings: Ranking, kept: list[str]
) -> SiteRanking:
    """Return the ranking of a comparison's rows. `kept` are its columns from a site table."""
    settings = settings.model_copy(update={"order": settings.order or usual_order(settings.by)})
    asked = [settings.by, *settings.filters]
    copied = list(dict.fromkeys([*kept, *(name for name in (*FIGURES, *asked) if name in rows[0])]))
    members: dict[str, tuple[dict[str, Any], list[Line]]] = {}
    for index, (planned, row) in enumerate(zip(planned_rows, rows, strict=True)):
        names = identity(planned)
        label = {name: value for name, value in names.items() if name not in ("scenario", "site")}
        label["currency"] = row["currency"]
        line = names | _figures(planned, row, copied) | {"row": index}
        members.setdefault(repr(label), (label, []))[1].append(line)
    groups = [_ranked_group(label, lines, settings) for label, lines in members.values()]
    leading = _leading(groups, planned_rows, settings.case)
    featured_row = groups[leading].lines[0]["row"]
    is_screening = any(planned.study.is_screening for planned in planned_rows)
    columns = _columns(groups, copied)
    return SiteRanking(settings, columns, kept, groups, leading, featured_row, is_screening)


def _figures(planned: PlannedRow, row: Record, copied: list[str]) -> Line:
    """Return what a row's line holds before it is ranked."""
    site = planned.row.scenario.site
    line = {name: row[name] for name in ("status", "message", "currency", *copied)}
    line |= {"latitude": site.latitude, "longitude": site.longitude}
    total = per_connection = None
    if row["status"] == "ok":
        line["network_capital_cost"] = row.get("network_capital_cost") or 0.0
        total = row["capital_cost"] + line["network_capital_cost"]
        per_connection = total / row["connections"] if row.get("connections") else None
    return line | {"total_capital_cost": total, "capital_per_connection": per_connection}


def _ranked_group(label: dict[str, Any], lines: list[Line], settings: Ranking) -> RankedGroup:
    """Put a group's lines in order, and fill in their ranks, running totals and selection."""
    for line in lines:
        line |= {"rank": None, "left_out": _why_left_out(line, settings)}
    sign = -1 if settings.order == "highest-first" else 1
    ranked = [line for line in lines if not line["left_out"]]
    # Ties go by name, so that the order of a table's lines changes nothing.
    ranked.sort(key=lambda line: (sign * line[settings.by], line["scenario"], line.get("site", "")))
    running = dict.fromkeys(RUNNING_TOTALS, 0)
    for rank, line in enumerate(ranked, 1):
        for name, column in RUNNING_TOTALS.items():
            running[name] += line.get(column) or 0
        line |= {"rank": rank, **running}
    gap = None
    if settings.budget:
        values = np.array([line.get(settings.maximize) or 0 for line in ranked], float)
        costs = np.array([line["total_capital_cost"] for line in ranked], float)
        chosen, gap = select(values, costs, settings.budget)
        for line in lines:
            line["selected"] = int(line["rank"] is not None and chosen[line["rank"] - 1])
    left_out = [line for line in lines if line["left_out"]]
    left_out.sort(key=lambda line: line["status"] != "ok")
    return RankedGroup(label, [*ranked, *left_out], gap)


def _why_left_out(line: Line, settings: Ranking) -> str | None:
    """Return why a site is not ranked, or None if it is."""
    if line["status"] != "ok":
        return str(line["status"])
    for column, wanted in settings.filters.items():
        reason = _why_filtered(line.get(column), wanted)
        if reason:
            return f"{column} {reason}"
    return f"{settings.by} has no value" if line.get(settings.by) is None else None


def _why_filtered(value: Any, wanted: Filter) -> str | None:
    if value is None:
        return "has no value"
    if wanted.one_of and value_name(value).casefold() not in map(str.casefold, wanted.one_of):
        return "is not among those chosen"
    if wanted.min is not None and value < wanted.min:
        return f"is below {wanted.min:.12g}"
    if wanted.max is not None and value > wanted.max:
        return f"is above {wanted.max:.12g}"
    return None


def _leading(groups: list[RankedGroup], rows: Sequence[PlannedRow], case: str | None) -> int:
    """Return the group of the wanted case at the base point of any sweep.

    Among several, it is the first that ranks anything.
    """
    study = rows[0].study
    points = [planned.row.point for planned in rows if planned.study is study]
    base = base_point(study.written, study.swept_keys, points)

    def preference(index: int) -> tuple[bool, bool, bool]:
        group = groups[index]
        planned = rows[group.lines[0]["row"]]
        is_at_base = planned.study is not study or is_at(planned.row.point, base)
        is_other_case = case is not None and group.label["case"] != case
        return is_other_case, not is_at_base, group.lines[0]["rank"] is None

    return min(range(len(groups)), key=preference)


def _columns(groups: list[RankedGroup], copied: list[str]) -> list[str]:
    """Return the columns of ranking.csv: those that some line has a value in, in order."""
    labels = [name for group in groups for name in group.label if name != "currency"]
    figures = list(copied)
    after_capital = figures.index("capital_cost") + 1 if "capital_cost" in figures else len(figures)
    figures[after_capital:after_capital] = ["network_capital_cost", *OWN_FIGURES[:2]]
    head = ["scenario", "site", *labels, "rank", "selected", "status", "left_out", "currency"]
    in_order = dict.fromkeys([*head, *figures, *RUNNING_TOTALS, *OWN_FIGURES[2:], "message"])
    always = ("rank", "left_out", "message")
    lines = [line for group in groups for line in group.lines]
    return [name for name in in_order if name in always or _has_a_value(lines, name)]


def _has_a_value(lines: list[Line], column: str) -> bool:
    if column in RUNNING_TOTALS:
        return any(line.get(column) for line in lines)
    return any(line.get(column) is not None for line in lines)
