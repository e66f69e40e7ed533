"""What each litre of fuel and each kWh from the grid emits."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from microgrid_cli.scenario.sections.base import KeyFault, Positive, Section, key

POLLUTANTS = ("co2", "co", "pm25", "nox", "sox")
DIESEL_CO2_KG_PER_LITRE = 2.68
_MOST_KG = 5  # pure carbon gives 3.7 kg of CO2 a kg

Factor = Annotated[float, Field(ge=0)]


class Factors(Section):
    """The mass of each pollutant that one litre or one kWh emits."""

    co2: Factor | None = key("Carbon dioxide.", "kg", None)
    co: Factor | None = key("Carbon monoxide.", "kg", None)
    pm25: Factor | None = key("Fine particles, PM2.5.", "kg", None)
    nox: Factor | None = key("Oxides of nitrogen.", "kg", None)
    sox: Factor | None = key("Oxides of sulphur.", "kg", None)

    @model_validator(mode="after")
    def _are_not_grams(self) -> Self:
        for name, kg in self:
            if kg is not None and kg > _MOST_KG:
                raise KeyFault(
                    f"is in kg, and no fuel emits {kg:g}. If that is grams, write {kg / 1000:g}.",
                    name,
                )
        return self


class Emissions(Section):
    """What fuel and the grid emit, and the households to which that is scaled."""

    fuel_kg_per_litre: Factors = key(
        f"What the generator emits. Without `co2`, diesel emits {DIESEL_CO2_KG_PER_LITRE}.",
        "kg/litre",
        Factors(),
    )
    grid_kg_per_kwh: Factors = key(
        "What the grid emits for each kWh drawn from it.", "kg/kWh", Factors()
    )
    households: Positive | None = key(
        "Also report the emissions of this many households.", "households", None
    )
    site_households: Positive = key(
        "How many households the site's loads stand for, in that scaling.", "households", 1
    )

    @model_validator(mode="after")
    def _scaling_is_asked_for(self) -> Self:
        if "site_households" in self.model_fields_set and self.households is None:
            raise KeyFault(
                "only scales emissions to `households`. Add that key, or remove this.",
                "site_households",
            )
        return self
