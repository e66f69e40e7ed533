"""What a row's customers are billed for energy, from the stored energy by load and hour of the day."""

import numpy as np

from microgrid_cli.cases.result import Result
from microgrid_cli.programs.elasticity import periods
from microgrid_cli.scenario.advice.checks import loads_of
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import Floats

DYNAMIC_NOTE = "Revenue under pcdp takes each kWh at the program's mean price, so it is approximate in this row."
REBATE_NOTE = "Revenue is at the scenario's tariff, while the rebates and the load given up are those of game_tariff."


def energy_billed(scenario: Scenario, case: Case, result: Result) -> tuple[float, list[str]]:
    """A year's charges for the energy served, and what a reader should know of them."""
    tariffs, notes = scenario.tariffs, [REBATE_NOTE] if result.figures.get("rebates_paid") else []
    assert tariffs.energy_price is not None
    row_of = {name: row for row, name in enumerate(result.served_kwh)}
    served_kwh = np.array(list(result.served_kwh.values()))
    prices = np.full(served_kwh.shape, float(tariffs.energy_price))
    parts = scenario.site.load_parts if tariffs.rates else {}
    for rate in tariffs.rates.values():
        hours = hours_of(rate.hours) if rate.hours else slice(None)
        for load in {part for name in rate.loads or parts for part in parts[name]}:
            prices[row_of[load], hours] = rate.price
    for program in case.programs:
        if (multiples := _multiples(scenario, program, result)) is not None:
            rows = [row_of[load] for load in loads_of(scenario, program)]
            if program == "pcdp" and (result.figures["unserved_kwh"] or np.ptp(prices[rows])):
                notes.append(DYNAMIC_NOTE)
            prices[rows] *= multiples
    return float(np.vdot(prices, served_kwh)), notes


def _multiples(scenario: Scenario, program: str, result: Result) -> Floats | float | None:
    """What a price program makes of the price, in each hour of the day or on average."""
    terms = scenario.demand_response
    if program == "cpp":
        return np.array([terms.cpp.peak_multiple, 1, 1]) @ periods(terms.price_response)
    if program == "time-of-use" and (tariff := terms.time_of_use):
        multiples = [tariff.peak_multiple, tariff.off_peak_multiple, tariff.valley_multiple]
        return np.array(multiples) @ periods(terms.price_response)
    return _mean_dynamic_multiple(scenario, result) if program == "pcdp" else None


def _mean_dynamic_multiple(scenario: Scenario, result: Result) -> float:
    """Its hourly prices are not stored, but their effect on the bills is."""
    loads = loads_of(scenario, "pcdp")

    def short_kwh(kind: str) -> float:
        return sum(
            result.shortfall_kwh.get(kind, {}).get("load", {}).get(load, 0) for load in loads
        )

    asked_kwh = sum(sum(result.served_kwh[load]) for load in loads) + short_kwh("unserved")
    change = float(result.figures.get("pcdp_bill_change", result.figures.get("bill_change")) or 0)
    extra_kwh = short_kwh("curtailed") + change / (scenario.tariffs.reference_price or 1)
    return 1 + extra_kwh / asked_kwh if asked_kwh else 1
