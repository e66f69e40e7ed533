"""What a row reports of its operating reserve: the capacity shortage, and notes on the sizes."""

from collections.abc import Iterator
from dataclasses import replace

from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.engines import reserve
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures


def reserve_figures(design: Design) -> Figures:
    """Return the yearly capacity shortage of a design that has a reserve to keep."""
    period = design.period
    if period.reserve is None:
        return {}
    shortage_kw = reserve.capacity_shortage_kw(period, design.sizes, design.dispatch)
    return {"capacity_shortage_kwh": float(shortage_kw.sum()) * period.per_year}


def reserve_notes(row: UnsizedRow, design: Design) -> Iterator[str]:
    """Yield a note where the reserve does less for a row's sizes than its reader may expect."""
    period, sizes = design.period, design.sizes
    if period.reserve is None:
        return
    built = {name for name, size in sizes.items() if size > 0}
    if row.case.sizes_are_given:
        if not reserve.keeps_reserve(period, sizes, built):
            yield (
                "These sizes lack the power that reliability.reserve asks for, which binds only "
                "optimised sizes."
            )
    elif reserve.battery_power_limits(period, sizes) == {} and _may_have_battery(row, design):
        yield (
            "reliability.reserve changes no size, because nothing limits the battery's power. Add "
            "technologies.inverter, or the battery's c_rate."
        )
    elif not reserve.keeps_reserve(period, sizes, built):
        yield (
            "reliability.reserve is met by an inverter with no battery behind it, which gives no "
            "spare power. Set the battery's c_rate, so that the reserve sizes a battery too."
        )
    elif _counts_more_than_the_battery_holds(design, built):
        yield (
            "reliability.reserve counts on more power than the battery could give for one hour. "
            "Set the battery's c_rate, so that the reserve sizes the battery too."
        )


def _counts_more_than_the_battery_holds(design: Design, built: set[str]) -> bool:
    """Return whether the reserve would be missed if the battery could at most empty in an hour."""
    period = design.period
    if period.store.c_rate:
        return False
    hourly = replace(period.store, c_rate=period.store.usable)
    parts = tuple(hourly if part is period.store else part for part in period.parts)
    return not reserve.keeps_reserve(replace(period, parts=parts), design.sizes, built)


def _may_have_battery(row: UnsizedRow, design: Design) -> bool:
    return row.system.purchased[design.period.store.name].settings.max_size != 0
