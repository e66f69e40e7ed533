"""Work out a row's figures of finance and its yearly cash flows from its stored result."""

import math
from dataclasses import dataclass, field
from typing import Any, cast

from microgrid_cli.appraisal.billing import energy_billed
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import connections
from microgrid_cli.economics import finance
from microgrid_cli.economics.discounting import present_value
from microgrid_cli.economics.returns import internal_rate_of_return
from microgrid_cli.runner.plan import PlannedRow
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS
from microgrid_cli.series.types import Floats

MONTHS = 12
# A size below this share of the row's largest is what a solver leaves of zero.
NEGLIGIBLE_SIZE = 1e-6
RENEWED_SUBSIDY_NOTE = (
    "Without economics.project_years, tariffs.subsidy_fraction also pays its share whenever a part "
    "is bought again. Set that key for a grant that is paid once."
)
UNBUILT_SPAN_NOTE = (
    "The accounts span {years} years (finance_years), the life of {parts}, which is not built in "
    "this row. Set economics.project_years to choose the span."
)
NO_EQUIPMENT_SPAN_NOTE = (
    "The accounts span one year (finance_years), since there is no equipment whose life could set "
    "it. Set economics.project_years to choose the span."
)


@dataclass(eq=False)
class Appraisal:
    """What the accounts add to one row."""

    figures: dict[str, Any] = field(default_factory=dict)  # columns of the comparison
    notes: list[str] = field(default_factory=list)
    statement: Floats | None = None  # where the scenario gives a tariff


def appraise(planned: PlannedRow, result: Result) -> Appraisal:
    """Return the accounts of an `ok` row.

    A figure that needs a tariff or a number of customers is left out where there is none.
    """
    scenario = planned.row.scenario
    accounts = _Accounts(scenario, result, connections(scenario, planned.series) or 0)
    accounts.add_network()
    accounts.add_subsidies()
    accounts.add_break_even()
    accounts.add_subsidy_needed()
    accounts.add_returns(planned.row.case)
    accounts.add_span_note()
    return accounts.appraisal


def cash(statement: Floats) -> Floats:
    """Return each year's net flow without the end value, which repays nobody."""
    return statement[finance.NET] - statement[finance.END_VALUE]


