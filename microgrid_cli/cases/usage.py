"""What running a design uses up, and what it fails to serve."""

from dataclasses import dataclass

from microgrid_cli.economics.replacements import ReplacementSchedule


@dataclass(frozen=True)
class Usage:
    """Each list has a figure for every year of the project, or one that holds for all."""

    fuel_litres: list[float]
    diesel_kwh: list[float]
    grid_kwh: list[float]
    unserved_kwh: list[float]
    served_kwh: float  # in a mean year
    diesel_hours: list[float] | None = None  # only the rules know when the generator runs
    battery: ReplacementSchedule | None = None  # where it fades


def mean(by_year: list[float]) -> float:
    return sum(by_year) / len(by_year)
