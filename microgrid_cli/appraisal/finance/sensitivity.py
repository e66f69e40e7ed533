"""Work out how one row's return and cover move with its demand, costs and tariff.

The sizes and the loan are held, because the question is what happens once both are committed.
Prices change only the accounts. Demand changes what the equipment can serve and what it burns, so
the same sizes are run again on each changed load. An addition to a plant is judged against its
baseline under the same change.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from microgrid_cli.appraisal.finance.accounts import business_of
from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.cases.plans.tables import later_builds
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import make_task
from microgrid_cli.economics.discounting import growth_factors, present_value
from microgrid_cli.economics.finance import CashFlows
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import RUNNING_KINDS, Kind, Line
from microgrid_cli.economics.returns import internal_rate_of_return
from microgrid_cli.runner.plan import PlannedRow
from microgrid_cli.scenario.advice.checks import conflicts
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, Sizes
from microgrid_cli.series.types import SiteSeries

CHANGES = (-0.2, -0.1, 0.0, 0.1, 0.2)
# How a point's energy and running costs were found.
FROM_ACCOUNTS = "accounts"
RUN_AGAIN = "run again"
COSTS_HELD = "costs held"


class Point(NamedTuple):
    """The owner's figures when one driver is changed by a share of itself."""

    driver: str
    change_fraction: float
    method: str
    served_kwh: float
    equity_irr: float | None
    equity_npv: float
    min_dscr: float | None
    min_dscr_after_tax: float | None
    # Only for an addition to a plant. They are real, and before the loan and tax.
    incremental_npv: float | None = None
    incremental_irr: float | None = None


class Trials(NamedTuple):
    """A row, its result, and the answers to its `demand_trials`."""

    planned: PlannedRow
    result: Result
    demand_results: Mapping[float, Result]


def demand_trials(planned: PlannedRow, result: Result) -> dict[float, PlannedRow]:
    """Return a row that runs this row's sizes on each changed load, by the change.

    A plan keeps all its builds. There are none for a program that cannot be run at given sizes.
    """
    scenario = planned.row.scenario
    case = planned.row.case
    columns = [SIZE_COLUMNS[name] for name in scenario.technologies.present]
    sizes = {column: max(float(result.figures[column] or 0), 0.0) for column in columns}
    run_by = "rules" if case.by_rules else case.run_by
    case = case.model_copy(
        update={"sizing": "fixed", "sizes": Sizes.model_validate(sizes), "run_by": run_by}
    )
    if any(conflicts(scenario, case, ())):
        return {}
    one_run = scenario.model_copy(update={"replay": False, "uncertainty": None})
    trials = {}
    own_series = planned.hourly_series()
    if not result.years:
        own_series = replace(own_series, dated_years={})  # a trial is run in one weather alone
    for change in CHANGES:
        series = _scaled_load(own_series, 1 + change)
        task = replace(make_task(one_run, case, series), later_builds=later_builds(result.builds))
        trials[change] = replace(planned, series=series, task=task)
    return trials


def _scaled_load(series: SiteSeries, factor: float) -> SiteSeries:
    """Return the series with every customer's use multiplied by `factor`."""
    loads_kw = {name: kw * factor for name, kw in series.loads_kw.items()}
    customers = {
        name: replace(group, kw=group.kw * factor) for name, group in series.customers.items()
    }
    futures = {name: _scaled_load(each, factor) for name, each in series.futures.items()}
    return replace(series, loads_kw=loads_kw, customers=customers, futures=futures)


def sensitivity(
    planned: PlannedRow,
    result: Result,
    demand_results: Mapping[float, Result],
    baseline: Trials | None = None,
) -> list[Point]:
    """Return the points of every driver. `demand_results` answers `demand_trials`."""
    base = business_of(planned, result)
    loan_amount = base.accounts.loan_amount
    of_baseline = _baseline_variants(baseline) if baseline else {}
    points = []
    for driver, change, method, business in _variants(Trials(planned, result, demand_results)):
        accounts = business.accounts_with(loan_amount)
        point = Point(
            driver,
            change,
            method,
            served_kwh=business.project.levelled(business.sales.served_kwh[1:].tolist()),
            equity_irr=accounts.irr(),
            equity_npv=accounts.npv(base.scenario.economics.nominal_rate),
            min_dscr=accounts.min_dscr(),
            min_dscr_after_tax=accounts.min_dscr_after_tax(),
        )
        if method != COSTS_HELD and (driver, change) in of_baseline:
            extra = _cash_flows(business).minus(_cash_flows(of_baseline[driver, change])).by_date()
            point = point._replace(
                incremental_npv=present_value(extra.items(), business.project.rate),
                incremental_irr=internal_rate_of_return(extra),
            )
        points.append(point)
    return points


