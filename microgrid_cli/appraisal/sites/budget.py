"""Choose the sites that give the most for a budget, which is the 0-1 knapsack problem.

Taking sites in order of value for money can leave much of the budget unspent, or miss a large site.
That order does settle most sites, so only those near the margin go to an integer program.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.types import Floats

MARGINAL_SITES = 200
# The search is limited by its steps and not by time, so that every machine chooses the same sites.
MAX_NODES = 500

Chosen = NDArray[np.bool_]


class Selection(NamedTuple):
    """The sites to build, and how much more any other set could give at most."""

    chosen: Chosen
    gap: float  # as a share of the most that is possible


def select(values: Floats, costs: Floats, budget: float) -> Selection:
    """Return the set of greatest total value whose total cost is within the budget."""
    chosen = np.zeros(len(values), bool)
    worthwhile = np.flatnonzero((values > 0) & (costs <= budget))
    if costs[worthwhile].sum() <= budget:
        chosen[worthwhile] = True
        return Selection(chosen, 0.0)
    cost_per_value = costs[worthwhile] / values[worthwhile]
    order = worthwhile[np.argsort(cost_per_value, kind="stable")]
    chosen[order], bound = _select_in_order(values[order], costs[order], budget)
    gap = 1 - float(values[chosen].sum()) / bound
    return Selection(chosen, gap if gap > 1e-9 else 0.0)


def _select_in_order(values: Floats, costs: Floats, budget: float) -> tuple[Chosen, float]:
    """Return the best set found and a bound on any set's value. The best buys come first."""
    fits = np.cumsum(costs) <= budget
    first_left_out = min(int(fits.sum()), len(fits) - 1)
    # With this value for money at the margin, a set is worth at most `relaxed`, less the `regret`
    # of each site that it treats otherwise than `fits` does.
    rate = values[first_left_out] / costs[first_left_out]
    regret = np.abs(values - rate * costs)
    relaxed = float(values[fits].sum() + rate * (budget - costs[fits].sum()))

    by_regret = np.argsort(regret, kind="stable")
    marginal, settled = by_regret[:MARGINAL_SITES], by_regret[MARGINAL_SITES:]
    chosen = fits.copy()
    chosen[marginal] = False
    settled_value = float(values[chosen].sum())
    left = budget - float(costs[chosen].sum())
    chosen[marginal], marginal_bound = _integer_program(values[marginal], costs[marginal], left)

    # The solver's tolerance may let it overspend by a trifle.
    candidates = [chosen, fits] if costs[chosen].sum() <= budget else [fits]
    filled = [_filled(each, costs, budget) for each in candidates]
    best = max(filled, key=lambda each: values[each].sum())

    bound = min(settled_value + marginal_bound, relaxed)
    if len(settled):
        bound = max(bound, relaxed - regret[settled[0]])
    if (values % 1 == 0).all():
        bound = float(np.floor(bound + 1e-6))
    return best, bound


def _integer_program(values: Floats, costs: Floats, budget: float) -> tuple[Chosen, float]:
    """Return the best set that HiGHS finds, and the bound that it proves."""
    import highspy

    count = len(values)
    columns = np.arange(count, dtype=np.int32)
    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_max_nodes": MAX_NODES,
        "mip_feasibility_tolerance": 1e-9,
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    solver.changeColsCost(count, columns, -values)
    scale = float(costs.max())
    solver.addRow(-highspy.kHighsInf, budget / scale, count, columns, costs / scale)
    solver.run()
    solution = solver.getSolution()
    if not solution.value_valid:
        return np.zeros(count, bool), np.inf
    return np.array(solution.col_value) > 0.5, -solver.getInfo().mip_dual_bound


def _filled(chosen: Chosen, costs: Floats, budget: float) -> Chosen:
    """Return the set with each further site that still fits, taken in order."""
    chosen = chosen.copy()
    left = budget - costs[chosen].sum()
    for index in np.flatnonzero(~chosen & (costs <= left)):
        if costs[index] <= left:
            chosen[index] = True
            left -= costs[index]
    return chosen
