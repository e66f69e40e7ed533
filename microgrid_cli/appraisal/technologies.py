"""What the comparison and the report know about each technology, all of it from the schema."""

from dataclasses import dataclass

from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, TECHNOLOGY_SECTIONS
from microgrid_cli.scenario.sections.technologies.base import Role, Technology


@dataclass(frozen=True)
class TechnologyFacts:
    """One technology's columns, words and colour. `Technology` says what each of them means."""

    name: str
    role: Role
    is_standard: bool
    size_column: str
    unit: str
    label: str
    short_label: str
    noun: str
    size_meaning: str
    resource: str
    colour: str | None

    @property
    def flow_column(self) -> str:
        """Return the dispatch's column for the output of a renewable source or a generator."""
        return f"{self.name}_kw"


def _facts(name: str, section: type[Technology]) -> TechnologyFacts:
    return TechnologyFacts(
        name=name,
        role=section.ROLE,
        is_standard=section.IS_STANDARD,
        size_column=SIZE_COLUMNS[name],
        unit=section.UNIT_LABEL,
        label=section.LABEL,
        short_label=section.SHORT_LABEL or section.LABEL,
        noun=section.noun(),
        size_meaning=section.SIZE_MEANING or f"{section.LABEL} nameplate.",
        resource=section.RESOURCE or section.noun(),
        colour=section.COLOUR,
    )


TECHNOLOGIES = tuple(_facts(name, section) for name, section in TECHNOLOGY_SECTIONS.items())


def with_role(role: Role) -> list[TechnologyFacts]:
    """Return the technologies that play this role, in the order of their columns."""
    return [technology for technology in TECHNOLOGIES if technology.role == role]
