"""Model the households, which are the followers in the game (Diatta et al., 2025, Eqs. 33-37).

A household keeps the share x of its load L, and bears a discomfort for the rest. With eps its price
elasticity, w the weight of the hour, and p0 the LCOE with no program:

    discomfort = w p0 L (1 - x^a) / a,    where a = 1 + 1 / eps
    discomfort = -w p0 L ln x,            its limit where a is 0

So the last kWh that it keeps is worth w p0 x^(1 / eps) to it.
"""

from typing import Any

import numpy as np

from microgrid_cli.model.figures import Figures
from microgrid_cli.model.solution import TOLERANCE, SolveError
from microgrid_cli.programs.base import Context, Outcome
from microgrid_cli.scenario.sections.programs import DEFAULT_ELASTICITY
from microgrid_cli.series.types import Floats

MAX_EQUILIBRIUM_GAP = 1e-6
LEAST_KEPT = 1e-12  # discomfort has no finite value when nothing is kept
MAX_EXPONENT = 600  # a little short of where the exponential overflows


def discomfort(kept: Floats, elasticity: Floats | float) -> Floats:
    """Return the discomfort of Eq. 35 for each kWh of demand, in units of w p0."""
    alpha = 1 + 1 / np.asarray(elasticity)
    log_kept = np.log(np.maximum(kept, LEAST_KEPT))
    at_limit = np.abs(alpha) < 1e-12
    exponent = np.minimum(alpha * log_kept, MAX_EXPONENT)
    general = -np.expm1(exponent) / np.where(at_limit, 1, alpha)
    return np.where(at_limit, -log_kept, general)


def per_load(given: Any, context: Context, default: float) -> list[Any]:
    """Return a setting for each of the program's loads, from one for all or a mapping by load.

    A part of a split load takes its own entry if it has one, and otherwise the whole load's.
    """
    if not isinstance(given, dict):
        return [given] * len(context.loads)
    settings = []
    for name in context.loads:
        whole_load = context.demand.parts[name][0]
        settings.append(given.get(name, given.get(whole_load, default)))
    return settings


def elasticities(context: Context) -> Floats:
    """Return the elasticities as a column, with one row for each of the program's loads."""
    values = per_load(context.settings.game.elasticity, context, DEFAULT_ELASTICITY)
    return np.array(values, float)[:, np.newaxis]


def welfare(
    context: Context,
    outcome: Outcome,
    tariff: float | None,
    paid: float,
    cut_kwh: float,
    pain_kwh: float,
    gap: float,
) -> Figures:
    """Return the game's figures, or raise SolveError if its answer is not an equilibrium.

    In a year, households give up `cut_kwh` and are `paid` for it. `pain_kwh` is their discomfort
    divided by p0, and `gap` is the share of their bill that they could gain by acting otherwise.
    """
    if not gap <= MAX_EQUILIBRIUM_GAP:
        raise SolveError(
            "The game's answer is not an equilibrium: "
            f"households could gain {gap:.2g} of their bill."
        )
    figures: Figures = {
        "game_tariff": tariff,
        "discomfort": None,
        "welfare_change": None,
        "equilibrium_gap": gap,
    }
    base_price = context.baseline_lcoe()
    if base_price is None or tariff is None:
        return figures
    discomfort_cost = base_price * pain_kwh
    figures["discomfort"] = discomfort_cost

    # The model puts no price on a blackout, or on what another program cuts. Either would pass for
    # a saving, so the change in welfare is given only where there is neither.
    demand_kwh = context.demand.total_kwh * context.demand.series.per_year
    otherwise_lost_kwh = demand_kwh - outcome.served_kwh - cut_kwh
    if not outcome.unserved_kwh and otherwise_lost_kwh <= TOLERANCE * demand_kwh:
        burden_before = base_price * demand_kwh
        burden_after = tariff * outcome.served_kwh - paid + discomfort_cost
        figures["welfare_change"] = burden_before - burden_after
    return figures
