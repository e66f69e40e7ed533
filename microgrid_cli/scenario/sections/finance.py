"""The `finance` section: the network, the business, its loan and its tax."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    Fraction,
    KeyFault,
    Positive,
    Rate,
    Section,
    Text,
    key,
)

Count = Annotated[int, Field(ge=1, le=10_000_000)]


class Loan(Section):
    """One loan, which is drawn at the start and repaid at the ends of years."""

    OTHER_NAMES = ("debt", "credit")

    fraction: Fraction = key(
        "The share of the initial capital that is borrowed. That capital includes the network, "
        "and is counted after grants.",
        "fraction",
    )
    interest_rate: Rate = key(
        "The nominal rate, as the lender quotes it. It needs `economics.inflation_rate`.",
        "fraction/year",
        ge=0,
    )
    years: int = key("The whole term, grace period included.", "years", ge=1, le=100)
    grace_years: int = key(
        "The first years, in which only interest is paid. The rest have equal payments.",
        "years",
        0,
        ge=0,
    )
    min_dscr: float | None = key(
        "Cut the loan to what keeps this debt service cover ratio in every year.",
        "ratio",
        None,
        ge=1,
        le=20,
    )
    cover: Literal["before-tax", "after-tax"] = key(
        "Whether the cover that the loan must keep counts cash before or after tax.",
        "-",
        "before-tax",
    )

    @property
    def required_cover(self) -> float:
        """The cover that every year must reach. Below 1, a year's cash cannot pay the lender."""
        return self.min_dscr or 1.0

    @model_validator(mode="after")
    def _is_repaid(self) -> Self:
        if self.grace_years >= self.years:
            raise KeyFault(
                f"leaves no year to repay in, because years ({self.years}) includes it. "
                "Lower it, or raise years.",
                "grace_years",
            )
        return self


class Tax(Section):
    """A tax on profit, with straight-line depreciation and losses carried forward."""

    rate: Fraction = key("The share of taxable profit that is paid.", "fraction")
    depreciation_years: int = key(
        "Each purchase is written off evenly over this many years after it.", "years", ge=1, le=100
    )
    holiday_years: int = key(
        "In these first years, tax is worked out and waived.", "years", 0, ge=0, le=100
    )


class Finance(Section):
    """What a project costs beyond its power system, and how it is paid for."""

    connections: Count | dict[Text, Count] | None = key(
        "How many customers are connected: one number, or one for each load. Default: counted, in "
        "loads by customer or with `customer_types`.",
        "customers",
        None,
    )
    connection_growth_fraction: Fraction = key(
        "In a plan, the share of the growth in energy served that comes from new connections.",
        "fraction",
        0,
    )
    distribution_capex: Amount = key(
        "Poles, lines and all else paid for once, at the start.", "currency", 0
    )
    capex_per_connection: Amount = key(
        "A customer's line, meter and wiring, paid when they are connected.", "currency", 0
    )
    om_fraction: Fraction = key(
        "Yearly upkeep of distribution and connections, over their capex.", "fraction/year", 0
    )
    overhead_per_year: Amount = key("Staff, billing, rent and licences.", "currency/year", 0)
    loan: Loan | None = key("A loan towards the first capital.", "-", None)
    tax: Tax | None = key("The tax on the company's profit.", "-", None)
    replacement_reserve: bool | None = key(
        "Save for each replacement over the life before it. Default: true where there is a `loan`.",
        "-",
        None,
    )
    equity_return: Rate | None = key(
        "The nominal return that the owner wants. The row gives the tariff that earns it.",
        "fraction/year",
        None,
    )
    baseline: Text | None = key(
        "The name of a case, such as today's system, against which the others are appraised.",
        "-",
        None,
    )
    display_currency: Text | None = key(
        "A second currency, in which the report also shows its findings.", "-", None
    )
    exchange_rate: Positive | None = key(
        "What one unit of `economics.currency` buys.", "display currency", None
    )

    @property
    def keeps_reserve(self) -> bool:
        """Whether replacements are saved for."""
        if self.replacement_reserve is None:
            return self.loan is not None
        return self.replacement_reserve

    @property
    def has_financing(self) -> bool:
        """Whether any key asks for the owner's accounts, beside the project's."""
        wants_return = self.equity_return is not None
        return bool(self.loan or self.tax or self.replacement_reserve or wants_return)

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        if self.display_currency and self.exchange_rate is None:
            raise KeyFault(
                "needs exchange_rate: how much of it one unit of the main currency buys.",
                "display_currency",
            )
        if self.exchange_rate and self.display_currency is None:
            raise KeyFault(
                "needs display_currency, like NGN. Add that, or remove this.", "exchange_rate"
            )
        has_network = {"distribution_capex", "capex_per_connection"} & self.model_fields_set
        if self.om_fraction and not has_network:
            raise KeyFault(
                "is a share of distribution_capex and capex_per_connection. Add one.", "om_fraction"
            )
        return self
