"""A year's emissions from fuel and grid energy: Udeani (2019), Eqs. 4-1 and 4-2."""

from collections.abc import Iterator, Mapping

from microgrid_cli.scenario.sections.emissions import DIESEL_CO2_KG_PER_LITRE, POLLUTANTS, Emissions

_FACTORS = {"fuel_litres": "fuel_kg_per_litre", "grid_kwh": "grid_kg_per_kwh"}


def emission_figures(settings: Emissions, energy: Mapping[str, float]) -> dict[str, float | None]:
    """`energy` has the yearly `fuel_litres` and `grid_kwh`, where the system has those sources.

    A pollutant is None where a source in use has no factor for it, since the rest would be an undercount.
    """
    masses = {
        name: None if _lacking(settings, energy, name) else _mass_kg(settings, energy, name)
        for name in _reported(settings, energy)
    }
    figures = {f"{name}_kg": kg for name, kg in masses.items()}
    if settings.households:
        scale = settings.households / settings.site_households / 1000
        figures |= {
            f"scaled_{name}_tonnes": None if kg is None else kg * scale
            for name, kg in masses.items()
        }
    return figures


def emission_notes(settings: Emissions, energy: Mapping[str, float]) -> Iterator[str]:
    """Why each empty figure is empty."""
    for key in _FACTORS.values():
        if names := [
            name for name in _reported(settings, energy) if key in _lacking(settings, energy, name)
        ]:
            yield f"emissions.{key} has no factor for {', '.join(names)}, so that total is left empty."


def _factor(settings: Emissions, key: str, pollutant: str) -> float | None:
    given = getattr(getattr(settings, key), pollutant)
    return (
        DIESEL_CO2_KG_PER_LITRE
        if given is None and (key, pollutant) == ("fuel_kg_per_litre", "co2")
        else given
    )


def _reported(settings: Emissions, energy: Mapping[str, float]) -> list[str]:
    """Each pollutant that has a factor, and CO2 wherever anything could emit."""
    given = {
        name for key in _FACTORS.values() for name, kg in getattr(settings, key) if kg is not None
    }
    if given or settings.households or any(source in energy for source in _FACTORS):
        given.add("co2")
    return [name for name in POLLUTANTS if name in given]


def _lacking(settings: Emissions, energy: Mapping[str, float], pollutant: str) -> list[str]:
    return [
        key
        for source, key in _FACTORS.items()
        if energy.get(source) and _factor(settings, key, pollutant) is None
    ]


def _mass_kg(settings: Emissions, energy: Mapping[str, float], pollutant: str) -> float:
    return sum(
        energy.get(source, 0.0) * (_factor(settings, key, pollutant) or 0)
        for source, key in _FACTORS.items()
    )
