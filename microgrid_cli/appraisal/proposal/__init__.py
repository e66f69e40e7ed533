"""The details of the one row that a report sets out in full.

They need the scenario and the series, which an output folder does not hold. So they are worked out
during the run, and kept in the manifest for any report that is made later.
"""

from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from microgrid_cli.appraisal.finance.accounts import business_of
from microgrid_cli.appraisal.proposal.controller import ControllerSettings, controller_settings
from microgrid_cli.appraisal.proposal.demand import DemandFacts, demand_facts
from microgrid_cli.appraisal.proposal.money import Terms, terms_of, yearly_accounts
from microgrid_cli.appraisal.proposal.purchases import Build, Item, first_purchases, later_builds
from microgrid_cli.cases.result import Result
from microgrid_cli.runner.plan import PlannedRow

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Wiring:
    """What a one-line diagram needs beyond the sizes."""

    on_dc_bus: list[str]  # the sources that share the battery's bus
    has_grid: bool
    exports: bool
    grid_kw: float | None


@dataclass(frozen=True)
class Proposal:
    """One row's demand, equipment, controller and accounts."""

    version: int
    row: int  # its index in the comparison
    demand: DemandFacts
    items: list[Item]
    builds: list[Build]
    wiring: Wiring
    controller: ControllerSettings
    terms: Terms
    # Each line of the accounts, with an entry for the start and one for each year.
    accounts: dict[str, list[float | None]]


_ADAPTER = TypeAdapter(Proposal)


def proposal_of(index: int, planned: PlannedRow, result: Result) -> Proposal:
    """Return the details of an `ok` row."""
    business = business_of(planned, result)
    scenario = business.scenario  # with the models that the row chose
    grid = scenario.site.grid
    present = scenario.technologies.present
    wiring = Wiring(
        on_dc_bus=[name for name, each in present.items() if vars(each).get("coupling") == "dc"],
        has_grid=grid is not None,
        exports=bool(result.figures.get("export_kwh")),
        grid_kw=grid.max_kw if grid else None,
    )
    return Proposal(
        version=FORMAT_VERSION,
        row=index,
        demand=demand_facts(scenario, planned.hourly_series(), result),
        items=first_purchases(business, result),
        builds=later_builds(business, result),
        wiring=wiring,
        controller=controller_settings(scenario, planned.row.case, result),
        terms=terms_of(business),
        accounts=yearly_accounts(business, planned, result),
    )


def to_json(proposal: Proposal) -> Any:
    """Return a proposal as plain values."""
    return _ADAPTER.dump_python(proposal, mode="json")


def from_json(stored: Any) -> Proposal | None:
    """Return the proposal that `to_json` wrote, or None for one of another format, or for none."""
    try:
        proposal = _ADAPTER.validate_python(stored)
    except ValidationError:
        return None
    return proposal if proposal.version == FORMAT_VERSION else None
