"""How a row's sizes hold up when they are run by rules: in a replay, and in each random draw."""

import math
import time
from collections.abc import Iterator

import numpy as np

from microgrid_cli.cases import costs
from microgrid_cli.cases.controller import Controller
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.solution import SolveError
from microgrid_cli.model.usage import mean

PERCENTILES = (10, 50, 90)
ROUNDING = 1e-7  # of the demand; an optimiser meets its target no more closely


def replay_figures(controller: Controller, design: Design) -> Figures:
    """Return what a design's sizes lose, cost and consume without foresight."""
    sizes = design.sizes
    replay = controller.design(sizes) if design.has_foresight else design
    demand_kwh = replay.demand.total_kwh
    figures: Figures = {
        "replay_unserved_fraction": float(replay.dispatch.unserved_kw.sum()) / demand_kwh,
        "replay_curtailed_fraction": float(replay.total_curtailed_kw.sum()) / demand_kwh,
        "replay_lcoe": controller.lcoe(controller.ledger(sizes, replay.usage), replay.usage),
    }
    for name, amount in controller.row.system.consumption(sizes, replay.usage).items():
        figures[f"replay_{name}"] = amount
    return figures


def draw_figures(controller: Controller, sizes: Sizes) -> Figures:
    """Return the spread of a design's results over the draws. Only one draw is held at a time."""
    scenario = controller.row.scenario
    assert scenario.uncertainty
    deadline = time.monotonic() + scenario.solver.time_limit_s
    outcomes: dict[str, list[float]] = {}
    for draw in range(scenario.uncertainty.draws):
        if time.monotonic() > deadline:
            raise SolveError(
                "The draws passed solver.time_limit_s. Raise it, or lower uncertainty.draws."
            )
        for name, value in _outcome(controller.drawn(draw), sizes).items():
            outcomes.setdefault(name, []).append(value)

    misses = np.array(outcomes["unserved_fraction"]) > controller.row.target_fraction + ROUNDING
    figures: Figures = {"target_miss_probability": float(np.mean(misses))}
    for name, values in outcomes.items():
        with np.errstate(invalid="ignore"):  # a draw that serves nothing has an infinite LCOE
            spread = np.percentile(values, PERCENTILES).tolist()
        for percentile, value in zip(PERCENTILES, spread, strict=True):
            figures[f"{name}_p{percentile}"] = value if math.isfinite(value) else None
    return figures


def _outcome(controller: Controller, sizes: Sizes) -> dict[str, float]:
    """Run one draw, and return the figures whose spread is reported."""
    system = controller.row.system
    usage = controller.usage(sizes)
    ledger = controller.ledger(sizes, usage)
    lcoe = controller.lcoe(ledger, usage)
    outcome = {
        "unserved_fraction": controller.unserved_fraction(usage),
        "unserved_kwh": mean(usage.unserved_kwh),
        "lcoe": math.inf if lcoe is None else lcoe,
        **system.consumption(sizes, usage),
    }
    if costs.has_net_present_cost(system.scenario):
        outcome["net_present_cost"] = sum(costs.net_present_parts(system, ledger, usage).values())
    return outcome


def draw_notes(row: UnsizedRow) -> Iterator[str]:
    """Yield what a reader of the draws' figures should know."""
    yield (
        "target_miss_probability is the share of draws that lose over "
        f"{row.target_fraction:.4g} of the demand."
    )
    if row.case.sizing == "search" and row.scenario.search.confidence_fraction:
        yield (
            "The search saw these same draws; for a fair test, run its sizes with another "
            "uncertainty.seed."
        )
    grid = row.scenario.site.grid
    if grid and grid.outage_log:
        yield "Every draw has the outages of the log."
