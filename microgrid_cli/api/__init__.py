"""Provide the Python interface, which does all that the commands do.

These names, and the errors, are the whole public interface. The rest of the package is private.
"""

from microgrid_cli.api.inputs import Inspection, Validation, inspect, load_scenarios, validate
from microgrid_cli.api.lighting import run_lighting
from microgrid_cli.api.outputs import diff, make_report, read_outputs, read_table
from microgrid_cli.api.sizing import run
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.runner.examples import example_names, init
from microgrid_cli.runner.studies import load_scenario
from microgrid_cli.scenario.json_schema import schema
from microgrid_cli.scenario.loading.load import Study

__all__ = [
    "Comparison",
    "Inspection",
    "Study",
    "Validation",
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
