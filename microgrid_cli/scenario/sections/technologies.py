"""What can be built, and what it costs."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    ClockRanges,
    Efficiency,
    Fraction,
    KeyFault,
    Positive,
    Section,
    key,
)


class CivilWorks(Section):
    capex_fraction: Annotated[float, Field(ge=0, le=10)] = key(
        "Paid once, as a share of the capex.", "fraction"
    )
    om_fraction: Fraction = key("Yearly upkeep, as a share of the works' cost.", "fraction", 0)
    scrap_fraction: Fraction = key(
        "Recovered at the end, as a share of the works' cost.", "fraction", 0
    )


class Technology(Section):
    UNIT: ClassVar[str] = "kw"

    lifetime_years: float = key("How long one unit lasts.", "years", ge=0.1, le=200)
    om_fraction: Fraction = key(
        "Yearly operation and maintenance, as a share of the capex.", "fraction", 0
    )
    om_per_year: Amount = key(
        "Yearly operation and maintenance, per kW or kWh.", "currency/year", 0
    )
    replacement_fraction: float = key(
        "The price of a replacement, as a share of the capex. It applies with `project_years`.",
        "fraction",
        1,
        ge=0,
        le=5,
    )
    scrap_fraction: Fraction | None = key(
        "Recovered at the end, as a share of the capex, in place of the credit for unused life.",
        "fraction",
        None,
    )
    civil_works: CivilWorks | None = key(
        "Foundations, mounting and the like, which are not replaced.", "-", None
    )

    # The battery is in kWh and the rest in kW; these read either.
    @property
    def capex(self) -> float:
        return getattr(self, f"capex_per_{self.UNIT}")

    @property
    def min_size(self) -> float:
        return getattr(self, f"min_{self.UNIT}")

    @property
    def max_size(self) -> float | None:
        return getattr(self, f"max_{self.UNIT}")

    @property
    def unit_size(self) -> float | None:
        return getattr(self, f"unit_{self.UNIT}")

    @property
    def existing_size(self) -> float:
        return getattr(self, f"existing_{self.UNIT}")

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        for name, least in (("min", self.min_size), ("existing", self.existing_size)):
            if self.max_size is not None and self.max_size < least:
                raise KeyFault(
                    f"is below {name}_{self.UNIT} ({least:g}). Raise it.", f"max_{self.UNIT}"
                )
        return self


class Rated(Technology):
    capex_per_kw: Amount = key("The installed price.", "currency/kW")
    min_kw: Amount = key("The least to have.", "kW", 0)
    max_kw: Amount | None = key("The most to have, existing equipment included.", "kW", None)
    unit_kw: Positive | None = key("Buy whole units of this size.", "kW", None)
    existing_kw: Amount = key(
        "Already owned: its capital is sunk. Set `max_kw` to it to forbid more.", "kW", 0
    )


class Inverter(Rated):
    efficiency: Efficiency = key("Of each pass between the battery and the bus.", "fraction", 1)


class Turbine(Rated):
    hub_height_m: Positive | None = key(
        "Default: the height at which the speed was measured.", "m", None
    )
    shear_exponent: float = key("How speed grows with height.", "-", 1 / 7, ge=0, le=1)
    cut_in_m_s: Amount | None = key(
        "The speed at which output starts, on the cubic curve.", "m/s", None
    )
    rated_m_s: Positive | None = key(
        "The speed at which output is full, on the cubic curve.", "m/s", None
    )
    cut_out_m_s: Positive | None = key("The speed above which the turbine stops.", "m/s", None)
    power_curve: list[Annotated[list[Amount], Field(min_length=2, max_length=2)]] | None = key(
        "The maker's table, in place of the cubic curve: [speed, output] pairs. Output is taken over its highest "
        "value, or over `unit_kw` where that is given, and is nil outside the table.",
        "[m/s, kW]",
        None,
        min_length=2,
    )

    @model_validator(mode="after")
    def _curve_rises(self) -> Self:
        speeds = [
            (name, getattr(self, name)) for name in ("cut_in_m_s", "rated_m_s", "cut_out_m_s")
        ]
        for (name, low), (above, high) in pairwise(each for each in speeds if each[1] is not None):
            if low > high or (low == high and name == "cut_in_m_s"):
                raise KeyFault(
                    f"{low:g} must be below {above} ({high:g}). Check the turbine's data sheet.",
                    name,
                )
        if self.power_curve is None:
            return self
        if self.cut_in_m_s is not None or self.rated_m_s is not None:
            raise KeyFault(
                "replaces the cubic curve. Set cut_in_m_s and rated_m_s to null.", "power_curve"
            )
        if any(first[0] >= second[0] for first, second in pairwise(self.power_curve)):
            raise KeyFault("list the speeds in rising order, each once.", "power_curve")
        highest_kw = max(kw for _, kw in self.power_curve)
        if highest_kw == 0 or (self.unit_kw and not 0.5 <= highest_kw / self.unit_kw <= 1.5):
            raise KeyFault(
                f"peaks at {highest_kw:g}. Give the output of one turbine, in kW.", "power_curve"
            )
        return self


# The tiers of Udeani (2019), Table 3-2: so many hours from 18:00.
TIERS = {f"R-{hours}": f"18:00-{(18 + hours) % 24:02d}:00" for hours in range(4, 24, 4)} | {
    "R-24": "00:00-24:00"
}


def _tier_hours(value: Any) -> Any:
    if isinstance(value, str) and (name := value.upper().replace(" ", "")).startswith("R"):
        if name not in TIERS:
            raise ValueError(
                f"'{value}' is not a tier. Choose from {', '.join(TIERS)}, or give hours like 18:00-22:00."
            )
        return TIERS[name]
    return value


class Diesel(Rated):
    fuel_price: Amount = key("The price of fuel.", "currency/litre")
    fuel_l_per_kwh: float = key("Fuel burnt for each kWh made.", "litres/kWh", gt=0, le=10)
    allowed_hours: Annotated[ClockRanges, BeforeValidator(_tier_hours)] | None = key(
        "When it may run: clock ranges, or a tier from R-4 to R-24, that many hours from 18:00. Default: always.",
        "clock times",
        None,
        min_length=1,
    )
    no_load_l_per_kw_hour: float = key(
        "Fuel burnt in each running hour at any output, per kW of rating. Only the rules read it.",
        "litres/kW/hour",
        0,
        ge=0,
        le=10,
    )
    min_load_fraction: Fraction = key(
        "The least output while running, as a share of the rating. Only the rules read it.",
        "fraction",
        0,
    )
    om_per_kw_hour: Amount = key(
        "Upkeep for each running hour, per kW of rating. Only the rules read it.",
        "currency/kW/hour",
        0,
    )
    lifetime_hours: float | None = key(
        "Replace it after this many running hours, if that comes first. Only the rules read it.",
        "hours",
        None,
        ge=100,
    )
    used_hours: Amount = key(
        "The running hours that the first generator has already done.", "hours", 0
    )
    min_renewable_fraction: Fraction = key(
        "The least share of the energy served that must come from neither the generator nor the grid.",
        "fraction",
        0,
    )

    @model_validator(mode="after")
    def _has_life_left(self) -> Self:
        if self.used_hours and self.used_hours >= (self.lifetime_hours or 0):
            raise KeyFault(
                "needs a lifetime_hours that is above it. Give one, or remove this.", "used_hours"
            )
        return self


class Kinetic(Section):
    capacity_ratio: Efficiency = key(
        "c: the share of the capacity that can be drawn at once.", "fraction"
    )
    rate_per_hour: float = key(
        "k: how fast the rest flows to and from that share.", "1/hour", ge=1e-3, le=1e3
    )


class Fade(Section):
    cycle_life: float = key(
        "Full cycles of the usable charge that one battery lasts.", "cycles", ge=10, le=1e6
    )
    replace_at_fraction: Fraction = key(
        "The capacity lost by then, in step with the energy drawn.", "fraction", 0.2
    )


class Battery(Technology):
    UNIT: ClassVar[str] = "kwh"

    capex_per_kwh: Amount = key("The installed price, per kWh of nameplate.", "currency/kWh")
    min_kwh: Amount = key("The least to have.", "kWh", 0)
    max_kwh: Amount | None = key("The most to have, existing equipment included.", "kWh", None)
    unit_kwh: Positive | None = key("Buy whole modules of this size.", "kWh", None)
    existing_kwh: Amount = key(
        "Already owned: its capital is sunk. Set `max_kwh` to it to forbid more.", "kWh", 0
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
        "Wear with use. Only the rules read it, with `operation.whole_life`.", "-", None
    )

    @model_validator(mode="after")
    def _has_a_usable_band(self) -> Self:
        if self.soc_min >= self.soc_max:
            raise KeyFault(
                f"must be below soc_max ({self.soc_max:g}), or no charge can be used.", "soc_min"
            )
        return self


class Backup(Section):
    """A generator that is only costed, never run."""

    capex_per_kw: Amount = key("The installed price.", "currency/kW")
    lifetime_years: float = key("How long it lasts.", "years", ge=0.1, le=200)
    om_fraction: Fraction = key(
        "Yearly operation and maintenance, as a share of the capex.", "fraction", 0
    )
    fuel_price: Amount = key("The price of fuel.", "currency/litre")
    fuel_l_per_kwh: float = key("Fuel burnt for each kWh made.", "litres/kWh", gt=0, le=10)

    @property
    def equipment(self) -> Rated:
        return Rated(
            capex_per_kw=self.capex_per_kw,
            lifetime_years=self.lifetime_years,
            om_fraction=self.om_fraction,
        )


class Technologies(Section):
    pv: Rated | None = key("Solar panels.", "-", None)
    wind: Turbine | None = key("Wind turbines.", "-", None)
    battery: Battery | None = key("Storage.", "-", None)
    inverter: Inverter | None = key(
        "The battery's inverter, which limits its power and starts motors.", "-", None
    )
    diesel: Diesel | None = key("A fuel generator.", "-", None)

    @property
    def present(self) -> dict[str, Technology]:
        return {
            name: technology for name, technology in vars(self).items() if technology is not None
        }


SIZE_COLUMNS = {
    "pv": "pv_kw",
    "wind": "wind_kw",
    "battery": "battery_kwh",
    "inverter": "inverter_kw",
    "diesel": "diesel_kw",
}

# Keys that an optimiser cannot honour, by technology.
RULE_KEYS = {
    "diesel": ("no_load_l_per_kw_hour", "min_load_fraction", "om_per_kw_hour", "lifetime_hours"),
    "battery": ("kinetic", "fade"),
}
