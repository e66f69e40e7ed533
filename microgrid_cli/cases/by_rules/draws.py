"""How a row's sizes hold up when they are run by rules: in a replay, and in each random draw."""

import math
import time
from collections.abc import Iterator

import numpy as np

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.figures import costs
from microgrid_cli.cases.figures.priorities import priority_figures
from microgrid_cli.cases.result import DrawOutcome
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import RUNNING_KINDS
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.solution import TOLERANCE, SolveError
from microgrid_cli.model.usage import ByYear, Usage, mean

PERCENTILES = (10, 50, 90)
ROUNDING = 1e-7  # of the demand; an optimiser meets its target no more closely
# The most years of draws that a result keeps for the accounts. A one-year draw counts once.
KEPT_DRAW_YEARS = 4000
TOO_LONG = "The draws passed solver.time_limit_s. Raise it, or lower uncertainty.draws."


def replay_figures(controller: Controller, design: Design) -> Figures:
    """Return what a design's sizes lose, cost and consume without foresight."""
    sizes = design.sizes
    replay = controller.design(sizes) if design.has_foresight else design
    demand_kwh = replay.demand.total_kwh
    ledger = controller.ledger(sizes, replay.usage)
    # Sizes that only just suffice can fall short by a solver's rounding, which is no blackout.
    rounding_kw = TOLERANCE * float(replay.demand.series.demand_kw.max())
    deficit_hours = int(np.count_nonzero(replay.dispatch.unserved_kw > rounding_kw))
    figures: Figures = {
        "replay_unserved_fraction": float(replay.dispatch.unserved_kw.sum()) / demand_kwh,
        "replay_curtailed_fraction": float(replay.total_curtailed_kw.sum()) / demand_kwh,
        "replay_deficit_hours": deficit_hours * replay.period.per_year,
        "replay_annual_cost": ledger.annual_cost(),
        "replay_lcoe": controller.lcoe(ledger, replay.usage),
    }
    for name, amount in controller.row.system.consumption(sizes, replay.usage).items():
        figures[f"replay_{name}"] = amount
    return figures | priority_figures(controller.row, replay, ledger.annual_cost(), "replay_")


def draw_figures(controller: Controller, sizes: Sizes) -> tuple[Figures, list[DrawOutcome]]:
    """Return the spread of a design's results over the draws, and what the accounts need of each.

    Only one draw's hours are held at a time.
    """
    scenario = controller.row.scenario
    assert scenario.uncertainty
    deadline = time.monotonic() + scenario.solver.time_limit_s
    outcomes: dict[str, list[float]] = {}
    for_accounts = []
    for draw in range(scenario.uncertainty.draws):
        if time.monotonic() > deadline:
            raise SolveError(TOO_LONG)
        drawn = controller.drawn(draw)
        usage = drawn.usage(sizes)
        ledger = drawn.ledger(sizes, usage)
        for name, value in _outcome(drawn, sizes, usage, ledger).items():
            outcomes.setdefault(name, []).append(value)
        for_accounts.append(DrawOutcome(_served_kwh(drawn, usage), _running_costs(ledger)))

    target_fraction = controller.row.target_fraction
    figures = spread_figures(outcomes, outcomes["unserved_fraction"], target_fraction)
    return figures, sample(for_accounts)


def spread_figures(
    outcomes: dict[str, list[float]], lost_fractions: list[float], target_fraction: float
) -> Figures:
    """Return each outcome's percentiles, and the share of the draws that lose too much."""
    misses = np.array(lost_fractions) > target_fraction + ROUNDING
    figures: Figures = {
        "target_miss_probability": float(np.mean(misses)),
        "target_unserved_fraction": target_fraction,
    }
    for name, values in outcomes.items():
        with np.errstate(invalid="ignore"):  # a draw that serves nothing has an infinite LCOE
            spread = np.percentile(values, PERCENTILES).tolist()
        for percentile, value in zip(PERCENTILES, spread, strict=True):
            figures[f"{name}_p{percentile}"] = value if math.isfinite(value) else None
    return figures


def _served_kwh(controller: Controller, usage: Usage) -> ByYear:
    """Return what a draw serves in each of its years. Programs take the same share of each."""
    years = len(usage.unserved_kwh)
    if years == 1:
        return [usage.served_kwh]
    demand_kwh = controller.demand.series.demand_kw.reshape(years, -1).sum(axis=1)
    not_lost_kwh = np.maximum(demand_kwh - usage.unserved_kwh, 0)
    return (not_lost_kwh * usage.served_kwh / (not_lost_kwh.mean() or 1)).tolist()


def _discounted_mean(by_year: ByYear, ledger: Ledger) -> float:
    """Return the level yearly amount that is worth as much, as the ledger's annual cost is."""
    factors = (1 + ledger.real_rate) ** -np.arange(1.0, len(by_year) + 1)
    return float(np.average(by_year, weights=factors))


def _running_costs(ledger: Ledger) -> ByYear:
    """Return what running the system costs in each year, or one figure if all are alike."""
    running = ledger.only(*RUNNING_KINDS)
    if all(line.is_yearly and not line.year for line in running.lines):
        return [sum((line.amount for line in running.lines), 0.0)]
    return running.by_year()[1:].tolist()


def sample(outcomes: list[DrawOutcome]) -> list[DrawOutcome]:
    """Return the outcomes, or a random sample if they are too many to store.

    Evenly spaced draws would not do, since they might all have the same weather year.
    """
    most = KEPT_DRAW_YEARS // max(map(len, outcomes[0]))
    if len(outcomes) <= most:
        return outcomes
    chosen = np.random.default_rng(0).choice(len(outcomes), most, replace=False)
    return [outcomes[draw] for draw in sorted(chosen)]


def _outcome(
    controller: Controller, sizes: Sizes, usage: Usage, ledger: Ledger
) -> dict[str, float]:
    """Return the figures of one draw whose spread is reported."""
    system = controller.row.system
    lcoe = controller.lcoe(ledger, usage)
    uncertainty = system.scenario.uncertainty
    if lcoe is not None and uncertainty and uncertainty.load_growth_per_year:
        lcoe = ledger.annual_cost() / _discounted_mean(_served_kwh(controller, usage), ledger)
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
