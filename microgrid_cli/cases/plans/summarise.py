"""Turn a sized plan into one result, from the results of its years."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from microgrid_cli.cases.figures import costs, metrics
from microgrid_cli.cases.figures.notes import gap_notes, given_notes
from microgrid_cli.cases.figures.profile import site_figures
from microgrid_cli.cases.figures.summarise import summarise, whole_units
from microgrid_cli.cases.plans import tables
from microgrid_cli.cases.plans.accounts import FutureAccounts, expected_ledger
from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.means import WeightedYear, mean_figures, weighted_sum
from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.timeline import PlanFuture, PlanYear
from microgrid_cli.cases.result import FutureOutcome, Result
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.model.design import built_at_start
from microgrid_cli.model.figures import Figures, table_of
from microgrid_cli.model.usage import NO_USAGE, mean

MEANS_NOTE = (
    "A plan's sizes and capital are those of its first build. Its yearly figures are discounted "
    "means over its years and any futures, and plan.csv has each year."
)
_NUMBER = re.compile(r"\d[\d.,e+-]*")


class _Future(NamedTuple):
    """One future's result for each of its years, and its money at its true dates."""

    of: PlanFuture
    accounts: FutureAccounts
    years: list[Result]
    ledger: Ledger

    @property
    def outcome(self) -> FutureOutcome:
        served_kwh = [float(year.figures["served_kwh"] or 0) for year in self.years]
        return FutureOutcome(self.of.probability, self.ledger, served_kwh)


def summarise_plan(plan: PlanDesign, *, dispatch: bool = False) -> Result:
    """Return a plan's figures, notes and tables, and the hours of its chosen year if wanted."""
    row = plan.row
    futures = [_future(plan, future, dispatch) for future in row.futures]
    years = [result for future in futures for result in future.years]
    weights = [each.weight for each in row.years]
    shown = years[row.shown_index]

    result = Result("ok", engine=shown.engine, tables=shown.tables, dispatch=shown.dispatch)
    result.ledger = expected_ledger((each.of.probability, each.ledger) for each in futures)
    result.figures = _figures(plan, futures, years, result.ledger)
    result.notes = [MEANS_NOTE, *_notes_of_years(plan, years), *_life_notes(row, result.figures)]
    result.notes += gap_notes(plan.designs[0], result.figures)
    result.notes += given_notes(row, plan.first_sizes, result.figures)
    result.served_kwh = weighted_sum(weights, [year.served_kwh for year in years])
    result.shortfall_kwh = weighted_sum(weights, [year.shortfall_kwh for year in years])

    outcomes = {each.of.name: each.outcome for each in futures}
    result.served_kwh_by_year = weighted_sum(
        [each.probability for each in outcomes.values()],
        [each.served_kwh_by_year for each in outcomes.values()],
    )
    result.futures = outcomes if row.plan.futures else {}
    lines = []
    for each in futures:
        lines += tables.year_lines(plan, each.of, each.years, each.ledger)
    result.years = table_of(lines)
    result.builds = tables.build_table(plan, {each.of.name: each.ledger for each in futures})
    return result


def _future(plan: PlanDesign, future: PlanFuture, dispatch: bool) -> _Future:
    """Summarise each year of one future as a one-year row."""
    accounts = FutureAccounts(plan, future)
    shown = plan.row.years[plan.row.shown_index]
    years = []
    for each, design in plan.years_of(future):
        ledger = accounts.year_ledger(each.row, design.sizes, design.usage)
        years.append(
            summarise(each.row, design, dispatch=dispatch and each is shown, ledger=ledger)
        )
    return _Future(future, accounts, years, accounts.ledger([year.ledger for year in years]))


