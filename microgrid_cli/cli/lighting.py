"""Define the command `microgrid lighting`."""

from microgrid_cli.cli.options import (
    Cases,
    Charts,
    Out,
    Overrides,
    Quiet,
    Report,
    ResultFormat,
    Scenarios,
    Xlsx,
)
from microgrid_cli.cli.run import conclude


def lighting(
    scenarios: Scenarios,
    out: Out = None,
    overrides: Overrides = None,
    cases: Cases = None,
    form: ResultFormat = None,
    report: Report = True,
    xlsx: Xlsx = False,
    charts: Charts = None,
    quiet: Quiet = False,
) -> None:
    """Value solar home systems and lanterns in place of kerosene, from customers' spending and use
    of lamps.

    \b
    Example: microgrid init homa-bay
    and then: microgrid lighting homa-bay.yaml

    Exit status: 0 all rows are ok; 1 a failure, such as a full disk; 2 bad input; 3 some row has no
    customers left; 4 another run holds the output folder; 130 or 143 interrupted.
    """
    from microgrid_cli.api import run_lighting
    from microgrid_cli.cli.progress import Progress

    comparison = run_lighting(
        scenarios,
        out,
        overrides=overrides or (),
        cases=cases or (),
        report=report,
        xlsx=xlsx,
        charts=charts,
        _observer=Progress(quiet=quiet),
    )
    conclude(comparison, form, quiet)
