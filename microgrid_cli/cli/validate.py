"""Define the command `microgrid validate`."""

from microgrid_cli.cli.options import Cases, Overrides, Scenarios
from microgrid_cli.cli.streams import show, warn
from microgrid_cli.report.safe import printable


def validate(scenarios: Scenarios, overrides: Overrides = None, cases: Cases = None) -> None:
    """Check scenarios and their data, and count the rows.

    \b
    Example: microgrid validate gombe.yaml --set economics.discount_rate=0.08
    """
    from microgrid_cli import api

    found = api.validate(scenarios, overrides or (), cases=cases or ())
    for warning in found.warnings:
        warn(warning)
    show(map(printable, found.lines))
