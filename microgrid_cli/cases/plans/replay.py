"""How a plan's builds hold up without foresight: in a replay, and in each random draw."""

import math
import time

import numpy as np

from microgrid_cli.cases.by_rules import draws
from microgrid_cli.cases.figures import costs
from microgrid_cli.cases.plans.accounts import FutureAccounts
from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.means import weighted_sum
from microgrid_cli.cases.plans.rules import PlanRules
from microgrid_cli.cases.plans.summarise import summarise_plan
from microgrid_cli.cases.plans.timeline import PlanFuture
from microgrid_cli.cases.result import DrawOutcome, Result
from microgrid_cli.economics.lines import RUNNING_KINDS
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.progress import report_step
from microgrid_cli.model.solution import TOLERANCE, SolveError
from microgrid_cli.model.usage import mean

# The columns that a replay repeats, besides what is burnt or bought and what each load loses.
_REPLAYED = (
    "unserved_fraction",
    "curtailed_fraction",
    "annual_cost",
    "lcoe",
    "total_cost",
    "lost_load_cost",
)
ANY_YEAR_NOTE = "A draw of a plan runs all its years, and misses the target if any year does."


def add_replay(result: Result, plan: PlanDesign, rules: PlanRules) -> None:
    """Add what a plan's builds lose, cost and consume without foresight. Raises SolveError."""
    replay = rules.design(plan.sizes) if plan.designs[0].has_foresight else plan
    other = summarise_plan(replay)
    names = set(_REPLAYED)
    deficit_hours = 0.0
    for each, design in zip(replay.row.years, replay.designs, strict=True):
        names.update(each.row.system.consumption(design.sizes, design.usage))
        # Sizes that only just suffice can fall short by a solver's rounding, which is no blackout.
        is_short = design.dispatch.unserved_kw > TOLERANCE * design.demand.series.demand_kw.max()
        deficit_hours += each.weight * np.count_nonzero(is_short) * design.period.per_year
    for name, value in other.figures.items():
        if name in (*names, "over_limit_kwh") or name.startswith("unserved_fraction_of_"):
            result.figures[f"replay_{name}"] = value
    result.figures["replay_deficit_hours"] = float(deficit_hours)
    result.figures["replay_worst_year_unserved_fraction"] = max(other.years["unserved_fraction"])
    result.years["replay_unserved_fraction"] = other.years["unserved_fraction"]


def add_draws(result: Result, sizes: Sizes, rules: PlanRules) -> None:
    """Add the spread of a plan's results over the draws, which its futures share by probability."""
    row = rules.row
    assert row.scenario.uncertainty
    count = row.scenario.uncertainty.draws
    deadline = time.monotonic() + row.scenario.solver.time_limit_s
    ends = np.cumsum([future.probability for future in row.futures])
    outcomes, worst_fractions, for_accounts = [], [], []
    for draw in range(count):
        if time.monotonic() > deadline:
            raise SolveError(draws.TOO_LONG)
        report_step(f"running draw {draw + 1} of {count}")
        future = row.futures[int(np.searchsorted(ends, (draw + 0.5) / count))]
        outcome, worst_fraction, accounts = _one_draw(rules, future, sizes, draw)
        outcomes.append(outcome)
        worst_fractions.append(worst_fraction)
        for_accounts.append(accounts)
    names = dict.fromkeys(name for outcome in outcomes for name in outcome)
    by_name = {name: [outcome.get(name, 0.0) for outcome in outcomes] for name in names}
    result.figures |= draws.spread_figures(by_name, worst_fractions, row.target_fraction)
    result.draws = draws.sample(for_accounts)
    result.notes += [*draws.draw_notes(row), ANY_YEAR_NOTE]


def _one_draw(
    rules: PlanRules, future: PlanFuture, sizes: Sizes, draw: int
) -> tuple[dict[str, float], float, DrawOutcome]:
    """Return a draw's figures, the share that its worst year loses, and its years' accounts."""
    row = rules.row
    usages, ledgers, energies, lost_fractions = [], [], [], []
    for controller, working in rules.in_turn(future, sizes, draw):
        usage = controller.usage(working)
        usages.append(usage)
        ledgers.append(controller.ledger(working, usage))
        lost_fractions.append(controller.unserved_fraction(usage))
        energy = {
            "demand_kwh": controller.demand_kwh,
            "served_kwh": usage.served_kwh,
            "unserved_kwh": mean(usage.unserved_kwh),
        }
        energies.append(energy | controller.row.system.consumption(working, usage))

    accounts = FutureAccounts(PlanDesign(row, sizes, []), future, usages)
    ledger = accounts.ledger(ledgers)
    outcome = weighted_sum(row.discount_shares, energies)
    demand_kwh, served_kwh = outcome.pop("demand_kwh"), outcome.pop("served_kwh")
    outcome["unserved_fraction"] = outcome["unserved_kwh"] / (demand_kwh or 1)
    outcome["lcoe"] = ledger.annual_cost() / served_kwh if served_kwh else math.inf
    if any(costs.has_net_present_cost(each.row.scenario) for each in row.futures):
        parts = costs.net_present_parts(accounts.system, ledger, accounts.usage)
        outcome["net_present_cost"] = sum(parts.values())
    running_costs = ledger.only(*RUNNING_KINDS).by_year()[1:].tolist()
    served_by_year = [usage.served_kwh for usage in usages]
    return outcome, max(lost_fractions), DrawOutcome(served_by_year, running_costs)
