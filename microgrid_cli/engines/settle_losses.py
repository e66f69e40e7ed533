"""Settle a schedule that also says which load is lost in which hour, and what is exported.

Both are choices that need foresight. Once they are taken off the load or added to it, the battery
follows as it always does.
"""

from dataclasses import replace

import numpy as np

from microgrid_cli.engines.settle import settle
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import TOLERANCE, Dispatch, Schedule
from microgrid_cli.series.types import Floats


def settle_with_losses(
    period: Period, sizes: Sizes, schedule: Schedule, loads_kw: list[Floats]
) -> Dispatch:
    """Return the dispatch of a schedule that has `lost_kw` or `export_kw`.

    `loads_kw` has each group's load after every program but direct control.
    """
    load_kw = np.sum(loads_kw, axis=0)
    noise_kw = 0.1 * TOLERANCE * float(load_kw.max())
    lost_kw = [np.where(kw > noise_kw, kw, 0.0) for kw in schedule.lost_kw]
    schedule = _without_resale(period, schedule)
    dispatch = _settled(period, sizes, schedule, load_kw, lost_kw)
    if not any(kw.any() for kw in lost_kw):
        return dispatch

    # Many schedules lose the same energy, and a solver may spread it thinly over all their hours.
    most_kw = _less_control(period, loads_kw, dispatch.curtailed_kw)
    gathered_kw = _gathered(period, sizes, dispatch, lost_kw, most_kw)
    gathered = _settled(period, sizes, schedule, load_kw, gathered_kw)
    delivers_as_much = _delivered_kwh(gathered) >= _delivered_kwh(dispatch) - noise_kw
    wears_no_more = gathered.discharge_kw.sum() <= dispatch.discharge_kw.sum() + noise_kw
    return gathered if delivers_as_much and wears_no_more else dispatch


def _delivered_kwh(dispatch: Dispatch) -> float:
    """Return the energy that reaches the loads and the grid."""
    sold_kwh = 0.0 if dispatch.export_kw is None else float(dispatch.export_kw.sum())
    return float(dispatch.served_kw.sum()) + sold_kwh


def group_loads_kw(period: Period, loads_kw: dict[str, Floats]) -> list[Floats]:
    """Return the load of each of the period's groups, given that of each undivided load."""
    groups = (
        [group.loads for group in period.priorities.groups] if period.priorities else [loads_kw]
    )
    return [np.sum([loads_kw[name] for name in names], axis=0) for names in groups]


def _without_resale(period: Period, schedule: Schedule) -> Schedule:
    """Return the schedule with each hour's import and export set against each other."""
    if schedule.export_kw is None or period.grid is None:
        return schedule
    import_kw = schedule.called_kw[period.grid.name]
    both_kw = np.minimum(import_kw, schedule.export_kw)
    called_kw = schedule.called_kw | {period.grid.name: import_kw - both_kw}
    return replace(schedule, called_kw=called_kw, export_kw=schedule.export_kw - both_kw)


def _settled(
    period: Period, sizes: Sizes, schedule: Schedule, load_kw: Floats, lost_kw: list[Floats]
) -> Dispatch:
    """Run the battery against the load that is to be served, together with the export."""
    shed_kw = sum(lost_kw, np.zeros(period.hours))
    export_kw = np.zeros(period.hours) if schedule.export_kw is None else schedule.export_kw
    served_whole = replace(period, max_unserved_kwh=0)
    dispatch = settle(served_whole, sizes, schedule, load_kw - shed_kw + export_kw)

    # What is still missing is a solver's rounding. It comes off the export first, and then falls
    # on the group that is shed first. If it is more than rounding, the verifier refuses the row.
    unsold_kw = np.minimum(dispatch.unserved_kw, export_kw)
    missing_kw = dispatch.unserved_kw - unsold_kw
    if lost_kw:
        lost_kw = [lost_kw[0] + missing_kw, *lost_kw[1:]]
    return replace(
        dispatch,
        load_kw=load_kw - dispatch.curtailed_kw,
        unserved_kw=shed_kw + missing_kw,
        export_kw=None if schedule.export_kw is None else export_kw - unsold_kw,
        lost_kw=tuple(lost_kw) if period.priorities else (),
    )


def _less_control(period: Period, loads_kw: list[Floats], curtailed_kw: Floats) -> list[Floats]:
    """Return each group's load once direct control has taken its share."""
    if period.priorities is None or len(loads_kw) == 1:
        return [loads_kw[0] - curtailed_kw]
    left_kw = []
    for group, load_kw in zip(period.priorities.groups, loads_kw, strict=True):
        share = 0.0 if group.control_share is None else group.control_share
        left_kw.append(load_kw - share * curtailed_kw)
    return left_kw


def _gathered(
    period: Period, sizes: Sizes, dispatch: Dispatch, lost_kw: list[Floats], most_kw: list[Floats]
) -> list[Floats]:
    """Return the same loss of each group, put into fewer hours.

    Within a spell in which the battery does not charge, it can give its energy in any of the hours.
    So the loss goes to the hours that can take most of it, and the others are served whole.
    """
    gathered_kw = [kw.copy() for kw in lost_kw]
    given_kw = dispatch.discharge_kw * period.inverter_efficiency
    limit_kw = np.full(period.hours, period.power_limit_kw(sizes))
    if period.is_dc_coupled:
        bus = period.dc_bus(sizes)
        limit_kw = np.minimum(
            limit_kw * bus.efficiency, bus.inverter_kw - bus.output_kw * bus.efficiency
        )
    noise_kw = 0.1 * TOLERANCE * float(dispatch.load_kw.max())
    is_in_spell = (dispatch.charge_kw <= noise_kw) & (dispatch.spilled_kw <= noise_kw)
    for hours in _spells(is_in_spell):
        for group_kw, group_most_kw in zip(gathered_kw, most_kw, strict=True):
            before_kw = group_kw[hours]
            if np.count_nonzero(before_kw) < 2:
                continue
            least_kw = np.maximum(before_kw - np.maximum(limit_kw[hours] - given_kw[hours], 0), 0)
            highest_kw = np.minimum(group_most_kw[hours], before_kw + given_kw[hours])
            room_kw = np.maximum(highest_kw - least_kw, 0)
            is_short = least_kw > 0
            order = np.lexsort((-room_kw, ~is_short))
            filled_kwh = np.minimum(np.cumsum(room_kw[order]), (before_kw - least_kw).sum())
            after_kw = least_kw
            after_kw[order] += np.diff(filled_kwh, prepend=0)
            after_kw[after_kw <= 1e-3 * noise_kw] = 0
            group_kw[hours] = after_kw
            given_kw[hours] += before_kw - after_kw
    return gathered_kw


def _spells(holds: np.ndarray) -> list[np.ndarray]:
    """Return the hours of each unbroken run in which something holds. The end joins the start."""
    hours = np.roll(np.arange(len(holds)), -int(np.argmin(holds)))
    runs = np.split(hours, np.flatnonzero(np.diff(holds[hours])) + 1)
    return [run for run in runs if holds[run[0]]]
