"""A case: how the system is sized, which programs run, and whether load may be lost."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema, model_validator

from microgrid_cli.errors import suggest
from microgrid_cli.scenario.sections.base import KeyFault, Section, Text, key
from microgrid_cli.scenario.sections.programs import PROGRAMS
from microgrid_cli.scenario.sections.technologies import Sizes

STANDARD_CASES: dict[str, dict[str, Any]] = {
    "HS": {},
    "US-NG": {"programs": ["direct-control"]},
    "US-G": {"programs": ["game"]},
    "load-shedding": {"allow_unserved": True},
    "sizing-guide": {"sizing": "guide"},
}


def _known_program(name: str) -> str:
    if name not in PROGRAMS:
        raise ValueError(f"'{name}' is not a program. {suggest(name, PROGRAMS)}")
    return name


ProgramName = Annotated[
    str, AfterValidator(_known_program), WithJsonSchema({"enum": list(PROGRAMS)})
]


class Case(Section):
    name: Text = key(
        "The name in the table. A standard name brings that case's choices as defaults.", "-"
    )
    sizing: Literal["optimize", "guide", "fixed", "search"] = key(
        "How the sizes are found.", "-", "optimize"
    )
    sizes: Sizes | None = key("The sizes, with `sizing: fixed`.", "-", None)
    programs: Annotated[
        list[ProgramName], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)
    ] = key("The demand-response programs, each on its own loads.", "-", [])
    allow_unserved: bool = key(
        "Load may be lost, up to `reliability.max_unserved_fraction`.", "-", False
    )
    run_by: Literal["foresight", "rules"] | None = key(
        "How given sizes are operated. Default: by rules with priority-shifting, else with foresight.",
        "-",
        None,
    )
    set: dict[str, Any] | None = key("Dotted keys to change for this case alone.", "-", None)

    @property
    def by_rules(self) -> bool:
        return (
            self.run_by == "rules"
            or self.sizing == "search"
            or "priority-shifting" in self.programs
        )

    @property
    def sizes_are_given(self) -> bool:
        return self.sizing in ("guide", "fixed")

    @property
    def has_target(self) -> bool:
        """Whether a draw is held to `reliability.max_unserved_fraction`, rather than to losing nothing."""
        return self.allow_unserved or self.sizes_are_given

    @property
    def reads_customers(self) -> bool:
        return "targeted-curtailment" in self.programs or "flexible-loads" in self.programs

    @model_validator(mode="before")
    @classmethod
    def _standard_choices(cls, given: Any) -> Any:
        name = given.get("name") if isinstance(given, dict) else None
        return STANDARD_CASES.get(name, {}) | given if isinstance(name, str) else given

    @model_validator(mode="after")
    def _sizes_go_with_fixed(self) -> Self:
        if self.sizing == "fixed" and self.sizes is None:
            raise KeyFault("`fixed` needs `sizes`, like {pv_kw: 12, battery_kwh: 26}.", "sizing")
        if self.sizing != "fixed" and self.sizes is not None:
            raise KeyFault("would be ignored. Add `sizing: fixed`, or remove them.", "sizes")
        return self

    @model_validator(mode="after")
    def _rules_have_no_foresight(self) -> Self:
        cause = (
            "priority-shifting is a rule of operation"
            if self.run_by != "rules"
            else "`run_by: rules` has no foresight"
        )
        if self.by_rules and self.sizing == "optimize":
            raise KeyFault(
                f"{cause}, which the optimiser cannot follow. Add `sizing: search`, or give sizes.",
                "sizing",
            )
        if self.by_rules and self.run_by == "foresight":
            raise KeyFault(
                "a search and priority-shifting both run by rules. Remove this.", "run_by"
            )
        return self
