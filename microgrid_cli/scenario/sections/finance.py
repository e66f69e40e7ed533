"""What a project costs beyond its power system, and the currency that its report also shows."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    Fraction,
    KeyFault,
    Positive,
    Section,
    Text,
    key,
)

Count = Annotated[int, Field(ge=1, le=10_000_000)]


class Finance(Section):
    """The network and the business, which change no size."""

    connections: Count | dict[Text, Count] | None = key(
        "How many customers are connected: one number, or one for each load. "
        "Default: counted, in loads by customer.",
        "customers",
        None,
    )
    distribution_capex: Amount = key(
        "Poles, lines and all else paid for once, at the start.", "currency", 0
    )
    capex_per_connection: Amount = key(
        "A customer's line, meter and wiring, paid at the start.", "currency", 0
    )
    om_fraction: Fraction = key(
        "Yearly upkeep of distribution and connections, over their capex.", "fraction/year", 0
    )
    overhead_per_year: Amount = key("Staff, billing, rent and licences.", "currency/year", 0)
    display_currency: Text | None = key(
        "A second currency, in which the report also shows its findings.", "-", None
    )
    exchange_rate: Positive | None = key(
        "What one unit of `economics.currency` buys.", "display currency", None
    )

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
        capex_keys = {"distribution_capex", "capex_per_connection"}
        if self.om_fraction and capex_keys.isdisjoint(self.model_fields_set):
            raise KeyFault(
                "is a share of distribution_capex and capex_per_connection. Add one.", "om_fraction"
            )
        return self
