"""Word the charts of a plan: its capacity against its demand, and its lost load by year."""

from collections.abc import Iterator
from typing import Any

from microgrid_cli.appraisal.rows import NO_SHARE, NO_SIZE, grouped
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.charts.data import MAX_LINES, Capacity, Chart, Lines, Years, shown_of
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.tables.plans import is_plan
from microgrid_cli.report.wording import label, shortened

MAX_FUTURES = 4
DAYS_A_YEAR = 365

Line = dict[str, Any]


def plan_charts(outline: Outline) -> Iterator[Chart]:
    """Yield the charts of the plans in the focus, if it has any."""
    plans = [index for index in outline.best_first(outline.solved) if is_plan(outline.rows[index])]
    if plans:
        yield from _capacity_chart(outline, plans[0])
        yield from _lost_load_chart(outline, plans)


def _capacity_chart(outline: Outline, index: int) -> Iterator[Chart]:
    """Yield a panel for each part that one plan builds, with its most probable futures."""
    by_future = grouped(outline.run.plan_years(index), "future")
    likeliest = sorted(by_future, key=lambda name: -by_future[name][0]["probability"])
    shown = {
        label(name) if name else "Capacity": lines
        for name, lines in by_future.items()
        if name in likeliest[:MAX_FUTURES]
    }
    panels = []
    for technology in TECHNOLOGIES:
        sizes = _by_year(shown, f"working_{technology.size_column}")
        if not any(size > NO_SIZE for each in sizes.values() for size in each):
            continue
        if technology.role == "store":
            demand, demand_name = _by_year(shown, "demand_kwh", 1 / DAYS_A_YEAR), "a day's demand"
        else:
            demand, demand_name = _by_year(shown, "peak_demand_kw"), "peak demand"
        title = f"{technology.label} against {demand_name}"
        panels.append(Capacity(title, technology.unit, sizes, demand))
    if not panels:
        return
    caption = (
        "The capacity that works in each year, after any loss with age. It steps up at each build, "
        "and when aged equipment is replaced. The dotted lines are the demand before any program."
    )
    caption += shown_of(len(shown), len(by_future), "future")
    title = f"Capacity against demand: {shortened(label(outline.rows[index]['case']), 40)}"
    yield Chart("plan", "capacity", title, caption, Years(panels))


def _by_year(
    futures: dict[str, list[Any]], column: str, scale: float = 1
) -> dict[str, list[float]]:
    return {
        name: [scale * (line.get(column) or 0) for line in lines] for name, lines in futures.items()
    }


def _lost_load_chart(outline: Outline, plans: list[int]) -> Iterator[Chart]:
    """Yield the share of the demand that each plan loses in each year, unless none loses any."""
    lines: dict[str, list[Any]] = {}
    has_futures = False
    chosen = sorted(plans[: MAX_LINES - 1])
    for index in chosen:
        years = outline.run.plan_years(index)
        has_futures |= any(line["future"] for line in years)
        name = label(outline.rows[index]["case"])
        lines[name] = _worst_percent(years, "unserved_fraction")
        replayed = _worst_percent(years, "replay_unserved_fraction")
        differences = [abs(ours - own) for ours, own in zip(replayed, lines[name], strict=True)]
        if index == plans[0] and any(replayed) and max(differences) > 0.01:
            lines[f"{name}, replayed"] = replayed
    if max(map(max, lines.values())) <= 100 * NO_SHARE:
        return
    caption = "The share of each year's demand that is lost in blackouts"
    caption += ", in the future that loses most in that year." if has_futures else "."
    if len(lines) > len(chosen):
        caption += " A replay runs the same builds without foresight."
    caption += shown_of(len(chosen), len(plans))
    count = max(map(len, lines.values()))
    data = Lines(range(1, count + 1), lines, "Year", "Demand lost (%)")
    yield Chart("plan", "lost-by-year", "Lost load by year", caption, data)


def _worst_percent(years: list[Line], column: str) -> list[float]:
    by_year = grouped(years, "year").values()
    return [100 * max(line.get(column) or 0 for line in lines) for lines in by_year]