def _figures(
    plan: PlanDesign, futures: list[_Future], years: list[Result], ledger: Ledger
) -> Figures:
    """Return the means of the years, but the sizes and the capital of the first build."""
    row = plan.row
    weighted = []
    for each, result in zip(row.years, years, strict=True):
        loads_kw = each.row.demand.series.loads_kw
        kwh_by_load = {name: float(load_kw.sum()) for name, load_kw in loads_kw.items()}
        weighted.append(WeightedYear(each.weight, result.figures, kwh_by_load))
    figures = mean_figures(weighted)

    first_year = plan.designs[row.shown_index - row.plan.dispatch_year + 1]
    as_built = replace(first_year, assets=built_at_start(plan.first_sizes))
    figures |= site_figures(first_year.demand)
    figures |= metrics.size_figures(as_built, whole_units(row))
    figures |= costs.cost_figures(row.scenario, ledger, float(figures["served_kwh"] or 0))
    figures["dispatch_year"] = row.plan.dispatch_year
    if row.plan.futures:
        figures["dispatch_future"] = row.plan.shown_future
    figures["optimality_gap"] = _gap(plan, futures, figures)
    for part in row.system.purchased:
        having = [each for each in futures if part in each.accounts.lives]
        if having:
            lives = [each.accounts.lives[part] for each in having]
            probabilities = [each.of.probability for each in having]
            figures[f"{part}_life_years"] = float(np.average(lives, weights=probabilities))
    if any(costs.has_net_present_cost(each.of.row.scenario) for each in futures):
        figures |= _life_figures(plan, futures)
    return figures


def _gap(plan: PlanDesign, futures: list[_Future], figures: Figures) -> float | None:
    """Return how far the plan's cost may be above the least.

    The search for a generator's schedule estimates its wear year by year, while the ledger has the
    true date of each replacement. The bound stays where it is, so the difference joins the gap.
    """
    found_by = plan.designs[0].found_by
    cost = float(figures.get("total_cost") or figures["annual_cost"] or 0)
    if found_by.excess_cost is None:
        return found_by.gap_of(cost)
    excess = found_by.excess_cost
    for each in futures:
        unworn = FutureAccounts(plan, each.of, [NO_USAGE])
        excess += each.of.probability * (each.accounts.builds_cost - unworn.builds_cost)
    for year, design in zip(plan.row.years, plan.designs, strict=True):
        generator = design.period.generator
        if generator and generator.wear_cost:
            hours = mean(design.usage.running_hours[generator.name])
            excess -= year.weight * generator.wear_cost(design.sizes[generator.name], hours)
    return replace(found_by, excess_cost=max(excess, 0.0)).gap_of(cost)


def _life_figures(plan: PlanDesign, futures: list[_Future]) -> Figures:
    """Return the expected net present cost, its parts, and the first build's replacements."""
    probabilities = [each.of.probability for each in futures]
    by_future = [
        costs.net_present_parts(each.accounts.system, each.ledger, each.accounts.usage)
        for each in futures
    ]
    parts = weighted_sum(probabilities, by_future)
    figures: Figures = {"net_present_cost": sum(parts.values())}
    figures |= {f"npc_{name}": amount for name, amount in parts.items()}
    likeliest = max(futures, key=lambda each: each.of.probability)
    counts = likeliest.accounts.first_replacements()
    for name, size in plan.first_sizes.items():
        figures[f"{name}_replacements"] = counts[name] if size else 0
    return figures


def _notes_of_years(plan: PlanDesign, years: list[Result]) -> list[str]:
    """Return the years' notes. One whose numbers change is given once, with its year."""
    first_by_wording: dict[str, tuple[PlanYear, str]] = {}
    changing = set()
    for each, design, result in zip(plan.row.years, plan.designs, years, strict=True):
        # The life of a part that wears follows from all the years together.
        wearing = [part for part in each.row.system.purchased.values() if part.wear]
        left_out = {note for part in wearing for note in part.notes(design)}
        for note in result.notes:
            wording = _NUMBER.sub("", note)
            if (
                note not in left_out
                and first_by_wording.setdefault(wording, (each, note))[1] != note
            ):
                changing.add(wording)
    return [
        f"In {each.in_words}: {note}" if wording in changing else note
        for wording, (each, note) in first_by_wording.items()
    ]


def _life_notes(row: PlanRow, figures: Figures) -> Iterator[str]:
    """Yield a note for each part that use wears out before the end of its calendar life."""
    for part, equipment in row.system.purchased.items():
        calendar_years = equipment.settings.lifetime_years
        life_years = float(figures.get(f"{part}_life_years") or calendar_years)
        if life_years < calendar_years * (1 - 1e-3):
            yield (
                f"Over this plan, use wears the {part} out in {life_years:.1f} years, where its "
                f"lifetime_years is {calendar_years:g}. It is costed at that shorter life."
            )
