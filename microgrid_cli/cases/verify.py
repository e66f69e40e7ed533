"""Check an answer from its own numbers, whichever engine gave it."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import TOLERANCE, Dispatch, Solution
from microgrid_cli.series.types import Floats


def physical_faults(problem: Problem, sizes: dict[str, float], dispatch: Dispatch) -> Iterator[str]:
    """Each law or rating that some hour breaks. A NaN breaks them all."""
    storage, battery_kwh, flows = problem.storage, sizes.get("battery", 0), dispatch
    slack_kw = TOLERANCE * max(float(problem.load_kw.max()), float(flows.load_kw.max()), 1e-6 * battery_kwh)
    supply_kw = sum(flows.renewables_kw.values(), flows.diesel_kw + flows.grid_kw + flows.discharge_kw)
    use_kw = flows.served_kw + flows.charge_kw + flows.spilled_kw + flows.losses_kw
    in_kw, out_kw = flows.charge_kw / storage.inverter_efficiency, flows.discharge_kw * storage.inverter_efficiency
    stored_kwh = flows.soc_kwh - storage.soc_min * battery_kwh
    before_kwh = np.roll(stored_kwh, 1)
    if flows.start_kwh is not None:
        before_kwh[0] = flows.start_kwh - storage.soc_min * battery_kwh
    gain_kwh = in_kw * storage.charge_efficiency - out_kw / storage.discharge_efficiency
    allowed = problem.generator.allowed if problem.generator else None
    powers = (flows.served_kw, flows.unserved_kw, flows.diesel_kw, flows.grid_kw, flows.spilled_kw, in_kw, out_kw)
    excess = {
        "a flow is negative": -np.array([kw.min() for kw in powers]),
        "supply differs from use": np.abs(supply_kw - use_kw),
        "the battery charges and discharges at once": np.minimum(in_kw, out_kw),
        "the charge does not follow the flows": np.abs(
            stored_kwh - (1 - storage.self_discharge) * before_kwh - gain_kwh
        ),
        "the charge leaves its band": np.maximum(-stored_kwh, stored_kwh - storage.usable * battery_kwh),
        "the battery's power limit is passed": in_kw + out_kw - problem.power_limit_kw(sizes),
        "the generator's limit is passed": flows.diesel_kw
        - sizes.get("diesel", 0) * (1 if allowed is None else allowed),
        "the grid's limit is passed": flows.grid_kw - (problem.grid.limit_kw if problem.grid else 0),
    }
    yield from (fault for fault, amounts in excess.items() if not amounts.max() <= slack_kw)


def limit_faults(problem: Problem, solution: Solution, dispatch: Dispatch) -> Iterator[str]:
    """Each limit of the problem that the answer passes, and each of the engine's claims that it does not bear out."""
    sizes = solution.sizes
    slack_kwh = TOLERANCE * float(problem.load_kw.sum())
    unserved_kwh, diesel_kwh, grid_kwh = (
        kw.sum() for kw in (dispatch.unserved_kw, dispatch.diesel_kw, dispatch.grid_kw)
    )
    for name, asset in problem.assets.items():
        units = (sizes[name] - asset.existing) / asset.unit if asset.unit else 0
        if not asset.low * (1 - 1e-9) <= sizes[name] <= asset.high * (1 + 1e-9) or abs(units - round(units)) > 1e-6:
            yield f"the size of {name} is not one that is allowed"
    if problem.max_unserved_kwh is not None and unserved_kwh > problem.max_unserved_kwh + slack_kwh:
        yield "more is unserved than the target allows"
    if unserved_kwh > solution.unserved_kwh + slack_kwh:
        yield "more is unserved than the engine reports"
    yield from _control_faults(problem, dispatch)
    share = problem.min_renewable_fraction
    if share and diesel_kwh + grid_kwh > (1 - share) * dispatch.served_kw.sum() + slack_kwh:
        yield "the renewable share is below its minimum"
    mean_sizes = dict.fromkeys(sizes, float(problem.load_kw.mean()))
    if problem.capital_budget is not None:
        slack = TOLERANCE * (problem.capital_budget + abs(problem.capital(mean_sizes)))
        if problem.capital(sizes) > problem.capital_budget + slack:
            yield "the capital budget is passed"
    slack = TOLERANCE * abs(solution.supply_cost) + TOLERANCE * abs(problem.supply_cost(mean_sizes, 0, 0))
    slack += problem.supply_cost(dict.fromkeys(sizes, 0.0), slack_kwh, slack_kwh)
    if not abs(problem.supply_cost(sizes, diesel_kwh, grid_kwh) - solution.supply_cost) <= slack:
        yield "the cost differs from the engine's"


def rule_faults(problem: Problem, solution: Solution, dispatch: Dispatch, loads_kw: Floats) -> Iterator[str]:
    """What a run by rules must also bear out. `loads_kw` is the sum of the loads as the programs report them."""
    slack_kw, slack_kwh = (TOLERANCE * (kw or 1) for kw in (problem.load_kw.max(), problem.load_kw.sum()))
    least_kw = problem.generator.min_load * solution.sizes["diesel"] if problem.generator else 0
    excess = {
        "load appears or vanishes": abs((dispatch.load_kw + dispatch.curtailed_kw - problem.load_kw).sum()) / slack_kwh,
        "the loads do not add up": np.abs(loads_kw - dispatch.load_kw).max() / slack_kw,
        "the first charge is free": ((dispatch.start_kwh or 0) - dispatch.soc_kwh[-1]) / slack_kwh,
        "the totals differ from the hours": abs(dispatch.unserved_kw.sum() - solution.unserved_kwh) / slack_kwh,
        "the generator runs below its minimum": ((least_kw - dispatch.diesel_kw) * (dispatch.diesel_kw > 0)).max()
        / slack_kw,
    }
    yield from (fault for fault, slacks in excess.items() if not slacks <= 1)
    yield from _control_faults(problem, dispatch)


def _control_faults(problem: Problem, dispatch: Dispatch) -> Iterator[str]:
    control = problem.control
    if (dispatch.curtailed_kw - (control.limit_kw if control else 0)).max() > TOLERANCE * problem.load_kw.max():
        yield "more is curtailed in an hour than hourly_reduction allows"
    if dispatch.curtailed_kw.sum() > (control.budget_kwh if control else 0) + TOLERANCE * problem.load_kw.sum():
        yield "more is curtailed than annual_reduction allows"
