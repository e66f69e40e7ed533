"""Word the settings of a case's controller, for the technician who enters them."""

from collections.abc import Iterator

from microgrid_cli.appraisal.proposal.controller import ControllerSettings
from microgrid_cli.report.wording import quantity

_STRATEGIES = {
    "load-following": (
        "Load following. It starts when the battery cannot cover the hour, and makes only what is "
        "lacking."
    ),
    "cycle-charging": (
        "Cycle charging. It starts when the battery cannot cover the hour, and runs flat out to "
        "charge it."
    ),
    "set-points": (
        "Set points. It starts at the start level, or when the battery cannot cover the hour, and "
        "runs as hard as the load and the battery can take until the stop level."
    ),
    "homer-load-following": "Load following, by the rules of HOMER Pro.",
    "homer-cycle-charging": "Cycle charging, by the rules of HOMER Pro.",
}


def controller_lines(settings: ControllerSettings) -> list[tuple[str, str]]:
    """Return each setting that applies, with its value."""
    return [*_battery(settings), *_generator(settings), *_loads_and_grid(settings)]


def _charge(soc: float) -> str:
    return f"{100 * soc:.3g}% state of charge"


def _battery(settings: ControllerSettings) -> Iterator[tuple[str, str]]:
    if settings.lowest_soc is not None and settings.highest_soc is not None:
        yield "Stop discharging the battery at", _charge(settings.lowest_soc)
        yield "Stop charging the battery at", _charge(settings.highest_soc)
    if settings.battery_kw:
        yield "Limit the battery's power to", quantity(settings.battery_kw, "kW")


def _generator(settings: ControllerSettings) -> Iterator[tuple[str, str]]:
    if settings.strategy:
        yield "How the generator runs", _STRATEGIES.get(settings.strategy, settings.strategy)
    if settings.allowed_hours:
        yield "Run the generator only in", settings.allowed_hours
    if settings.min_load_kw:
        yield "Keep a running generator above", quantity(settings.min_load_kw, "kW")
    if settings.stop_soc is not None:
        yield "Stop the generator at", _charge(settings.stop_soc)
    for window in settings.windows or ():
        levels = f"Start below {_charge(window.start_soc)}; stop at {100 * window.stop_soc:.3g}%"
        yield f"The generator's levels, {window.hours}", levels


def _loads_and_grid(settings: ControllerSettings) -> Iterator[tuple[str, str]]:
    if settings.grid_charge_soc is not None:
        yield "Charge from the grid up to", _charge(settings.grid_charge_soc)
    if settings.program_soc is not None:
        yield "Cut or defer the program's loads below", _charge(settings.program_soc)
    if settings.critical_soc is not None:
        yield "Serve only the critical loads below", _charge(settings.critical_soc)
