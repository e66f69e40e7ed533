"""The cost of money, and what customers pay."""

from typing import Literal, Self

from pydantic import model_validator

from microgrid_cli.scenario.base import Amount, Fraction, KeyFault, Positive, Rate, Section, Text, key


class Economics(Section):
    currency: Text = key("The label of every price. Nothing is converted.", "-", "USD")
    discount_rate: Rate | None = key("The real rate. Give this, or interest and inflation.", "fraction/year", None)
    interest_rate: Rate | None = key("The nominal rate, in place of `discount_rate`.", "fraction/year", None)
    inflation_rate: Rate | None = key("The general rise in prices.", "fraction/year", None)
    project_years: int | None = key(
        "Cost the project over this life, with replacements. Default: each part over its own life.",
        "years",
        None,
        ge=1,
        le=100,
    )
    capital_budget: Amount | None = key("The most that can be paid at the start.", "currency", None)

    @property
    def real_rate(self) -> float:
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
            raise KeyFault("is given beside discount_rate. Set one of them to null.", "interest_rate")
        if self.interest_rate is not None and self.inflation_rate is None:
            raise KeyFault("is nominal. Add inflation_rate, or give a real discount_rate.", "interest_rate")
        return self


class Tariffs(Section):
    reference_price: Positive | None = key("What customers pay today.", "currency/kWh", None)
    subsidy_fraction: Fraction = key("The share of cost that a subsidy pays.", "fraction", 0)
    subsidy_on: Literal["capital", "total"] = key(
        "Whether the subsidy is a share of the capital paid at the start, or of the whole yearly cost.", "-", "capital"
    )
