"""How a load grows over the years of a plan."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from microgrid_cli.scenario.sections.base import KeyFault, Rate, Section, key

MAX_FACTOR = 1000


class Growth(Section):
    """The factor by which a load is multiplied in each year."""

    per_year: Rate | None = key(
        "The load grows by this from each year to the next.", "fraction/year", None
    )
    years: int | None = key(
        "For how many years the load grows, after which it stays level. Default: for the whole "
        "project.",
        "years",
        None,
        ge=0,
    )
    by_year: list[Annotated[float, Field(ge=0, le=MAX_FACTOR)]] | None = key(
        "The load's multiple in each year, from the first. The last one also applies to all later "
        "years. It replaces `per_year`.",
        "multiple",
        None,
        min_length=1,
    )

    def factor(self, year: int) -> float:
        """Return the multiple of the load in one year, where the first year is 1."""
        if self.by_year:
            return self.by_year[min(year, len(self.by_year)) - 1]
        steps = year - 1 if self.years is None else min(year - 1, self.years)
        return (1.0 + (self.per_year or 0.0)) ** steps

    @model_validator(mode="after")
    def _says_how_much(self) -> Self:
        if self.per_year is None and self.by_year is None:
            raise KeyFault("is missing. Give it, like 0.05, or give `by_year`.", "per_year")
        return self
