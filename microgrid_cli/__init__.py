"""Size solar mini-grids, and compare what each way of managing demand saves."""

from typing import TYPE_CHECKING, Any

from microgrid_cli.errors import FolderBusyError, InputError, MicrogridError
from microgrid_cli.version import __version__

if TYPE_CHECKING:
    from microgrid_cli.api import (
        Comparison,
        Inspection,
        Study,
        Validation,
        diff,
        example_names,
        init,
        inspect,
        load_scenario,
        load_scenarios,
        make_report,
        read_outputs,
        read_table,
        run,
        run_lighting,
        schema,
        validate,
    )

__all__ = [
    "Comparison",
    "FolderBusyError",
    "InputError",
    "Inspection",
    "MicrogridError",
    "Study",
    "Validation",
    "__version__",
    "diff",
    "example_names",
    "init",
    "inspect",
    "load_scenario",
    "load_scenarios",
    "make_report",
    "read_outputs",
    "read_table",
    "run",
    "run_lighting",
    "schema",
    "validate",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that `microgrid --help` imports none of the model."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import importlib

    return getattr(importlib.import_module("microgrid_cli.api"), name)
