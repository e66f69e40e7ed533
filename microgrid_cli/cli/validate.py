"""`microgrid validate`."""

from collections import Counter

from microgrid_cli.cli.common import Cases, Overrides, Scenarios, counted, show, studies_of, warn
from microgrid_cli.cli.lighting import validated
from microgrid_cli.report.safe import printable


def validate(scenarios: Scenarios, overrides: Overrides = None, cases: Cases = None) -> None:
    """Check scenarios and their data, and count the rows.

    \b
    Example: microgrid validate gombe.yaml --set economics.discount_rate=0.08
    """
    from microgrid_cli.runner.plan import check_solvers, make_plan
    from microgrid_cli.runner.studies import lighting_files

    lit = lighting_files(scenarios)
    studies = studies_of(scenarios, overrides, lit)
    lighting_lines = validated(lit, overrides, cases) if lit else []
    if not studies:
        return show(map(printable, lighting_lines))
    plan = make_plan(studies, cases or ())
    check_solvers(plan.rows)
    for warning in plan.warnings:
        warn(warning)
    lines = []
    for study, count in Counter(each.study for each in plan.rows).items():
        rows = [each for each in plan.rows if each.study is study]
        sites, names = (
            len({each.row.site_name for each in rows}),
            len({each.row.case.name for each in rows}),
        )
        factors = [counted(sites, "site")] if rows[0].row.site_name is not None else []
        factors += [counted(count // sites // names, "sweep point")] if study.swept_keys else []
        lines.append(
            f"{study.path} is valid: {counted(count, 'row')} ({' x '.join([*factors, counted(names, 'case')])})."
        )
    if len(lines) > 1:
        lines.append(f"In all: {counted(len(plan.rows), 'row')}.")
    show(map(printable, [*lines, *lighting_lines]))
