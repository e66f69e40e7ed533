"""The `reliability.reserve` section."""

from microgrid_cli.scenario.sections.base import Fraction, Section, key

RESERVE_KEY = "reliability.reserve"


class OperatingReserve(Section):
    """Power that is kept spare for a surge in the load, a cloud or a lull in the wind."""

    load_fraction: float = key(
        "Spare power, as a share of each hour's demand. HOMER's default is 0.1.",
        "fraction",
        0,
        ge=0,
        le=2,
    )
    solar_fraction: Fraction = key(
        "Spare power, as a share of each hour's PV output. HOMER's default is 0.25.", "fraction", 0
    )
    wind_fraction: Fraction = key(
        "Spare power, as a share of each hour's wind output. HOMER's default is 0.5.", "fraction", 0
    )

    def as_written(self) -> str:
        """Return the fractions that are above zero, as a scenario would give them."""
        fractions = [f"{name}: {value:.15g}" for name, value in self if value]
        return "{" + ", ".join(fractions) + "}"

    def fraction_of(self, resource: str | None) -> float:
        """Return the share of the output from one of the site's resources that must be covered."""
        return {"solar": self.solar_fraction, "wind": self.wind_fraction}.get(resource or "", 0.0)
