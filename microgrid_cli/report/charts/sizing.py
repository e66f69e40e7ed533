"""What each chart of a run shows, as plain data. Nothing is drawn here."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from microgrid_cli.appraisal.accounts import cash
from microgrid_cli.report.folder.recorded import Hours
from microgrid_cli.report.numbers import counted, key_words, label, listed, percent, shortened
from microgrid_cli.report.outline import FLAT, MAX_SWEEPS, Outline, Sweep, settings
from microgrid_cli.report.page.assumptions import key_unit
from microgrid_cli.report.safe import file_stem
from microgrid_cli.series.types import YEAR_HOURS, Floats

MAX_BARS, MAX_LINES, MAX_MAPS = 24, 7, 4
WEEK_DAYS = 7
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"  # strftime's follow the locale
_PARTS = {
    "PV": ("pv",),
    "Wind": ("wind",),
    "Battery": ("battery",),
    "Inverter": ("inverter",),
    "Generator": ("diesel", "diesel_hours"),
    "Fuel": ("fuel",),
    "Grid": ("grid",),
    "Program payments": ("programs",),
}


@dataclass(frozen=True)
class Bars:
    names: list[str]
    parts: dict[str, list[float]]
    axis: str


@dataclass(frozen=True)
class Lines:
    x: Sequence[Any]  # numbers, or names
    lines: dict[str, list[float | None]]
    x_axis: str
    y_axis: str
    is_balance: bool = False


@dataclass(frozen=True)
class Grid:
    x: list[str]
    lines: dict[str, list[float | None]]
    x_axis: str
    y_axis: str  # none where the lines are cases
    unit: str


@dataclass(frozen=True, eq=False)
class Week:
    days: list[str]
    stack_kw: dict[str, Floats]
    demand_kw: Floats
    offered_kw: Floats
    stored_kwh: Floats | None
    battery_kwh: float


@dataclass(frozen=True, eq=False)
class Maps:
    kw: dict[str, Floats]  # by title
    ticks: dict[int, str]  # by day


@dataclass(frozen=True)
class Spread:
    values: dict[str, list[float]]
    axis: str


@dataclass(frozen=True)
class Chart:
    section: str  # of the page
    name: str  # of its file
    title: str
    caption: str
    data: Bars | Lines | Grid | Week | Maps | Spread


def charts(outline: Outline) -> list[Chart]:
    found = [
        *_costs(outline),
        *_balance(outline),
        *_week(outline),
        *_maps(outline),
        *_spread(outline),
    ]
    return found + sweep_charts(outline)


def sweep_charts(outline: Outline) -> list[Chart]:
    return [_sweep(outline, each, at) for at, each in enumerate(outline.sweeps[:MAX_SWEEPS], 1)]


def _chosen(outline: Outline, most: int) -> list[int]:
    """The first cases, and the best one in any event."""
    return sorted(sorted(outline.solved, key=lambda at: at != outline.best)[:most])


def _of(shown: int, total: int, noun: str = "case") -> str:
    return f" {shown} of {counted(total, noun)} are shown." if shown < total else ""


def _costs(outline: Outline) -> Iterator[Chart]:
    rows = [outline.rows[at] for at in _chosen(outline, MAX_BARS)]
    parts = {
        name: [sum(row.get(f"{x}_cost") or 0 for x in of) for row in rows]
        for name, of in _PARTS.items()
    }
    most = max((row["annual_cost"] for row in rows), default=0)
    if parts := {
        name: amounts
        for name, amounts in parts.items()
        if any(abs(x) > 1e-7 * most for x in amounts)
    }:
        caption = "Each part's purchase and replacements as a yearly payment, with its upkeep. The network is not included."
        caption += _of(len(rows), len(outline.solved))
        bars = Bars(
            [label(row["case"]) for row in rows], parts, f"Yearly cost ({outline.currency}/year)"
        )
        yield Chart("money", "cost", "Cost by part", caption, bars)


def _balance(outline: Outline) -> Iterator[Chart]:
    if not (
        rows := [
            at for at in _chosen(outline, MAX_LINES) if outline.rows[at].get("npv") is not None
        ]
    ):
        return
    lines = {
        label(outline.rows[at]["case"]): np.cumsum(cash(outline.run.statement(at))).tolist()
        for at in rows
    }
    years, axis = range(max(map(len, lines.values()))), f"Cash to date ({outline.currency})"
    caption = "The owner's cash after subsidies, undiscounted. A project has paid back once its line stays above zero."
    caption += _of(len(rows), len(outline.solved))
    yield Chart(
        "money", "cash", "Payback", caption, Lines(years, lines, "Years from the start", axis, True)
    )


def _date(hours: Hours, day: int) -> dt.date:
    return (hours.start + 24 * day).astype("datetime64[D]").item()


def _day_name(date: dt.date) -> str:
    return f"{date.day} {_MONTHS.split()[date.month - 1]}"


def hardest_week(flows: dict[str, Floats]) -> tuple[int, str]:
    """Its first day, and what makes it the hardest."""
    tests = {
        "the most unserved energy": flows["unserved_kw"],
        "the most load given up": flows["curtailed_kw"],
        "the most energy from the generator and the grid": flows["diesel_kw"] + flows["grid_kw"],
        "the battery at its lowest on average": -flows["soc_kwh"],
        "the most demand": flows["demand_kw"],
    }
    least = 1e-6 * float(flows["demand_kw"].max())
    reason = next(
        (name for name, kw in tests.items() if np.abs(kw).max() > least), "the most demand"
    )
    days = tests[reason].reshape(-1, 24).sum(axis=1)
    return int(np.argmax(np.convolve(days, np.ones(min(WEEK_DAYS, len(days))), "valid"))), reason


def _week(outline: Outline) -> Iterator[Chart]:
    if outline.best is None or (hours := outline.run.hours(outline.best)) is None:
        return
    row, (first, reason) = outline.rows[outline.best], hardest_week(hours.flows)
    kw = {
        name: values[24 * first : 24 * (first + WEEK_DAYS)] for name, values in hours.flows.items()
    }
    stack, rest = {}, kw["served_kw"]
    for name, flow in (("PV", "pv"), ("Wind", "wind"), ("Grid", "grid"), ("Generator", "diesel")):
        stack[name] = np.minimum(kw[f"{flow}_kw"], rest)
        rest = rest - stack[name]
    stack |= {"Battery": rest, "Given up": kw["curtailed_kw"], "Unserved": kw["unserved_kw"]}
    stack = {
        name: each for name, each in stack.items() if each.max() > 1e-5 * kw["demand_kw"].max()
    }
    dates = [_date(hours, first + day) for day in range(len(rest) // 24)]
    stored = kw["soc_kwh"] if row["battery_kwh"] > 1e-6 else None
    week = Week(
        [*map(_day_name, dates)],
        stack,
        kw["demand_kw"],
        kw["pv_kw"] + kw["wind_kw"],
        stored,
        row["battery_kwh"],
    )
    caption = f"What serves the load in the {counted(len(dates), 'day')} with {reason}"
    caption += f", from {_day_name(dates[0])} {dates[0].year}."
    caption += " The dashed line is the solar and wind power available." * bool(
        week.offered_kw.any()
    )
    if kw["moved_in_kw"].any():
        caption += " Where the colours part from the line of demand, a program has moved load."
    yield Chart(
        "hours", "week", f"The hardest week: {shortened(label(row['case']), 40)}", caption, week
    )


def _maps(outline: Outline) -> Iterator[Chart]:
    fates = {"curtailed": "given up", "unserved": "unserved"}
    rows = sorted(outline.solved, key=lambda at: at != outline.best)
    short = [
        (at, kind) for at in rows for kind in fates if outline.rows[at][f"{kind}_fraction"] > 1e-7
    ]
    maps, dates, is_cut = dict[str, Floats](), list[dt.date](), False
    for at, kind in short[:MAX_MAPS]:
        if hours := outline.run.hours(at):
            row, kw = outline.rows[at], hours.flows[f"{kind}_kw"]
            shown = kw[:YEAR_HOURS] if len(kw) > YEAR_HOURS + 24 else kw
            own = [_date(hours, day) for day in range(len(shown) // 24)]
            if own == (
                dates := dates or own
            ):  # a case with a period of its own cannot share the axis
                title = f"{shortened(label(row['case']), 32)}: {percent(row[f'{kind}_fraction'])} {fates[kind]}"
                maps[title + " " * sum(each.startswith(title) for each in maps)] = shown
                is_cut |= len(shown) < len(kw)
    if any(kw.any() for kw in maps.values()):
        caption = (
            "Load that a program cuts is given up; load that the system cannot meet is unserved."
        )
        caption += " Grey hours lack nothing."
        caption += " The first year is shown." * is_cut + _of(len(maps), len(short), "map")
        yield Chart(
            "hours", "shortfall", "When energy is not delivered", caption, Maps(maps, _ticks(dates))
        )


def _ticks(dates: list[dt.date]) -> dict[int, str]:
    if len(dates) < 90:
        return {day: _day_name(dates[day]) for day in range(0, len(dates), -(-len(dates) // 6))}
    firsts = [day for day, date in enumerate(dates) if date.day == 1]
    return {day: _day_name(dates[day]) for day in firsts[:: -(-len(firsts) // 6)]}


def _spread(outline: Outline) -> Iterator[Chart]:
    costs = {
        label(case): [row["lcoe"] for row in rows if row["lcoe"] is not None]
        for case, rows in outline.portfolio.items()
    }
    if values := dict([(case, found) for case, found in costs.items() if found][:MAX_BARS]):
        caption = (
            "The cost of energy at each site that has an answer"
            + ", with the settings named at the top" * bool(outline.swept)
        )
        caption += f".{_of(len(values), len(costs))}"
        yield Chart(
            "sites",
            "sites",
            "The spread over the sites",
            caption,
            Spread(values, f"Cost of energy ({outline.currency}/kWh)"),
        )


def _sweep(outline: Outline, sweep: Sweep, number: int) -> Chart:
    name, unit = outline.measures[sweep.measure]
    axis = f"{name} ({unit.format(sweep.currency)})" if unit else name
    names = [label(each) for each in sweep.values]
    said = [f"Scenario {label(sweep.scenario)}."] * (len(outline.by_scenario) > 1)
    said += [f"Case {label(sweep.case)}."] * (sweep.case is not None)
    said += [f"The median of {counted(sweep.sites, 'site')}."] * (sweep.sites > 1)
    said += [f"With {listed(settings(sweep.held))}."] * bool(sweep.held)
    said += ["This key does not move it."] * (sweep.spread <= FLAT)
    said += ["A gap is a row with no answer."] * any(None in line for line in sweep.lines.values())
    data: Lines | Grid
    if sweep.second_key:
        data = Grid(
            names,
            sweep.lines,
            key_axis(sweep.key, sweep.currency),
            key_axis(sweep.second_key, sweep.currency),
            axis,
        )
    elif len(sweep.lines) > MAX_LINES:
        data = Grid(names, sweep.lines, key_axis(sweep.key, sweep.currency), "", axis)
    else:
        is_numeric = all(type(each) in (int, float) for each in sweep.values)
        data = Lines(
            sweep.values if is_numeric else names,
            sweep.lines,
            key_axis(sweep.key, sweep.currency),
            axis,
        )
    keys = [sweep.key, *filter(None, [sweep.second_key])]
    return Chart(
        "sweeps",
        f"sweep-{number}-{file_stem('-'.join(keys))}",
        f"{name} against {listed([*map(key_words, keys)])}",
        " ".join(said),
        data,
    )


def key_axis(key: str, currency: str) -> str:
    unit = key_unit(key, currency)
    return f"{key} ({unit})" if unit else key
