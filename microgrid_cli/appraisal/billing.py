"""Work out what a row's customers are billed, from its energy by load and hour of the day."""

import numpy as np

from microgrid_cli.cases.result import Result
from microgrid_cli.programs.elasticity import periods
from microgrid_cli.scenario.advice.checks import loads_of
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import Floats

DYNAMIC_NOTE = (
    "Revenue under pcdp takes each kWh at the program's mean price, so it is approximate in this "
    "row."
)
REBATE_NOTE = (
    "Revenue is at the scenario's tariff, while the rebates and the load given up are those of "
    "game_tariff."
)


def energy_billed(scenario: Scenario, case: Case, result: Result) -> tuple[float, list[str]]:
    """Return a year's charges for the energy served, and what a reader should know of them."""
    notes = []
    if result.figures.get("rebates_paid"):
        notes.append(REBATE_NOTE)
    row_of_load = {load: row for row, load in enumerate(result.served_kwh)}
    served_kwh = np.array(list(result.served_kwh.values()))
    prices = _tariff_prices(scenario, row_of_load)
    for program in case.programs:
        multiples = _price_multiples(scenario, program, result)
        if multiples is None:
            continue
        rows = [row_of_load[load] for load in loads_of(scenario, program)]
        # A mean price is exact only if all the energy is served, at one tariff.
        if program == "pcdp" and (result.figures["unserved_kwh"] or np.ptp(prices[rows])):
            notes.append(DYNAMIC_NOTE)
        prices[rows] *= multiples
    return float(np.vdot(prices, served_kwh)), notes


def _tariff_prices(scenario: Scenario, row_of_load: dict[str, int]) -> Floats:
    """Return the price for each load and hour of the day. Of two rates, the later holds."""
    tariffs = scenario.tariffs
    assert tariffs.energy_price is not None
    prices = np.full((len(row_of_load), 24), float(tariffs.energy_price))
    if not tariffs.rates:
        return prices
    parts_of_load = scenario.site.load_parts
    for rate in tariffs.rates.values():
        hours = hours_of(rate.hours) if rate.hours else slice(None)
        for load in rate.loads or parts_of_load:
            for part in parts_of_load[load]:
                prices[row_of_load[part], hours] = rate.price
    return prices


def _price_multiples(scenario: Scenario, program: str, result: Result) -> Floats | float | None:
    """Return what a program multiplies the price by, in each hour of the day or on average.

    A program that sets no price gives None.
    """
    terms = scenario.demand_response
    tariff = terms.time_of_use
    if program == "pcdp":
        return _mean_dynamic_multiple(scenario, result)
    if program == "cpp":
        by_period = [terms.cpp.peak_multiple, 1, 1]
    elif program == "time-of-use" and tariff:
        by_period = [tariff.peak_multiple, tariff.off_peak_multiple, tariff.valley_multiple]
    else:
        return None
    return np.array(by_period) @ periods(terms.price_response)


def _mean_dynamic_multiple(scenario: Scenario, result: Result) -> float:
    """Return the mean price under pcdp, over the reference price.

    Its hourly prices are not stored, but their effect on the bills is.
    """
    loads = loads_of(scenario, "pcdp")

    def shortfall_kwh(kind: str) -> float:
        by_load = result.shortfall_kwh.get(kind, {}).get("load", {})
        return sum(by_load.get(load, 0) for load in loads)

    served_kwh = sum(sum(result.served_kwh[load]) for load in loads)
    asked_kwh = served_kwh + shortfall_kwh("unserved")
    if not asked_kwh:
        return 1
    # The column has the program's name in front if another program also changes the bills.
    bill_change = result.figures.get("pcdp_bill_change", result.figures.get("bill_change"))
    change_kwh = float(bill_change or 0) / (scenario.tariffs.reference_price or 1)
    return 1 + (shortfall_kwh("curtailed") + change_kwh) / asked_kwh