class _Accounts:
    """One row's appraisal while it is being filled in, a group of columns at a time."""

    def __init__(self, scenario: Scenario, result: Result, connections: int) -> None:
        self.scenario = scenario
        self.tariffs = scenario.tariffs
        self.result = result
        self.connections = connections
        self.stored = cast(dict[str, Any], result.figures)
        self.appraisal = Appraisal()
        self.figures = self.appraisal.figures
        self.project = finance.Project(scenario, result.ledger, connections)
        # A row without an LCOE serves nothing but rounding error.
        serves_energy = self.stored["lcoe"] is not None
        self.served_kwh: float = self.stored["served_kwh"] if serves_energy else 0
        # These three are yearly amounts.
        self.owners_cost = self.project.annual_cost - self.project.subsidies.annual_cost()
        self.fixed_charges = MONTHS * self.tariffs.monthly_charge * connections
        self.paid_to_customers: float = self.stored.get("programs_cost") or 0

    def add_network(self) -> None:
        """Add the connections, the network's capital and the second currency."""
        terms = self.scenario.finance
        network_capital = self.project.network.capital()
        if self.connections:
            self.figures["connections"] = self.connections
        if network_capital:
            self.figures["network_capital_cost"] = network_capital
        if terms.display_currency:
            self.figures["display_currency"] = terms.display_currency
            self.figures["exchange_rate"] = terms.exchange_rate

    def add_subsidies(self) -> None:
        """Add what is granted, wherever a subsidy key is written, even as zero."""
        tariffs = self.tariffs
        if not {"subsidy_fraction", "subsidy_per_connection"} & tariffs.model_fields_set:
            return
        self.figures["subsidy_at_start"] = self.project.subsidies.capital()
        self.figures["tariff_after_subsidy"] = self._per_kwh(self.owners_cost)
        pays_for_capital = tariffs.subsidy_fraction and tariffs.subsidy_on == "capital"
        if pays_for_capital and not self.scenario.economics.project_years:
            self.appraisal.notes.append(RENEWED_SUBSIDY_NOTE)

    def add_break_even(self) -> None:
        """Add the flat price and the monthly bill at which the net present value is zero."""
        if not self.served_kwh:
            return
        billed = self.owners_cost / self.tariffs.collection_fraction
        self.figures["break_even_tariff"] = self._per_kwh(billed - self.fixed_charges)
        if self.connections:
            self.figures["break_even_monthly_bill"] = self._monthly_bill(billed)

    def add_subsidy_needed(self) -> None:
        """Add the whole grant, paid at the start, at which the reference price breaks even."""
        price = self.tariffs.reference_price
        if not (self.served_kwh and price):
            return
        billed = price * self.served_kwh + self.fixed_charges
        yearly_gap = self.project.annual_cost - self.tariffs.collection_fraction * billed
        self.figures["lcoe_over_reference"] = self.stored["lcoe"] / price
        self.figures["subsidy_needed"] = self.project.present_value(max(yearly_gap, 0.0))
        self.figures["finance_years"] = self.project.years

    def add_returns(self, case: Case) -> None:
        """Add the revenue at the project's tariff, the cash flows, and what they return."""
        if self.tariffs.energy_price is None:
            return
        energy_charges, notes = energy_billed(self.scenario, case, self.result)
        billed = energy_charges + self.fixed_charges
        revenue = billed * self.tariffs.collection_fraction
        flows = self.project.cash_flows(revenue)
        by_date = flows.by_date()
        self.appraisal.notes += notes
        self.appraisal.statement = flows.statement()
        self.figures |= {
            "mean_tariff": self._per_kwh(energy_charges),
            "annual_revenue": revenue,
            "finance_years": self.project.years,
            "npv": present_value(by_date.items(), self.project.rate),
            "irr": internal_rate_of_return(by_date),
            "payback_years": flows.payback_years(),
        }
        if self.connections:
            self.figures["monthly_bill"] = self._monthly_bill(billed)

    def add_span_note(self) -> None:
        """Say so if figures rest on a span that nothing built in this row has set."""
        if self.scenario.economics.project_years or not self._rests_on_span():
            return
        note = self._span_note()
        if note:
            self.appraisal.notes.append(note)
            self.figures["finance_years"] = self.project.years

    def _rests_on_span(self) -> bool:
        """Return whether some figure of this row would differ over another span."""
        if "finance_years" in self.figures or "lcoe_nominal" in self.stored:
            return True
        return not math.isclose(self.owners_cost, self.stored["annual_cost"], rel_tol=1e-6)

    def _span_note(self) -> str | None:
        """Return what set the span, unless that is the life of a part that this row has."""
        technologies = self.scenario.technologies.present
        if not technologies:
            return NO_EQUIPMENT_SPAN_NOTE
        sizes = {name: self.stored[SIZE_COLUMNS[name]] for name in technologies}
        longest_lived = [
            name
            for name, technology in technologies.items()
            if finance.span_years(technology.lifetime_years) == self.project.years
        ]
        negligible = NEGLIGIBLE_SIZE * max(sizes.values())
        if any(sizes[name] > negligible for name in longest_lived):
            return None
        parts = " or ".join(f"technologies.{name}" for name in longest_lived)
        return UNBUILT_SPAN_NOTE.format(years=self.project.years, parts=parts)

    def _per_kwh(self, per_year: float) -> float | None:
        return per_year / self.served_kwh if self.served_kwh else None

    def _monthly_bill(self, billed_per_year: float) -> float:
        """Return one customer's mean bill, less what programs pay back."""
        return (billed_per_year - self.paid_to_customers) / self.connections / MONTHS
