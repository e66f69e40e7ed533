"""Notes on keys that a row's figures do not reflect, though a reader would think that they did."""

from collections.abc import Iterator

from microgrid_cli.model.demand import Demand
from microgrid_cli.scenario.inputs import RowInputs
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import Surroundings


def unread_notes(scenario: Scenario, demand: Demand) -> Iterator[str]:
    """Yield a note for each key of the equipment that had no effect on this row.

    The notes go by value, not by what was written, because a stored result serves every row that
    has the same values.
    """
    wind_is_output = demand.series.wind_kw_per_kw is not None
    surroundings = Surroundings(
        technologies=frozenset(scenario.technologies.present),
        given_as_output=frozenset(["wind"] if wind_is_output else []),
        motor_kw=demand.motor_kw,
        is_dc_coupled=scenario.technologies.is_dc_coupled,
    )
    return RowInputs.unread_notes(scenario, surroundings)
