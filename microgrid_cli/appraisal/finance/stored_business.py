"""Keep one row's business as plain values, so that its workbook needs no scenario."""

from typing import Any

from microgrid_cli.appraisal.finance.billing import Billing
from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.cases.result import Result
from microgrid_cli.economics.finance import Project
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.scenario.sections.finance import Finance
from microgrid_cli.scenario.sections.money import Economics, Tariffs
from microgrid_cli.scenario.sections.schema import Scenario


def business_to_json(business: Business, result: Result) -> dict[str, Any]:
    """Return all that the accounts read of a row's settings and of its result."""
    scenario = business.scenario
    written = {
        name: getattr(scenario, name).model_dump(mode="json", exclude_unset=True)
        for name in ("economics", "tariffs", "finance")
    }
    # The span may have come from the lives of the equipment, which is not kept.
    written["economics"]["project_years"] = business.project.years
    sales = business.sales
    return written | {
        "ledger": result.ledger.to_json(),
        "connections": business.project.connections,
        "plans_served_kwh": result.served_kwh_by_year,
        "served_kwh": sales.served_kwh[1:].tolist(),
        "billing": [sales.base_share, sales.other_charges_per_kwh],
    }


def business_from_json(stored: dict[str, Any]) -> Business:
    """Return the business that `business_to_json` wrote. Its scenario has only those sections."""
    sections: dict[str, Any] = {
        "economics": Economics.model_validate(stored["economics"]),
        "tariffs": Tariffs.model_validate(stored["tariffs"]),
        "finance": Finance.model_validate(stored["finance"]),
    }
    scenario = Scenario.model_construct(**sections)
    ledger = Ledger.from_json(stored["ledger"])
    project = Project(scenario, ledger, stored["connections"], stored["plans_served_kwh"])
    base_share, other_charges_per_kwh = stored["billing"]
    billing = Billing(base_share, other_charges_per_kwh, notes=[])
    return Business.of(scenario, project, stored["served_kwh"], billing)
