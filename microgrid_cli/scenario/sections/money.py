"""The cost of money, and what customers pay."""

import math
from typing import Literal, Self

from pydantic import model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    ClockRanges,
    Efficiency,
    Fraction,
    KeyFault,
    Names,
    Positive,
    Rate,
    Section,
    Text,
    key,
)

MAX_PROJECT_YEARS = 100


def span_years(life_years: float) -> int:
    """Return the whole years of accounts that cover one life of a part."""
    return min(math.ceil(life_years), MAX_PROJECT_YEARS)


class Economics(Section):
    """The cost of money, and the span over which a project is costed."""

    currency: Text = key("The label of every price. Nothing is converted.", "-", "USD")
    discount_rate: Rate | None = key(
        "The real discount rate, which leaves out inflation. Give this, or both `interest_rate` "
        "and `inflation_rate`.",
        "fraction/year",
        None,
    )
    interest_rate: Rate | None = key(
        "The nominal discount rate, which includes inflation. Give it in place of `discount_rate`.",
        "fraction/year",
        None,
    )
    inflation_rate: Rate | None = key("The general rise in prices.", "fraction/year", None)
    project_years: int | None = key(
        "Cost the project over this life, with replacements. Default: each part over its own life.",
        "years",
        None,
        ge=1,
        le=MAX_PROJECT_YEARS,
    )
    capital_budget: Amount | None = key("The most that can be paid at the start.", "currency", None)

    @property
    def real_rate(self) -> float:
        """Return the discount rate after inflation, however the file gives it."""
        if self.discount_rate is not None:
            return self.discount_rate
        return (1 + (self.interest_rate or 0)) / (1 + (self.inflation_rate or 0)) - 1

    @property
    def nominal_rate(self) -> float:
        return (1 + self.real_rate) * (1 + (self.inflation_rate or 0)) - 1

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if self.discount_rate is None and self.interest_rate is None:
            raise KeyFault("is missing. Add the real rate, like 0.1.", "discount_rate")
        if self.discount_rate is not None and self.interest_rate is not None:
            raise KeyFault(
                "is given beside discount_rate. Set one of them to null.", "interest_rate"
            )
        if self.interest_rate is not None and self.inflation_rate is None:
            raise KeyFault(
                "is nominal. Add inflation_rate, or give a real discount_rate.", "interest_rate"
            )
        return self


class TariffRate(Section):
    """A price for some loads, or for some hours."""

    price: Amount = key("Charged for these loads in these hours.", "currency/kWh")
    loads: Names | None = key("Default: all.", "-", None)
    hours: ClockRanges | None = key("Default: all day.", "clock times", None)

    @model_validator(mode="after")
    def _is_of_something(self) -> Self:
        for name in ("loads", "hours"):
            if getattr(self, name) == []:
                raise KeyFault("is empty. Name one, or remove the key for all of them.", name)
        if self.loads is None and self.hours is None:
            raise KeyFault(
                "would hold for every kWh. Add `loads` or `hours`, or make it the energy_price.",
                "price",
            )
        return self


class Tariffs(Section):
    """What customers pay, and what a subsidy pays for them."""

    reference_price: Positive | None = key("What customers pay today.", "currency/kWh", None)
    energy_price: Amount | None = key(
        "What this project charges. With it come revenue, NPV, IRR and the cash flows.",
        "currency/kWh",
        None,
    )
    rates: dict[Text, TariffRate] = key(
        "Other prices by load or time of day, each under a name. "
        "Where two overlap, the later holds.",
        "-",
        {},
    )
    monthly_charge: Amount = key(
        "Billed for each connection, whatever it uses.", "currency/month", 0
    )
    escalation_per_year: Rate | None = key(
        "The yearly rise in every price to customers, in each year's own money. Default: "
        "inflation. Less models a frozen tariff, or a falling currency.",
        "fraction/year",
        None,
    )
    collection_fraction: Efficiency = key(
        "The share of what is billed that is paid.", "fraction", 1
    )
    subsidy_fraction: Fraction = key(
        "The share of cost that a subsidy pays, the network's included.", "fraction", 0
    )
    subsidy_on: Literal["capital", "total"] = key(
        "Whether the subsidy is a share of the capital paid at the start, or of the whole yearly "
        "cost.",
        "-",
        "capital",
    )
    subsidy_per_connection: Amount = key(
        "A grant for each connection, on top of `subsidy_fraction`.", "currency", 0
    )
    subsidy_schedule: list[Fraction] = key(
        "The shares of the grant that are paid in years 0, 1 and so on. It does not rise with "
        "inflation.",
        "fractions",
        [1.0],
        max_length=101,
    )

    @model_validator(mode="after")
    def _schedule_pays_one_grant(self) -> Self:
        total = sum(self.subsidy_schedule)
        if not math.isclose(total, 1, abs_tol=1e-6):
            raise KeyFault(
                f"has shares that sum to {total:g}. They must sum to 1, like [0.8, 0.2].",
                "subsidy_schedule",
            )
        if self.subsidy_on == "total" and len(self.subsidy_schedule) > 1:
            raise KeyFault(
                "times a grant towards capital, but `subsidy_on: total` pays a share of each cost "
                "as it falls due. Remove one of them.",
                "subsidy_schedule",
            )
        return self

    @model_validator(mode="after")
    def _rates_have_a_base(self) -> Self:
        if self.rates and self.energy_price is None:
            raise KeyFault(
                "needs energy_price, for the loads and hours that no rate covers. Add that key.",
                "rates",
            )
        return self
