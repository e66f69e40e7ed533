"""From an engine's choices to a dispatch that real equipment could carry out.

Once the generator, the grid and every program have their schedule, charging on each surplus and discharging on each
deficit loses the least. So this costs what the engine's answer costs, and never charges and discharges at once.
"""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import TOLERANCE, Dispatch, Solution
from microgrid_cli.series.types import Floats

LOOK_BACK_HOURS = 168


def settle(problem: Problem, solution: Solution, load_kw: Floats) -> Dispatch:
    """`load_kw` is the load after every program but direct control."""
    sizes, storage, none = solution.sizes, problem.storage, np.zeros(len(load_kw))
    chosen = (solution.diesel_kw, solution.grid_kw, solution.curtailed_kw)
    renewables_kw = {name: sizes[name] * output for name, output in problem.output_per_kw.items()}
    net_kw = sum((kw for kw in (*renewables_kw.values(), *chosen) if kw is not None), -load_kw)
    usable_kwh, limit_kw = (
        float(storage.usable * sizes.get("battery", 0)),
        float(problem.power_limit_kw(sizes)),
    )
    eta_c, eta_d = float(storage.charge_efficiency), float(storage.discharge_efficiency)
    flow_kw, stored_kwh = cycle(
        net_kw, usable_kwh, limit_kw, eta_c, eta_d, float(storage.self_discharge)
    )
    spilled_kw, unserved_kw = np.maximum(net_kw - flow_kw, none), flow_kw - net_kw
    rounding_kw = load_kw.max() * TOLERANCE * (0.5 if problem.max_unserved_kwh == 0 else 0.1)
    unserved_kw[unserved_kw <= rounding_kw] = 0
    if (
        not storage.self_discharge and unserved_kw.any()
    ):  # with a leak, holding energy back would lose some
        origin = int(np.argmax(stored_kwh)) + 1  # so that no spell is cut by the end of the period
        order = np.concatenate((np.arange(origin, len(net_kw)), np.arange(origin)))
        _gather(order, flow_kw, stored_kwh, unserved_kw, usable_kwh, limit_kw, eta_d)
        unserved_kw[unserved_kw <= rounding_kw] = 0
    needed = []
    for kw in chosen:  # nothing is burnt, bought or cut in order to be spilt
        needed.append(none if kw is None else kw - np.minimum(kw, spilled_kw))
        spilled_kw = spilled_kw if kw is None else np.maximum(spilled_kw - kw, none)
    diesel_kw, grid_kw, curtailed_kw = needed
    charge_kw, discharge_kw, losses_kw = storage.at_terminals(flow_kw)
    return Dispatch(
        load_kw=load_kw - curtailed_kw,
        curtailed_kw=curtailed_kw,
        unserved_kw=unserved_kw,
        renewables_kw=renewables_kw,
        diesel_kw=diesel_kw,
        grid_kw=grid_kw,
        charge_kw=charge_kw,
        discharge_kw=discharge_kw,
        spilled_kw=spilled_kw,
        losses_kw=losses_kw,
        soc_kwh=stored_kwh + storage.soc_min * sizes.get("battery", 0),
    )


@compiled
def cycle(
    net_kw: Floats, usable_kwh: float, limit_kw: float, eta_c: float, eta_d: float, leak: float
) -> tuple[Floats, Floats]:
    """The flow from the bus into the battery and the usable charge, over a period that ends as it starts."""
    hours = len(net_kw)
    flow_kw, stored_kwh = np.empty(hours), np.empty(hours)
    for hour in range(hours):  # the gain in charge, were there room for any
        net = _clip(net_kw[hour], -limit_kw, limit_kw)
        flow_kw[hour] = net * eta_c if net > 0 else net / eta_d
    # The end charge is clip(kept x start + drift, from_empty, from_full), so one pass finds its fixed point. The last
    # week is enough if the battery fills or empties in it.
    for first in (max(hours - LOOK_BACK_HOURS, 0), 0):
        from_empty, from_full, drift, kept = 0.0, usable_kwh, 0.0, 1.0
        for hour in range(first, hours):
            from_empty = _clip(from_empty * (1 - leak) + flow_kw[hour], 0.0, usable_kwh)
            from_full = _clip(from_full * (1 - leak) + flow_kw[hour], 0.0, usable_kwh)
            drift, kept = drift * (1 - leak) + flow_kw[hour], kept * (1 - leak)
        if from_empty == from_full:
            break
    level = from_full if drift >= 0 else from_empty
    if kept < 1:
        level = _clip(drift / (1 - kept), from_empty, from_full)
    for hour in range(hours):
        held = level * (1 - leak)
        stored_kwh[hour] = level = _clip(held + flow_kw[hour], 0.0, usable_kwh)
        flow_kw[hour] = _clip(
            _clip(net_kw[hour], -limit_kw, limit_kw), -held * eta_d, (usable_kwh - held) / eta_c
        )
    return flow_kw, stored_kwh


@compiled
def _gather(
    order: np.ndarray,
    flow_kw: Floats,
    stored_kwh: Floats,
    unserved_kw: Floats,
    usable_kwh: float,
    limit_kw: float,
    eta_d: float,
) -> None:
    """Put the same deficit into fewer hours, in place, taking the hours in `order`.

    When the battery runs out, energy is held back from the heaviest hours since it was last full, to carry lighter
    ones whole. Within one spell without charging this gives the fewest hours possible; across spells it is greedy.
    """
    hours, tiny = len(flow_kw), 1e-12 * usable_kwh
    spell_start = 0
    for end in range(hours + 1):
        if end < hours and flow_kw[order[end]] <= 0:
            continue
        start, spell_start = spell_start, end + 1
        if end == start or stored_kwh[order[end - 1]] > tiny:
            continue
        # Serve the spell's hours as if energy were plenty, which leaves a debt to place.
        debt = 0.0
        for step in range(start, end):
            hour = order[step]
            if 0 < unserved_kw[hour] <= limit_kw + flow_kw[hour]:
                debt += unserved_kw[hour]
                flow_kw[hour] -= unserved_kw[hour]
                unserved_kw[hour] = 0.0
            stored_kwh[hour] -= debt / eta_d
        while debt > tiny:
            best, best_kw, best_is_free, room_kw = -1, 0.0, False, np.inf
            for step in range(end - 1, max(start - LOOK_BACK_HOURS, 0) - 1, -1):
                hour = order[step]
                if step < start:
                    room_kw = min(room_kw, (usable_kwh - stored_kwh[hour]) * eta_d)
                    if room_kw <= tiny:
                        break
                kw, is_free = min(-flow_kw[hour], room_kw, debt), unserved_kw[hour] > 0
                if kw > tiny and (
                    is_free > best_is_free or (is_free == best_is_free and kw > best_kw)
                ):
                    best, best_kw, best_is_free = step, kw, is_free
            if best < 0:
                break
            flow_kw[order[best]] += best_kw
            unserved_kw[order[best]] += best_kw
            debt -= best_kw
            for step in range(best, end):
                stored_kwh[order[step]] += best_kw / eta_d


@compiled
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high
