"""How a row's sizes hold up when they are run by rules: once as replay, and in each draw of the uncertainty."""

import math
import time
from collections.abc import Iterator

import numpy as np

from microgrid_cli.cases import costs
from microgrid_cli.cases.design import Design
from microgrid_cli.cases.operate import Setting, Sizes
from microgrid_cli.cases.usage import mean
from microgrid_cli.model.solution import SolveError
from microgrid_cli.programs.base import Figures

PERCENTILES = (10, 50, 90)
ROUNDING = 1e-7  # of the demand: an optimiser meets its target no more closely


def replay_figures(setting: Setting, design: Design) -> Figures:
    controller, sizes = setting.controller, design.solution.sizes
    run = design if design.by_rules else controller.design(sizes)
    figures: Figures = {
        "replay_unserved_fraction": float(run.dispatch.unserved_kw.sum()) / run.demand.total_kwh,
        "replay_curtailed_fraction": float(run.total_curtailed_kw.sum()) / run.demand.total_kwh,
        "replay_lcoe": controller.lcoe(controller.ledger(sizes, run.usage), run.usage),
    }
    figures |= {"replay_grid_kwh": mean(run.usage.grid_kwh)} if run.problem.grid else {}
    return figures | (
        {"replay_fuel_litres": mean(run.usage.fuel_litres)} if run.problem.generator else {}
    )


def draw_figures(setting: Setting, sizes: Sizes) -> Figures:
    """One draw is held at a time."""
    scenario, problem = setting.scenario, setting.controller.problem
    assert scenario.uncertainty
    names = ["unserved_fraction", "unserved_kwh", "lcoe"]
    names += ["fuel_litres"] * bool(problem.generator) + ["grid_kwh"] * bool(problem.grid)
    names += ["net_present_cost"] * costs.has_net_present_cost(scenario)
    values = np.empty((scenario.uncertainty.draws, len(names)))
    deadline = time.monotonic() + scenario.solver.time_limit_s
    for draw in range(len(values)):
        if time.monotonic() > deadline:
            raise SolveError(
                "The draws passed solver.time_limit_s. Raise it, or lower uncertainty.draws."
            )
        controller = setting.drawn(draw)
        usage = controller.usages([sizes])[0]
        lcoe = controller.lcoe(ledger := controller.ledger(sizes, usage), usage)
        found = {
            name: mean(getattr(usage, name)) for name in ("unserved_kwh", "fuel_litres", "grid_kwh")
        }
        found["unserved_fraction"] = found["unserved_kwh"] / (controller.demand_kwh or 1)
        found["lcoe"] = math.inf if lcoe is None else lcoe
        if "net_present_cost" in names:
            found["net_present_cost"] = sum(
                costs.net_present_parts(scenario, ledger, usage).values()
            )
        values[draw] = [found[name] for name in names]
    figures: Figures = {
        "target_miss_probability": float(np.mean(values[:, 0] > setting.target_fraction + ROUNDING))
    }
    with np.errstate(invalid="ignore"):  # a draw that serves nothing has no LCOE
        spread = np.percentile(values, PERCENTILES, axis=0).T.tolist()
    for name, ranks in zip(names, spread, strict=True):
        for percentile, value in zip(PERCENTILES, ranks, strict=True):
            figures[f"{name}_p{percentile}"] = value if math.isfinite(value) else None
    return figures


def draw_notes(setting: Setting) -> Iterator[str]:
    yield f"target_miss_probability is the share of draws that lose over {setting.target_fraction:.4g} of the demand."
    if setting.case.sizing == "search" and setting.scenario.search.confidence_fraction:
        yield "The search saw these same draws; for a fair test, run its sizes with another uncertainty.seed."
    if (grid := setting.scenario.site.grid) and grid.outage_log:
        yield "Every draw has the outages of the log."
