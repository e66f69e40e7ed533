"""The `plan` section, which follows a project year by year, and the growth of a load."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Efficiency,
    KeyFault,
    Section,
    Text,
    as_list,
    key,
)
from microgrid_cli.scenario.sections.place.site import Site

MAX_PLAN_YEARS = 400  # project years times futures
MAX_BUILDS = 30
# The keys of a technology that describe how it changes over the years.
TREND_KEYS = ("degradation_per_year", "price_change_per_year", "fuel_price_change_per_year")


class Future(Section):
    """One way in which the coming years may turn out."""

    probability: Efficiency = key("How likely it is. Those of all futures add up to 1.", "fraction")
    set: dict[str, Any] | None = key(
        "Dotted keys to change in this future: loads, weather, the grid and price trends.",
        "-",
        None,
    )


class CheckedFuture(Future):
    """A future whose `set` has been applied and checked. The loader makes it."""

    site: Site
    trends: dict[str, dict[str, float]]  # the value of each of TREND_KEYS, by technology


class Plan(Section):
    """When equipment may be added, and what the years may bring."""

    build_years: Annotated[list[Annotated[int, Field(ge=0)]], BeforeValidator(as_list)] = key(
        "When equipment may be added. A build in year b serves from year b + 1.",
        "years from the start",
        [0],
        min_length=1,
        max_length=MAX_BUILDS,
    )
    weather_years: Literal["all"] | Annotated[list[int], Field(min_length=1)] | None = key(
        "Years of the weather files that the project's years take in turn: a list, or all.",
        "year",
        None,
    )
    futures: dict[Text, Future] | None = key(
        "Named futures. The first build is the same in all, and later builds adapt to each.",
        "-",
        None,
        min_length=1,
    )
    dispatch_year: int = key("The year whose dispatch is written and drawn.", "year", 1, ge=1)
    dispatch_future: Text | None = key(
        "The future whose dispatch is written and drawn. Default: the most probable.", "-", None
    )

    @property
    def shown_future(self) -> str:
        """The name of the future whose dispatch is written, which is empty if there are none."""
        futures = self.futures or {}
        most_probable = max(futures, key=lambda name: futures[name].probability, default="")
        return self.dispatch_future or most_probable

    @model_validator(mode="after")
    def _builds_are_in_order(self) -> Self:
        years = self.build_years
        if years != sorted(set(years)):
            raise KeyFault("must rise, with no year twice, like [0, 5, 10].", "build_years")
        if years[0] != 0:
            raise KeyFault(
                "must begin with 0, the start of the project, like [0, 5, 10]. To buy nothing at "
                "the start, set economics.capital_budget to 0.",
                "build_years",
            )
        return self

    @model_validator(mode="after")
    def _futures_are_whole(self) -> Self:
        futures = self.futures or {}
        total = sum(future.probability for future in futures.values())
        if futures and abs(total - 1) > 1e-6:
            message = f"the probabilities add up to {total:.7g}, not 1. Change a `probability`."
            raise KeyFault(message, "futures")
        if self.dispatch_future and self.dispatch_future not in futures:
            cure = f"Choose from {', '.join(futures)}." if futures else "Remove it."
            raise KeyFault(f"is not one of plan.futures. {cure}", "dispatch_future")
        return self
