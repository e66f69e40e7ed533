"""Say why a row has no answer: the limits at fault, and the best that can be reached."""

import math
from collections.abc import Callable
from dataclasses import replace

from microgrid_cli.cases.load_groups import load_limits
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.engines.choose import Engine
from microgrid_cli.equipment.base import Limit, as_written
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import TOLERANCE, InfeasibleError, SolveError
from microgrid_cli.scenario.sections.reserve import RESERVE_KEY


def why_infeasible(row: UnsizedRow, engine: Engine) -> str:
    """Return the message of a row for which an engine has proved that there is no design.

    Raises SolveError if the target turns out to be within reach, since the solver was then wrong.
    """

    def least_unserved_kwh(lifted: list[Limit]) -> float:
        try:
            problem = row.without(lifted).problem(has_foresight=True)
            return engine.least_unserved_kwh(_with_load_limits(problem, {}))
        except InfeasibleError:
            if row.scenario.reliability.reserve is None:
                raise
            return math.inf  # losing load does not ease a reserve

    demand_kwh = row.demand.total_kwh
    least_kwh = least_unserved_kwh([])
    if least_kwh == math.inf:
        return why_no_reserve(row, lambda lifted: least_unserved_kwh(lifted) < math.inf)
    if least_kwh <= row.target_fraction * demand_kwh:
        if row.target_fraction and load_limits(row.scenario):
            return _why_load_limits_fail(row, engine)
        raise SolveError(
            "The solver found no design, though the target is just within reach. "
            "Loosen it a little."
        )
    rounding_kwh = TOLERANCE * min(demand_kwh, 100 * least_kwh)
    blamed = limits_at_fault(
        row.limits(), lambda lifted: least_unserved_kwh(lifted) < least_kwh - rounding_kwh
    )

    target = "Serving all load"
    if row.target_fraction:
        target = f"reliability.max_unserved_fraction = {as_written(row.target_fraction)}"
    cause = describe_cause(blamed, row.problem(has_foresight=True).period)
    return (
        f"{target} is out of reach {cause}. "
        f"The least unserved fraction possible is {least_kwh / demand_kwh:.4g}."
    )


def why_no_reserve(row: UnsizedRow, can_supply: Callable[[list[Limit]], bool]) -> str:
    """Return the message of a row in which no sizes provide the operating reserve.

    `can_supply` says whether some do, once these limits are lifted.
    """
    limits = {limit.key: limit for limit in row.limits()}
    reserve = limits.pop(RESERVE_KEY)
    blamed = limits_at_fault(list(limits.values()), can_supply)
    cause = describe_cause(blamed, row.problem(has_foresight=True).period)
    return (
        f"{reserve} is out of reach {cause}: in some hour, no sizes have the power for the demand "
        "and its reserve. Lower the reserve, or allow more inverter, battery or generator."
    )


def _with_load_limits(problem: Problem, limits_kwh: dict[int, float]) -> Problem:
    """Return the problem with only these limits on single groups of loads, by their places."""
    periods = [
        replace(period, priorities=period.priorities.with_limits(limits_kwh))
        if period.priorities
        else period
        for period in problem.periods
    ]
    return replace(problem, periods=tuple(periods))


def _why_load_limits_fail(row: UnsizedRow, engine: Engine) -> str:
    """Return the message of a row that could meet its target but for its loads' own limits."""
    period = row.problem(has_foresight=True).period
    assert period.priorities
    fractions = load_limits(row.scenario)
    rounding_kwh = TOLERANCE * row.demand.total_kwh
    every_key = []
    for place, group in enumerate(period.priorities.groups):
        if group.max_unserved_kwh is None:
            continue
        loads = list(dict.fromkeys(row.demand.parts[part][0] for part in group.loads))
        keys = [
            Limit(f"site.loads.{load}.max_unserved_fraction", fractions[load]) for load in loads
        ]
        every_key += keys

        def least_lost_kwh(lifted: list[Limit], place: int = place) -> float:
            problem = row.without(lifted).problem(has_foresight=True)
            return engine.least_unserved_kwh(_with_load_limits(problem, {place: 0.0}))

        least_kwh = least_lost_kwh([])
        if least_kwh <= group.max_unserved_kwh + rounding_kwh:
            continue
        blamed = limits_at_fault(
            row.system.limits(),
            lambda lifted, most_kwh=least_kwh - rounding_kwh: least_lost_kwh(lifted) < most_kwh,  # type: ignore[misc]
        )
        demand_kwh = sum(float(row.demand.loads_kw[part].sum()) for part in group.loads)
        return (
            f"{' with '.join(map(str, keys))} is out of reach {describe_cause(blamed, period)}. "
            f"The least unserved fraction possible for that load is {least_kwh / demand_kwh:.4g}."
        )
    every_key.append(Limit("reliability.max_unserved_fraction", row.target_fraction))
    return (
        f"{' and '.join(map(str, every_key))} can each be met, but not together. "
        "Loosen one, or allow larger sizes."
    )


def limits_at_fault(limits: list[Limit], helps: Callable[[list[Limit]], bool]) -> list[Limit]:
    """Return the limits that bind. `helps` says whether lifting some of them loses less load.

    A limit binds if lifting it alone helps. Where none does, several may bind together, and a
    smallest such set is returned.
    """
    alone = [limit for limit in limits if helps([limit])]
    if alone or len(limits) < 2 or not helps(limits):
        return alone
    together = list(limits)
    for limit in limits:
        others = [other for other in together if other != limit]
        if len(others) > 1 and helps(others):
            together = others
    return together


def describe_cause(blamed: list[Limit], period: Period) -> str:
    """Return the words that follow "out of reach"."""
    has_output = any(source.available_kw({source.name: 1.0}).any() for source in period.renewables)
    if not has_output and not period.on_call:
        return "with no source of energy"
    if blamed:
        return f"within {' and '.join(map(str, blamed))}"
    if not period.has_store:
        return "with these technologies and no battery"
    return "with these technologies"
