"""Notes on keys that a row's figures do not reflect, though a reader would think that they did."""

from collections.abc import Iterator

from microgrid_cli.model.demand import Demand
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import TECHNOLOGY_SECTIONS, Surroundings


def unread_notes(scenario: Scenario, demand: Demand) -> Iterator[str]:
    """Yield a note for each key of the equipment that had no effect on this row.

    The notes go by value, not by what was written, because a stored result serves every row that
    has the same values.
    """
    present = scenario.technologies.present
    wind_is_output = demand.series.wind_kw_per_kw is not None
    surroundings = Surroundings(
        technologies=frozenset(present),
        given_as_output=frozenset(["wind"] if wind_is_output else []),
        motor_kw=demand.motor_kw,
    )
    for name, section in TECHNOLOGY_SECTIONS.items():
        if name in present:
            yield from present[name].unread_notes(surroundings)
        else:
            yield from section.notes_when_absent(surroundings)
    repriced = [name for name, each in present.items() if each.replacement_fraction != 1]
    if repriced and not scenario.economics.project_years:
        yield (
            f"Without economics.project_years, the replacement_fraction of "
            f"{' and '.join(repriced)} had no effect: each part is costed at its full price, "
            "over its own life."
        )
