"""The `technologies.diesel` section, and the backup generator of `reliability`."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    ClockRanges,
    Fraction,
    KeyFault,
    Rate,
    Section,
    key,
)
from microgrid_cli.scenario.sections.technologies.base import Rated

_MOST_L_PER_KWH = 1.5  # a small petrol set at light load burns about 1

# The tiers of Udeani (2019), Table 3-2: so many hours from 18:00.
TIERS = {f"R-{hours}": f"18:00-{(18 + hours) % 24:02d}:00" for hours in range(4, 24, 4)}
TIERS["R-24"] = "00:00-24:00"


def _tier_hours(value: Any) -> Any:
    """Return the clock range that a tier's name stands for, or any other value as it is."""
    if not isinstance(value, str):
        return value
    name = value.upper().replace(" ", "")
    if not name.startswith("R"):
        return value
    if name not in TIERS:
        raise ValueError(
            f"'{value}' is not a tier. Choose from {', '.join(TIERS)}, "
            "or give hours like 18:00-22:00."
        )
    return TIERS[name]


def _fuel_doubts(fuel_l_per_kwh: float) -> Iterator[tuple[str, str]]:
    """Yield a warning if the fuel use looks like its inverse, the kWh that a litre gives."""
    if fuel_l_per_kwh > _MOST_L_PER_KWH:
        message = (
            f"is {fuel_l_per_kwh:g}, and about 0.3 is usual. "
            f"If it is kWh a litre, write {1 / fuel_l_per_kwh:.2g}."
        )
        yield "fuel_l_per_kwh", message


class Diesel(Rated):
    """A generator that burns fuel."""

    LABEL = "Generator"
    SHORT_LABEL = "Diesel"
    ROLE = "generator"
    COLOUR = "#4d4d4d"
    IS_STANDARD = True
    OTHER_NAMES = ("generator", "genset", "petrol")
    OTHER_MEASURES: ClassVar[dict[str, str]] = {
        f"{size}_kva": f"Give {size}_kw, which is usually 0.8 times the kVA."
        for size in ("existing", "unit", "min", "max")
    }
    ENERGY_PRICE_KEYS = ("fuel_price",)
    PROJECT_LIFE_KEYS = ("used_hours",)
    KEYS_ELSEWHERE = ("operation.strategy", "operation.set_points", "emissions.fuel_kg_per_litre")

    fuel_price: Amount = key("The price of fuel.", "currency/litre")
    fuel_l_per_kwh: float = key("Fuel burnt for each kWh made.", "litres/kWh", gt=0, le=10)
    fuel_price_change_per_year: Rate = key(
        "The yearly change in the price of fuel, in real terms.", "fraction/year", 0
    )
    allowed_hours: Annotated[ClockRanges, BeforeValidator(_tier_hours)] | None = key(
        "When it may run: clock ranges, or a tier from R-4 to R-24, that many hours from "
        "18:00. Default: always.",
        "clock times",
        None,
        min_length=1,
    )
    no_load_l_per_kw_hour: float = key(
        "Fuel burnt in each running hour at any output, per kW of rating.",
        "litres/kW/hour",
        0,
        ge=0,
        le=10,
    )
    min_load_fraction: Fraction = key(
        "The least output while running, as a share of the rating.", "fraction", 0
    )
    om_per_kw_hour: Amount = key(
        "Upkeep for each running hour, per kW of rating.", "currency/kW/hour", 0
    )
    lifetime_hours: float | None = key(
        "Replace it after this many running hours, if that comes first.", "hours", None, ge=100
    )
    used_hours: Amount = key(
        "The running hours that the first generator has already done.", "hours", 0
    )
    min_renewable_fraction: Fraction = key(
        "The least share of the energy served that must come from neither the generator nor the "
        "grid.",
        "fraction",
        0,
    )

    def doubts(self) -> Iterator[tuple[str, str]]:
        return _fuel_doubts(self.fuel_l_per_kwh)

    @model_validator(mode="after")
    def _has_life_left(self) -> Self:
        if self.used_hours and self.used_hours >= (self.lifetime_hours or 0):
            message = "needs a lifetime_hours that is above it. Give one, or remove this."
            raise KeyFault(message, "used_hours")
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
        """Return its costs in the form that any technology has."""
        return Rated(
            capex_per_kw=self.capex_per_kw,
            lifetime_years=self.lifetime_years,
            om_fraction=self.om_fraction,
        )

    def doubts(self) -> Iterator[tuple[str, str]]:
        """Yield each key whose value is allowed but probably in another unit, with a warning."""
        return _fuel_doubts(self.fuel_l_per_kwh)
