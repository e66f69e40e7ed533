"""Define the command `microgrid validate`."""

from typing import TYPE_CHECKING

from microgrid_cli.cli.lighting import validated
from microgrid_cli.cli.options import Cases, Overrides, Scenarios, studies_of
from microgrid_cli.cli.streams import counted, show, warn
from microgrid_cli.report.safe import printable

if TYPE_CHECKING:
    from microgrid_cli.runner.plan import PlannedRow
    from microgrid_cli.scenario.loading.load import Study


def validate(scenarios: Scenarios, overrides: Overrides = None, cases: Cases = None) -> None:
    """Check scenarios and their data, and count the rows.

    \b
    Example: microgrid validate gombe.yaml --set economics.discount_rate=0.08
    """
    from microgrid_cli.runner.studies import lighting_files

    lighting = lighting_files(scenarios)
    studies = studies_of(scenarios, overrides, lighting)
    lighting_lines = validated(lighting, overrides, cases) if lighting else []
    sizing_lines = _validated_sizing(studies, cases) if studies else []
    show(map(printable, [*sizing_lines, *lighting_lines]))


def _validated_sizing(studies: "list[Study]", cases: list[str] | None) -> list[str]:
    """Check the studies that size systems, and return a line for each and one for their total."""
    from microgrid_cli.report.portfolio.settings import ranking_settings
    from microgrid_cli.runner.plan import check_solvers, make_plan
    from microgrid_cli.runner.recipes import check_every_site

    plan = make_plan(studies, cases or ())
    check_solvers(plan.rows)
    ranking_settings(plan)
    for warning in (*plan.warnings, *check_every_site(plan.rows)):
        warn(warning)
    lines = []
    for study in studies:
        rows = [planned for planned in plan.rows if planned.study is study]
        if rows:
            lines.append(f"{study.path} is valid: {_row_count(study, rows)}.")
    if len(lines) > 1:
        lines.append(f"In all: {counted(len(plan.rows), 'row')}.")
    return lines


def _row_count(study: "Study", rows: "list[PlannedRow]") -> str:
    """Return the number of rows with its factors, such as "6 rows (3 sweep points x 2 cases)"."""
    sites = len({planned.row.site_name for planned in rows})
    cases = len({planned.row.case.name for planned in rows})
    factors = []
    if rows[0].row.site_name is not None:
        factors.append(counted(sites, "site"))
    if study.swept_keys:
        factors.append(counted(len(rows) // sites // cases, "sweep point"))
    factors.append(counted(cases, "case"))
    return f"{counted(len(rows), 'row')} ({' x '.join(factors)})"
