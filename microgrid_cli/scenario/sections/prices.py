"""Programs that work through prices (Kiptoo et al., 2023).

Every price is a multiple of the reference price.
"""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from microgrid_cli.scenario.sections.base import (
    ClockRanges,
    Fraction,
    KeyFault,
    Names,
    Section,
    hours_of,
    key,
)


def _negative(elasticity: float) -> float:
    if elasticity >= 0:
        example = -abs(elasticity) or -0.1
        raise ValueError(f"must be negative, since use falls as its price rises: like {example:g}.")
    return elasticity


Elasticity = Annotated[float, Field(ge=-20), AfterValidator(_negative)]
Multiple = Annotated[float, Field(ge=0, le=100)]
_OF_REFERENCE = "x reference price"


class OnLoads(Section):
    """The terms of a program that acts on loads of its own choosing."""

    loads: Names | None = key("The loads that the program acts on. Default: all.", "-", None)


class PriceResponse(Section):
    """How each hour's use answers its own price, and those of the other periods."""

    peak_hours: ClockRanges = key("The peak period.", "clock times", ["20:00-23:00"])
    valley_hours: ClockRanges = key(
        "The valley period. All other hours are off-peak.", "clock times", ["00:00-08:00"]
    )
    own_elasticity: Elasticity = key("The response of an hour's use to its own price.", "-", -0.1)
    cross_peak_off_peak: Fraction = key(
        "The response to the price of each hour of the other period.", "-", 0.016
    )
    cross_peak_valley: Fraction = key(
        "The response to the price of each hour of the other period.", "-", 0.012
    )
    cross_off_peak_valley: Fraction = key(
        "The response to the price of each hour of the other period.", "-", 0.01
    )
    max_change_fraction: Fraction = key(
        "The most that an hour's use can rise or fall.", "fraction", 0.1
    )

    @model_validator(mode="after")
    def _periods_are_apart(self) -> Self:
        both = sorted(set(hours_of(self.peak_hours)) & set(hours_of(self.valley_hours)))
        if both:
            blamed = "valley_hours" if "valley_hours" in self.model_fields_set else "peak_hours"
            raise KeyFault(
                f"the peak and the valley overlap at {both[0]:02d}:00. Put each hour in one.",
                blamed,
            )
        return self


class CriticalPeak(OnLoads):
    """Critical peak pricing: a higher price in the peak."""

    peak_multiple: Multiple = key("The price in the peak.", _OF_REFERENCE, 1.5)


class TimeOfUse(OnLoads):
    """A price for each of the three periods of the day."""

    peak_multiple: Multiple = key("The price in the peak.", _OF_REFERENCE)
    off_peak_multiple: Multiple = key("The price off-peak.", _OF_REFERENCE, 1)
    valley_multiple: Multiple = key("The price in the valley.", _OF_REFERENCE, 1)


class Emergency(OnLoads):
    """Emergency demand response: an incentive to use less in stressed hours."""

    stress_hours: ClockRanges | None = key(
        "When the incentive is offered. Default: the peak.", "clock times", None
    )
    incentive_multiple: Multiple = key(
        "Paid for each kWh given up in those hours.", _OF_REFERENCE, 0.5
    )
    penalty_multiple: Multiple = key(
        "Threatened for each kWh not given up. "
        "It deepens the response; everyone complies, so none is collected.",
        _OF_REFERENCE,
        0,
    )


class DynamicPrice(OnLoads):
    """The range of a price that follows the power available."""

    min_multiple: float = key("The lowest hourly price.", _OF_REFERENCE, 0.10 / 0.158, ge=0, le=1)
    max_multiple: float = key(
        "The highest hourly price.", _OF_REFERENCE, 0.20 / 0.158, ge=1, le=100
    )
