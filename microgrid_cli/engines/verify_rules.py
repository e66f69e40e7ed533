"""Check from a dispatch's own numbers that a controller did what its settings say."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.engines.rules.plant import Plant
from microgrid_cli.engines.rules.settings import Settings
from microgrid_cli.engines.rules.shedding import protected_places
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import TOLERANCE, Dispatch
from microgrid_cli.series.types import Floats


def controller_faults(
    plant: Plant, sizes: Sizes, settings: Settings, dispatch: Dispatch
) -> Iterator[str]:
    """Yield each of the controller's rules that some hour breaks.

    A check is left out where the dispatch does not hold all that its rule reads.
    """
    period = plant.period
    slack = TOLERANCE * max(float(dispatch.load_kw.max()), 1e-6 * period.capacity_kwh(sizes))
    levels_are_known = not plant.rules.cycle_life  # a fading battery's capacity is not recorded
    loads_wait = bool(plant.movable or plant.low_priority)
    export_kw = dispatch.export_kw
    if export_kw is not None and np.minimum(export_kw, dispatch.discharge_kw).max() > slack:
        yield "the battery discharges in order to export"
    if period.generator_rating_kw(sizes) > slack:
        if not loads_wait:
            yield from _idle_faults(period, sizes, dispatch, slack)
        if plant.operation.strategy == "set-points" and levels_are_known:
            yield from _set_point_faults(period, sizes, settings, dispatch, slack)
    # The groups' loads are those of the period only if no program changes them hour by hour.
    is_as_asked = np.abs(dispatch.load_kw - period.load_kw).max() <= slack
    if dispatch.lost_kw and is_as_asked and not loads_wait:
        yield from _order_faults(period, dispatch, slack)
        if levels_are_known:
            yield from _kept_charge_faults(period, sizes, settings, dispatch, slack)


def _idle_faults(period: Period, sizes: Sizes, dispatch: Dispatch, slack: float) -> Iterator[str]:
    assert period.generator
    spare_kw = period.generator.available_kw(sizes) - dispatch.called_kw[period.generator.name]
    if np.minimum(spare_kw, dispatch.unserved_kw).max() > slack:
        yield "load is lost while the generator has power to spare"


def _set_point_faults(
    period: Period, sizes: Sizes, settings: Settings, dispatch: Dispatch, slack: float
) -> Iterator[str]:
    """Check each hour but the first, since the hour before that one is not recorded."""
    assert period.generator
    is_running = dispatch.called_kw[period.generator.name] > 0
    was_running = np.roll(is_running, 1)
    held_kwh = np.roll(dispatch.soc_kwh, 1) - period.floor_kwh(sizes)
    held_kwh *= 1 - period.store.self_discharge
    levels = settings.levels[np.arange(period.hours) % 24, was_running.astype(int)]
    above_kwh = held_kwh - levels * period.usable_kwh(sizes)

    is_idle = ~is_running & (period.generator.allowed > 0) & (dispatch.discharge_kw > slack)
    if (is_idle & (above_kwh < -slack))[1:].any():
        yield "the generator is off below its set point"
    has_other_reasons = period.reserve or period.store.kinetic or settings.kept_fraction
    if not has_other_reasons:
        is_covered = dispatch.load_kw < _most_without_generator_kw(period, sizes, held_kwh) - slack
        if (is_running & is_covered & (above_kwh > slack))[1:].any():
            yield "the generator runs above its set point"


def _most_without_generator_kw(period: Period, sizes: Sizes, held_kwh: Floats) -> Floats:
    """Return the load that the renewables, the grid and a battery of this charge could carry."""
    gives_kw = np.minimum(held_kwh * period.discharge_efficiency, period.power_limit_kw(sizes))
    if period.is_dc_coupled:
        dc_kw = gives_kw + period.dc_bus(sizes).output_kw
        gives_kw = np.minimum(dc_kw * period.inverter_efficiency, period.inverter_kw(sizes))
    return period.ac_renewables_kw(sizes) + gives_kw + (period.grid.limit_kw if period.grid else 0)


def _served_by_group_kw(period: Period, dispatch: Dispatch) -> Floats:
    assert period.priorities
    return np.subtract([group.load_kw for group in period.priorities.groups], dispatch.lost_kw)


def _order_faults(period: Period, dispatch: Dispatch, slack: float) -> Iterator[str]:
    served_before_kw = np.cumsum(_served_by_group_kw(period, dispatch), axis=0)[:-1]
    for served_kw, lost_kw in zip(served_before_kw, dispatch.lost_kw[1:], strict=True):
        if np.minimum(served_kw, lost_kw).max() > slack:
            yield "a load is shed before one that matters less"
            return


def _kept_charge_faults(
    period: Period, sizes: Sizes, settings: Settings, dispatch: Dispatch, slack: float
) -> Iterator[str]:
    places = protected_places(period)
    if not places:
        return
    others_kw = np.delete(_served_by_group_kw(period, dispatch), places, axis=0).sum(axis=0)
    kept_kwh = period.floor_kwh(sizes) + settings.kept_fraction * period.usable_kwh(sizes)
    draws_on_it = (dispatch.soc_kwh < kept_kwh - slack) & (dispatch.discharge_kw > slack)
    if (draws_on_it & (others_kw > slack)).any():
        yield "other loads draw on the charge that is kept for the critical ones"
