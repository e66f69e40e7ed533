"""The followers of the game (Diatta et al., 2025, Eqs. 33-37). x is the share of a load that is kept."""

from typing import Any

import numpy as np

from microgrid_cli.model.solution import TOLERANCE, SolveError
from microgrid_cli.programs.base import Context, Figures, Outcome
from microgrid_cli.scenario.sections.programs import DEFAULT_ELASTICITY
from microgrid_cli.series.types import Floats

MAX_EQUILIBRIUM_GAP = 1e-6
LEAST_KEPT = 1e-12  # discomfort has no finite value at nothing


def discomfort(kept: Floats, elasticity: Floats | float) -> Floats:
    """Eq. 35 for each kWh of demand, in units of w p0: (1 - x^a) / a with a = 1 + 1/eps, and -ln x where a is 0."""
    alpha, log_kept = 1 + 1 / np.asarray(elasticity), np.log(np.maximum(kept, LEAST_KEPT))
    limit = np.abs(alpha) < 1e-12
    return np.where(
        limit, -log_kept, -np.expm1(np.minimum(alpha * log_kept, 600)) / np.where(limit, 1, alpha)
    )


def per_load(given: Any, context: Context, default: float) -> list[Any]:
    """A setting for each chosen load. A part of a split load takes its own entry, else the whole load's."""
    if not isinstance(given, dict):
        return [given] * len(context.loads)
    return [
        given.get(name, given.get(context.demand.parts[name][0], default)) for name in context.loads
    ]


def elasticities(context: Context) -> Floats:
    """A column, with one row for each chosen load."""
    return np.array(per_load(context.settings.game.elasticity, context, DEFAULT_ELASTICITY), float)[
        :, np.newaxis
    ]


def welfare(
    context: Context,
    outcome: Outcome,
    tariff: float | None,
    paid: float,
    cut_kwh: float,
    pain_kwh: float,
    gap: float,
) -> Figures:
    """The game's figures, for a year in which households give up `cut_kwh`.

    `pain_kwh` is their discomfort over p0, and `gap` what they gain by deviating.
    """
    if not gap <= MAX_EQUILIBRIUM_GAP:
        raise SolveError(
            f"The game's answer is not an equilibrium: households could gain {gap:.2g} of their bill."
        )
    figures: Figures = {
        "game_tariff": tariff,
        "discomfort": None,
        "welfare_change": None,
        "equilibrium_gap": gap,
    }
    if (price := context.baseline_lcoe()) is not None and tariff is not None:
        figures["discomfort"] = price * pain_kwh
        demand_kwh = context.demand.total_kwh * context.demand.series.per_year
        # The model puts no price on a blackout, or on what another program cuts: each would pass for a saving.
        if (
            not outcome.unserved_kwh
            and demand_kwh - outcome.served_kwh - cut_kwh <= TOLERANCE * demand_kwh
        ):
            figures["welfare_change"] = price * demand_kwh - (
                tariff * outcome.served_kwh - paid + price * pain_kwh
            )
    return figures
