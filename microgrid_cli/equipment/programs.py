"""The meters, switches and software that a demand-response program needs.

They change no hour of the dispatch, so they are a fixed cost of each row that runs the program.
"""

from collections.abc import Sequence

from microgrid_cli.economics.lines import Line, equipment_lines
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import Rated

PART = "program_equipment"


def program_equipment_lines(scenario: Scenario, programs: Sequence[str]) -> list[Line]:
    """Return the ledger's lines for the equipment of these programs."""
    lines: list[Line] = []
    for program in programs:
        terms = scenario.demand_response.equipment.get(program)
        if terms is None:
            continue
        connections = terms.connections or 0
        # The ledger prices it as one unit of a technology that has these costs.
        as_one_unit = Rated(
            capex_per_kw=terms.capex + terms.capex_per_connection * connections,
            om_per_year=terms.om_per_year + terms.om_per_connection_year * connections,
            lifetime_years=terms.lifetime_years or scenario.economics.project_years or 1,
        )
        lines += equipment_lines(PART, as_one_unit, 1, scenario.economics)
    return lines
