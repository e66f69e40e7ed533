"""Word the charts of hourly flows: the hardest week, and when energy is not delivered."""

import datetime as dt
import math
from collections.abc import Iterator

from microgrid_cli.appraisal.hours import HardestWeek, Hardship, IdleCharge, hardest_week
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.report.charts.data import MAX_MAPS, Chart, Maps, Week, shown_of
from microgrid_cli.report.charts.palette import part_name
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.tables.plans import is_plan
from microgrid_cli.report.wording import counted, label, listed, percent, shortened
from microgrid_cli.series.types import YEAR_HOURS, Floats

# The names that strftime gives would follow the locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_HARDSHIPS: dict[Hardship, str] = {
    "unserved": "the most unserved energy",
    "curtailed": "the most load given up",
    "bought": "the most energy from the generator and the grid",
    "low_charge": "the battery at its lowest on average",
    "demand": "the most demand",
}
_IDLE_CHARGE: dict[IdleCharge, str] = {
    "foresight": (
        "Load is lost while the battery holds charge, because the optimiser foresees the shortage "
        "and chooses the hours in which to shed. A controller would drain the battery first."
    ),
    "power": (
        "Where load is lost beside a charged battery at its highest output, the battery or its "
        "inverter is at its limit of power."
    ),
    "priority": (
        "Load is lost while the battery holds charge, because the controller keeps it for loads "
        "that matter more, or the battery or inverter cannot deliver it fast enough."
    ),
}
_SHORTFALLS = {"curtailed": "given up", "unserved": "unserved"}
_MAX_TICKS = 6


def week_chart(outline: Outline) -> Iterator[Chart]:
    """Yield the chart of the best case's hardest week, if its hourly flows are stored."""
    if outline.best is None:
        return
    hours = outline.run.hours(outline.best)
    if hours is None:
        return
    row = _as_dispatched(outline, outline.best)
    lowest_soc = outline.proposal.controller.lowest_soc if outline.proposal else None
    week = hardest_week(hours.flows, row, lowest_soc)
    dates = hours.dates(week.first_day, week.days)
    data = Week(
        days=[_day_name(date) for date in dates],
        stack_kw={part_name(part): kw for part, kw in week.stack_kw.items()},
        demand_kw=week.demand_kw,
        available_kw=week.available_kw,
        stored_kwh=week.stored_kwh,
        capacity_kwh=week.capacity_kwh,
        floor_kwh=week.floor_kwh,
    )
    title = f"The hardest week: {shortened(label(row['case']), 40)}"
    remark = "\n".join(_IDLE_CHARGE[reason] for reason in week.idle_charge)
    caption = _week_caption(week, dates[0]) + _which_year(row)
    yield Chart("hours", "week", title, caption, data, remark)


def _as_dispatched(outline: Outline, index: int) -> Record:
    """Return a row with the sizes and losses of its dispatch, which in a plan are one year's."""
    row = outline.rows[index]
    if not is_plan(row):
        return row
    shown = (row.get("dispatch_future") or None, row["dispatch_year"])
    years = outline.run.plan_years(index)
    line = next(line for line in years if (line["future"], line["year"]) == shown)
    working = [name for name in line if name.startswith("working_")]
    sizes = {name.removeprefix("working_"): line[name] for name in working}
    shares = {f"{kind}_fraction": line[f"{kind}_kwh"] / line["demand_kwh"] for kind in _SHORTFALLS}
    return {**row, **sizes, **shares}


def _which_year(row: Record) -> str:
    if not is_plan(row):
        return ""
    future = (
        f", in the future '{label(row['dispatch_future'])}'" if row.get("dispatch_future") else ""
    )
    return f" These hours are of year {row['dispatch_year']:g} of the plan{future}."


def _week_caption(week: HardestWeek, start: dt.date) -> str:
    sentences = [
        f"What serves the load in the {counted(week.days, 'day')} with "
        f"{_HARDSHIPS[week.hardship]}, from {_day_name(start)} {start.year}."
    ]
    if week.renewables:
        resources = listed([source.resource for source in week.renewables])
        sentences.append(f"The dashed line is the {resources} power available.")
    if week.stored_kwh is not None and week.floor_kwh > 0.01 * week.capacity_kwh:
        sentences.append("The charge in the grey band is never used, to protect the battery.")
    if week.has_moved_load:
        sentences.append(
            "Where the colours part from the line of demand, a program has moved load."
        )
    return " ".join(sentences)


def shortfall_chart(outline: Outline) -> Iterator[Chart]:
    """Yield day-by-hour maps of the energy that the first cases give up or lose."""
    shortfalls = _shortfalls(outline)
    maps: dict[str, Floats] = {}
    dates: list[dt.date] = []
    is_cut = False
    for index, kind in shortfalls[:MAX_MAPS]:
        hours = outline.run.hours(index)
        if hours is None:
            continue
        all_kw = hours.flows[f"{kind}_kw"]
        shown_kw = all_kw[:YEAR_HOURS] if len(all_kw) > YEAR_HOURS + 24 else all_kw
        own_dates = hours.dates(0, len(shown_kw) // 24)
        if dates and own_dates != dates:
            continue  # a case with a period of its own cannot share the axis
        dates = own_dates
        row = _as_dispatched(outline, index)
        share = percent(row[f"{kind}_fraction"])
        title = f"{shortened(label(row['case']), 32)}: {share} {_SHORTFALLS[kind]}"
        if is_plan(row):
            title += f" in year {row['dispatch_year']:g}"
        while title in maps:  # two long names can shorten alike
            title += " "
        maps[title] = shown_kw
        if len(shown_kw) < len(all_kw):
            is_cut = True
    if not any(kw.any() for kw in maps.values()):
        return
    caption = (
        "Load that a program cuts is given up; load that the system cannot meet is unserved. "
        "Grey hours lack nothing."
    )
    if any(outline.rows[index]["engine"] != "rules" for index, _ in shortfalls[:MAX_MAPS]):
        caption += " With foresight the optimiser chooses these hours, and a controller's differ."
    if is_cut:
        caption += " The first year is shown."
    caption += shown_of(len(maps), len(shortfalls), "map")
    data = Maps(maps, _ticks(dates))
    yield Chart("hours", "shortfall", "When energy is not delivered", caption, data)


def _shortfalls(outline: Outline) -> list[tuple[int, str]]:
    """Return each row with each kind of shortfall that it has, and the best row first."""
    found = []
    for index in outline.best_first(outline.solved):
        for kind in _SHORTFALLS:
            if _as_dispatched(outline, index)[f"{kind}_fraction"] > NO_SHARE:
                found.append((index, kind))
    return found


def _ticks(dates: list[dt.date]) -> dict[int, str]:
    """Return a few evenly spaced days with their names. In a long period, they start months."""
    days = list(range(len(dates)))
    if len(dates) >= 90:
        days = [day for day in days if dates[day].day == 1]
    step = math.ceil(len(days) / _MAX_TICKS)
    return {day: _day_name(dates[day]) for day in days[::step]}


def _day_name(date: dt.date) -> str:
    return f"{date.day} {_MONTHS[date.month - 1]}"