class _Variant(NamedTuple):
    """The business with one driver changed."""

    driver: str
    change: float
    method: str
    business: Business


def _variants(trials: Trials) -> Iterator[_Variant]:
    """Yield the business at each change of each driver."""
    planned, result, demand_results = trials
    base = business_of(planned, result)
    yield from _demand_variants(planned, base, demand_results)
    yield from _cost_variants(planned, result)
    yield from _revenue_variants(base)


def _baseline_variants(baseline: Trials) -> dict[tuple[str, float], Business]:
    """Return the baseline's business by driver and change, wherever it is known.

    Sales that merely fall with demand would hide that the baseline then meets more of it.
    """
    # The price of what the baseline does not buy leaves it as it is.
    unchanged = business_of(baseline.planned, baseline.result)
    known = {(driver, change): unchanged for driver in ("fuel", "grid") for change in CHANGES}
    for driver, change, method, business in _variants(baseline):
        if method != COSTS_HELD:
            known[driver, change] = business
    return known


def _cash_flows(business: Business) -> CashFlows:
    """Return the project's cash flows in today's money, before the loan and tax."""
    project = business.project
    revenue = business.sales.revenue(business.scenario.tariffs.energy_price or 0.0)
    real_revenue = revenue / growth_factors(project.inflation_rate, project.years)
    return project.cash_flows(real_revenue[1:].tolist())


def _demand_variants(
    planned: PlannedRow, base: Business, results: Mapping[float, Result]
) -> Iterator[_Variant]:
    """Yield the business at each demand for which a real schedule is known.

    Where the sizes cannot be run again, the row's own schedule still serves any smaller load. It
    then saves no fuel, and nothing is known of a larger load.
    """
    for change, result in results.items():
        if result.status == "ok":
            yield _Variant("demand", change, RUN_AGAIN, business_of(planned, result))
    if results:
        return
    for change in CHANGES:
        if change <= 0:
            sales = replace(base.sales, served_kwh=base.sales.served_kwh * (1 + change))
            yield _Variant("demand", change, COSTS_HELD, replace(base, sales=sales))


def _is_purchase(line: Line) -> bool:
    return line.kind not in RUNNING_KINDS


def _is_fuel(line: Line) -> bool:
    return line.kind is Kind.ENERGY and line.part == "fuel"


def _is_from_grid(line: Line) -> bool:
    """Return whether a line is a charge of the grid. Income from exports has its own price."""
    return line.kind is Kind.ENERGY and line.part.startswith("grid") and line.amount > 0


def _cost_variants(planned: PlannedRow, result: Result) -> Iterator[_Variant]:
    """Yield the business at each price of equipment, and of the fuel and grid energy it uses."""
    for change in CHANGES:
        dearer = _with_prices(result, _is_purchase, 1 + change)
        business = business_of(_with_network_prices(planned, 1 + change), dearer)
        yield _Variant("capex", change, FROM_ACCOUNTS, business)
    for driver, is_chosen in (("fuel", _is_fuel), ("grid", _is_from_grid)):
        if not any(line.amount for line in result.ledger.lines if is_chosen(line)):
            continue
        for change in CHANGES:
            business = business_of(planned, _with_prices(result, is_chosen, 1 + change))
            yield _Variant(driver, change, FROM_ACCOUNTS, business)


def _with_prices(result: Result, is_chosen: Callable[[Line], bool], factor: float) -> Result:
    """Return the result with the chosen lines of its ledger multiplied by `factor`."""
    lines = [line.scaled(factor) if is_chosen(line) else line for line in result.ledger.lines]
    return replace(result, ledger=Ledger(lines, result.ledger))


def _with_network_prices(planned: PlannedRow, factor: float) -> PlannedRow:
    """Return the row with its network's prices multiplied by `factor`, and its upkeep held."""
    scenario = planned.row.scenario
    terms = scenario.finance
    prices = {
        "distribution_capex": terms.distribution_capex * factor,
        "capex_per_connection": terms.capex_per_connection * factor,
        "om_fraction": terms.om_fraction / factor,
    }
    scenario = scenario.model_copy(update={"finance": terms.model_copy(update=prices)})
    return replace(planned, row=replace(planned.row, scenario=scenario))


def _revenue_variants(base: Business) -> Iterator[_Variant]:
    """Yield the business at each share collected, up to all, and at each level of its prices."""
    collected = base.sales.collection_fraction
    most_change = 1 / collected - 1
    for change in dict.fromkeys(min(change, most_change) for change in CHANGES):
        sales = replace(base.sales, collection_fraction=collected * (1 + change))
        yield _Variant("collection", change, FROM_ACCOUNTS, replace(base, sales=sales))
    for change in CHANGES:
        sales = base.sales.at_prices_times(1 + change)
        yield _Variant("tariff", change, FROM_ACCOUNTS, replace(base, sales=sales))
