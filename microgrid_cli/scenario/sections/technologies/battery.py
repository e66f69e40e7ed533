"""The `technologies.battery` section."""

from typing import ClassVar, Self

from pydantic import model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    Efficiency,
    Fraction,
    KeyFault,
    Positive,
    Section,
    key,
)
from microgrid_cli.scenario.sections.technologies.base import PriceCheck, Technology


class Kinetic(Section):
    """The kinetic battery model, in which only part of the charge is available at once."""

    capacity_ratio: Efficiency = key(
        "The share of the capacity that can be drawn at once (the model's c).", "fraction"
    )
    rate_per_hour: float = key(
        "How fast the rest of the charge becomes available (the model's k).",
        "1/hour",
        ge=1e-3,
        le=1e3,
    )


class Fade(Section):
    """How a battery wears with use."""

    cycle_life: float = key(
        "Full cycles of the usable charge that one battery lasts.", "cycles", ge=10, le=1e6
    )
    replace_at_fraction: Fraction = key(
        "The share of its capacity that the battery has lost after `cycle_life` cycles. It needs "
        "a run by rules with `operation.whole_life`.",
        "fraction",
        0.2,
    )


class Battery(Technology):
    """A battery, sized by its nameplate capacity in kWh."""

    LABEL = "Battery"
    ROLE = "store"
    COLOUR = "#0072b2"
    IS_STANDARD = True
    OTHER_NAMES = ("storage", "batteries")
    UNIT = "kwh"
    UNIT_LABEL = "kWh"
    SIZE_DESCRIPTION = "Nameplate. Default: only what exists."
    GUIDE_NEEDS_IT = True
    PRICE_CHECK = PriceCheck("pv", most_times=100)
    RULE_KEYS = ("kinetic",)
    OTHER_MEASURES: ClassVar[dict[str, str]] = {
        "depth_of_discharge": "Give soc_min, which is 1 less the depth of discharge.",
        "round_trip_efficiency": (
            "Give its square root as charge_efficiency and discharge_efficiency."
        ),
    }

    capex_per_kwh: Amount = key("The installed price, per kWh of nameplate.", "currency/kWh")
    min_kwh: Amount = key("The smallest size allowed.", "kWh", 0)
    max_kwh: Amount | None = key(
        "The largest size allowed, including existing equipment.", "kWh", None
    )
    unit_kwh: Positive | None = key("Buy whole modules of this size.", "kWh", None)
    existing_kwh: Amount = key(
        "The size that is already owned and paid for. To forbid adding more, set `max_kwh` to the "
        "same value.",
        "kWh",
        0,
    )
    soc_min: Fraction = key("The lowest charge allowed, as a share of nameplate.", "fraction")
    soc_max: Fraction = key("The highest charge allowed, as a share of nameplate.", "fraction", 1)
    charge_efficiency: Efficiency = key(
        "The share of the energy put in that is stored.", "fraction"
    )
    discharge_efficiency: Efficiency = key(
        "The share of the energy drawn that comes out.", "fraction"
    )
    c_rate: Positive | None = key("The most power in or out, per kWh of nameplate.", "kW/kWh", None)
    self_discharge_per_hour: float = key(
        "The share of the charge above `soc_min` that leaks away each hour.",
        "fraction",
        0,
        ge=0,
        le=0.5,
    )
    kinetic: Kinetic | None = key(
        "The kinetic model of lead-acid cells. Only the rules read it.", "-", None
    )
    fade: Fade | None = key(
        "Wear with use. The battery is costed at the life that its use gives it.", "-", None
    )

    @model_validator(mode="after")
    def _has_a_usable_band(self) -> Self:
        if self.soc_min >= self.soc_max:
            raise KeyFault(
                f"must be below soc_max ({self.soc_max:g}), or no charge can be used.", "soc_min"
            )
        return self
