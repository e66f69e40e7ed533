"""A row's figures of finance and its yearly cash flows. They follow from the stored result, with nothing solved."""

from dataclasses import dataclass, field
from typing import Any

from microgrid_cli.appraisal.billing import energy_billed
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import connections
from microgrid_cli.economics import finance
from microgrid_cli.runner.plan import PlannedRow
from microgrid_cli.series.types import Floats

RENEWED_SUBSIDY_NOTE = (
    "Without economics.project_years, tariffs.subsidy_fraction also pays its share whenever a part is bought again. "
    "Set that key for a grant that is paid once."
)


@dataclass(eq=False)
class Appraisal:
    figures: dict[str, Any] = field(default_factory=dict)  # columns of the comparison
    notes: list[str] = field(default_factory=list)
    statement: Floats | None = None  # where the scenario gives a tariff


def appraise(planned: PlannedRow, result: Result) -> Appraisal:
    """Of an `ok` row. A figure that needs a tariff or a number of customers is left out where there is none."""
    scenario, known = planned.row.scenario, dict[str, Any](result.figures)
    tariffs, terms, count = (
        scenario.tariffs,
        scenario.finance,
        connections(scenario, planned.series),
    )
    project, found = finance.Project(scenario, result.ledger, count or 0), Appraisal()
    figures, served_kwh = found.figures, known["served_kwh"] if known["lcoe"] is not None else 0
    cost = known["annual_cost"] + project.network.annual_cost(project.rate)
    fixed, paid_back = 12 * tariffs.monthly_charge * (count or 0), known.get("programs_cost") or 0
    if count:
        figures["connections"] = count
    if project.network.capital:
        figures["network_capital_cost"] = project.network.capital
    if terms.display_currency:
        figures |= {
            "display_currency": terms.display_currency,
            "exchange_rate": terms.exchange_rate,
        }
    owners_cost = cost
    if {"subsidy_fraction", "subsidy_per_connection"} & tariffs.model_fields_set:
        owners_cost -= sum(flows.annual_cost(project.rate) for flows in project.subsidies)
        figures["subsidy_at_start"] = sum(flows.capital for flows in project.subsidies)
        figures["tariff_after_subsidy"] = owners_cost / served_kwh if served_kwh else None
        if (
            tariffs.subsidy_fraction
            and tariffs.subsidy_on == "capital"
            and not scenario.economics.project_years
        ):
            found.notes.append(RENEWED_SUBSIDY_NOTE)
    if served_kwh:
        billed = owners_cost / tariffs.collection_fraction
        figures["break_even_tariff"] = (billed - fixed) / served_kwh
        if count:
            figures["break_even_monthly_bill"] = (billed - paid_back) / count / 12
        if tariffs.reference_price:
            gap = cost - tariffs.collection_fraction * (
                tariffs.reference_price * served_kwh + fixed
            )
            figures["lcoe_over_reference"] = known["lcoe"] / tariffs.reference_price
            figures |= {
                "subsidy_needed": project.present_value(max(gap, 0.0)),
                "finance_years": project.years,
            }
    if tariffs.energy_price is not None:
        for_energy, notes = energy_billed(scenario, planned.row.case, result)
        found.notes += notes
        found.statement = project.statement(
            revenue := (for_energy + fixed) * tariffs.collection_fraction
        )
        figures |= {
            "mean_tariff": for_energy / served_kwh if served_kwh else None,
            "annual_revenue": revenue,
        }
        figures |= _returns(project, found.statement)
        if count:
            figures["monthly_bill"] = (for_energy + fixed - paid_back) / count / 12
    return found


def _returns(project: finance.Project, statement: Floats) -> dict[str, float | None]:
    net = statement[finance.NET].tolist()
    return {
        "finance_years": project.years,
        "npv": finance.net_present_value(net, project.rate),
        "irr": finance.internal_rate_of_return(net),
        "payback_years": finance.payback_years(cash(statement).tolist()),
    }


def cash(statement: Floats) -> Floats:
    """Each year's net flow without what the equipment is worth at the end, which repays nobody."""
    return statement[finance.NET] - statement[finance.END_VALUE]
