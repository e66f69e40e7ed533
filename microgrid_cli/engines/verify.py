"""Check an answer from its own numbers, whichever engine gave it."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import TOLERANCE, Dispatch, Solution
from microgrid_cli.series.types import Floats

_LAWS = (
    "a flow is negative",
    "supply differs from use",
    "the battery charges and discharges at once",
    "the charge does not follow the flows",
    "the charge leaves its band",
    "the battery's power limit is passed",
    "the generator's limit is passed",
    "the grid's limit is passed",
)


def physical_faults(problem: Problem, sizes: dict[str, float], dispatch: Dispatch) -> Iterator[str]:
    """Each law or rating that some hour breaks. A NaN breaks any that reads it."""
    storage, battery_kwh, flows = problem.storage, sizes.get("battery", 0), dispatch
    slack_kw = TOLERANCE * max(
        float(problem.load_kw.max()), float(flows.load_kw.max()), 1e-6 * battery_kwh
    )
    floor_kwh, start_kwh = (
        storage.soc_min * battery_kwh,
        flows.soc_kwh[-1] if flows.start_kwh is None else flows.start_kwh,
    )
    made_kw = sum(flows.renewables_kw.values(), flows.diesel_kw + flows.grid_kw)
    powers = (
        flows.served_kw,
        flows.unserved_kw,
        flows.spilled_kw,
        flows.losses_kw,
        flows.charge_kw,
        flows.discharge_kw,
    )
    efficiencies = (
        storage.inverter_efficiency,
        storage.charge_efficiency,
        storage.discharge_efficiency,
    )
    ratings = (
        floor_kwh,
        storage.usable * battery_kwh,
        problem.power_limit_kw(sizes),
        1 - storage.self_discharge,
    )
    before_kwh = np.concatenate(([start_kwh], flows.soc_kwh[:-1]))
    terms = map(float, (*efficiencies, *ratings, slack_kw))
    broken = list(
        _broken_laws(
            made_kw, flows.diesel_kw, flows.grid_kw, *powers, before_kwh, flows.soc_kwh, *terms
        )
    )
    allowed = problem.generator.allowed if problem.generator else None
    diesel_kw = sizes.get("diesel", 0) * (1 if allowed is None else allowed)
    for kw, most_kw in (
        (flows.diesel_kw, diesel_kw),
        (flows.grid_kw, problem.grid.limit_kw if problem.grid else 0),
    ):
        broken.append(not (kw <= most_kw + slack_kw).all())
    yield from (fault for fault, hours in zip(_LAWS, broken, strict=True) if hours)


@compiled
def _broken_laws(
    made_kw: Floats, diesel_kw: Floats, grid_kw: Floats, served_kw: Floats, unserved_kw: Floats, spilled_kw: Floats,
    losses_kw: Floats, charge_kw: Floats, discharge_kw: Floats, before_kwh: Floats, soc_kwh: Floats,
    eta_inverter: float, eta_c: float, eta_d: float, floor_kwh: float, usable_kwh: float, limit_kw: float, kept: float,
    slack: float,
) -> tuple[int, ...]:  # fmt: skip
    """How many hours break each of the first `_LAWS`."""
    negative = unbalanced = both = adrift = outside = too_fast = 0
    for hour in range(len(made_kw)):
        in_kw, out_kw = charge_kw[hour] / eta_inverter, discharge_kw[hour] * eta_inverter
        use_kw = served_kw[hour] + charge_kw[hour] + spilled_kw[hour] + losses_kw[hour]
        stored_kwh, gain_kwh = soc_kwh[hour] - floor_kwh, in_kw * eta_c - out_kw / eta_d
        for kw in (
            served_kw[hour],
            unserved_kw[hour],
            diesel_kw[hour],
            grid_kw[hour],
            spilled_kw[hour],
            in_kw,
            out_kw,
        ):
            negative += not kw >= -slack
        unbalanced += not abs(made_kw[hour] + discharge_kw[hour] - use_kw) <= slack
        both += not (in_kw <= slack) | (out_kw <= slack)
        adrift += not abs(stored_kwh - kept * (before_kwh[hour] - floor_kwh) - gain_kwh) <= slack
        outside += not (stored_kwh >= -slack) & (stored_kwh <= usable_kwh + slack)
        too_fast += not in_kw + out_kw <= limit_kw + slack
    return negative, unbalanced, both, adrift, outside, too_fast


def limit_faults(problem: Problem, solution: Solution, dispatch: Dispatch) -> Iterator[str]:
    """Each limit of the problem that the answer passes, and each of the engine's claims that it does not bear out."""
    sizes = solution.sizes
    slack_kwh = TOLERANCE * float(problem.load_kw.sum())
    unserved_kwh, diesel_kwh, grid_kwh = (
        kw.sum() for kw in (dispatch.unserved_kw, dispatch.diesel_kw, dispatch.grid_kw)
    )
    for name, asset in problem.assets.items():
        units = (sizes[name] - asset.existing) / asset.unit if asset.unit else 0
        if (
            not asset.low * (1 - 1e-9) <= sizes[name] <= asset.high * (1 + 1e-9)
            or abs(units - round(units)) > 1e-6
        ):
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
    slack = TOLERANCE * abs(solution.supply_cost) + TOLERANCE * abs(
        problem.supply_cost(mean_sizes, 0, 0)
    )
    slack += problem.supply_cost(dict.fromkeys(sizes, 0.0), slack_kwh, slack_kwh)
    if not abs(problem.supply_cost(sizes, diesel_kwh, grid_kwh) - solution.supply_cost) <= slack:
        yield "the cost differs from the engine's"


def rule_faults(
    problem: Problem, solution: Solution, dispatch: Dispatch, loads_kw: Floats
) -> Iterator[str]:
    """What a run by rules must also bear out. `loads_kw` is the sum of the loads as the programs report them."""
    slack_kw, slack_kwh = (
        TOLERANCE * (kw or 1) for kw in (problem.load_kw.max(), problem.load_kw.sum())
    )
    least_kw = problem.generator.min_load * solution.sizes["diesel"] if problem.generator else 0
    excess = {
        "load appears or vanishes": abs(
            (dispatch.load_kw + dispatch.curtailed_kw - problem.load_kw).sum()
        )
        / slack_kwh,
        "the loads do not add up": np.abs(loads_kw - dispatch.load_kw).max() / slack_kw,
        "the first charge is free": ((dispatch.start_kwh or 0) - dispatch.soc_kwh[-1]) / slack_kwh,
        "the totals differ from the hours": abs(dispatch.unserved_kw.sum() - solution.unserved_kwh)
        / slack_kwh,
        "the generator runs below its minimum": (
            (least_kw - dispatch.diesel_kw) * (dispatch.diesel_kw > 0)
        ).max()
        / slack_kw,
    }
    yield from (fault for fault, slacks in excess.items() if not slacks <= 1)
    yield from _control_faults(problem, dispatch)


def _control_faults(problem: Problem, dispatch: Dispatch) -> Iterator[str]:
    control = problem.control
    if (
        dispatch.curtailed_kw - (control.limit_kw if control else 0)
    ).max() > TOLERANCE * problem.load_kw.max():
        yield "more is curtailed in an hour than hourly_reduction allows"
    if (
        dispatch.curtailed_kw.sum()
        > (control.budget_kwh if control else 0) + TOLERANCE * problem.load_kw.sum()
    ):
        yield "more is curtailed than annual_reduction allows"
