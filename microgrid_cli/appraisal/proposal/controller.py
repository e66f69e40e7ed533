"""The settings of a row's controller, as the states of charge that a technician would enter."""

from dataclasses import dataclass
from typing import Any

from microgrid_cli.appraisal.rows import NO_SIZE
from microgrid_cli.appraisal.technologies import with_role
from microgrid_cli.cases.result import Result
from microgrid_cli.model.figures import lines_of
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.programs import PROGRAMS
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies.base import Role


@dataclass(frozen=True)
class Window:
    """The states of charge at which the generator starts and stops, in one part of the day."""

    hours: str
    start_soc: float
    stop_soc: float


@dataclass
class ControllerSettings:
    """Each state of charge is a share of the battery's nameplate. None means "does not apply"."""

    lowest_soc: float | None = None
    highest_soc: float | None = None
    battery_kw: float | None = None  # from its C-rate
    strategy: str | None = None  # of the generator
    min_load_kw: float | None = None
    allowed_hours: str | None = None
    stop_soc: float | None = None  # with cycle charging
    windows: list[Window] | None = None  # with set points
    grid_charge_soc: float | None = None
    program_soc: float | None = None  # below which programs cut or defer load
    critical_soc: float | None = None  # below which only critical loads are served


def controller_settings(scenario: Scenario, case: Case, result: Result) -> ControllerSettings:
    """Return the settings by which the rules run a row's equipment."""
    operation = scenario.operation
    settings = ControllerSettings()
    generator, generator_kw = _built("generator", scenario, result)
    if generator:
        settings.strategy = operation.strategy
        settings.min_load_kw = generator.min_load_fraction * generator_kw or None
        settings.allowed_hours = ", ".join(generator.allowed_hours or ()) or None
    battery, battery_kwh = _built("store", scenario, result)
    if not battery:
        return settings

    def soc(share_of_usable: Any) -> float:
        return float(battery.soc_min + share_of_usable * (battery.soc_max - battery.soc_min))

    settings.lowest_soc, settings.highest_soc = soc(0), soc(1)
    if battery.c_rate:
        settings.battery_kw = battery.c_rate * battery_kwh
    if generator and operation.charges_in_cycles:
        settings.stop_soc = soc(operation.cycle_charge_fraction)
    if generator and operation.strategy == "set-points":
        settings.windows = [
            Window(hours, soc(start), soc(stop)) for hours, start, stop in _levels(scenario, result)
        ]
    if scenario.site.grid:
        settings.grid_charge_soc = soc(operation.grid_charge_fraction)
    if any(PROGRAMS[name].acts_at_low_charge for name in case.programs):
        settings.program_soc = soc(operation.low_charge_fraction)
    kept_fraction = result.figures.get("critical_charge_fraction")
    if kept_fraction:
        settings.critical_soc = soc(kept_fraction)
    return settings


def _built(role: Role, scenario: Scenario, result: Result) -> tuple[Any, float]:
    """Return the section and the size of the technology that plays a role, if the row has it."""
    for each in with_role(role):
        size = float(result.figures.get(each.size_column) or 0)
        if size > NO_SIZE:
            return scenario.technologies.present[each.name], size
    return None, 0.0


def _levels(scenario: Scenario, result: Result) -> list[tuple[str, float, float]]:
    """Return the hours, start and stop of each window: those given, or else those tuned."""
    given = scenario.operation.set_points
    if given:
        return [(", ".join(each.hours), each.start_fraction, each.stop_fraction) for each in given]
    tuned = lines_of(result.tables.get("set_points", {}))
    return [(line["hours"], line["start_fraction"], line["stop_fraction"]) for line in tuned]
