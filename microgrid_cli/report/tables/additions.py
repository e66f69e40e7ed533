"""For the screen: what each case adds to an existing plant, and whether that pays."""

from collections.abc import Sequence
from dataclasses import replace

from microgrid_cli.appraisal.choice import foresight_matters, without_foresight
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import Record, identity_columns, varies
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.tables.plans import MAX_BUILD_LINES, BuildTable
from microgrid_cli.report.tables.shown import Shown, label_columns, system_columns
from microgrid_cli.report.wording import case_name, listed, plain_marks

HEADING = "What to buy. The sizes above are totals, which include what exists"
TRY_SMALLER = (
    "A smaller addition may pay. To find it, add a case with allow_unserved: true that sets "
    "reliability.max_unserved_fraction to 1 and reliability.value_of_lost_load to the tariff."
)


def addition_table(comparison: Comparison) -> BuildTable | None:
    """Return what each row buys beside existing equipment, if a screen can hold the rows."""
    if not comparison.additions:
        return None
    labels = label_columns(comparison)
    names = ["status", "currency", "capital_cost", *(label.column for label in labels)]
    # A row that owns nothing buys all of its sizes. A plan with several builds has its first
    # purchase in the table of builds.
    bought = {
        index: comparison.additions.get(index) or _sizes(row)
        for index, row in enumerate(comparison.rows)
        if index not in comparison.builds
    }
    buyers = [index for index, sizes in bought.items() if any(sizes.values())]
    if len(buyers) > MAX_BUILD_LINES or comparison.additions.keys().isdisjoint(buyers):
        return None
    rows = [{name: comparison.rows[at][name] for name in names} | bought[at] for at in buyers]
    as_comparison = replace(comparison, columns=list(rows[0]), rows=rows)
    columns = [_unrounded(shown, rows) for shown in system_columns(as_comparison)]
    return BuildTable(HEADING, labels, columns, rows)


def _unrounded(shown: Shown, rows: Sequence[Record]) -> Shown:
    """Return a column of sizes with two decimals, if it takes them to show whole units exactly.

    Thirteen panels of 0.55 kW are 7.15 kW, and nobody can order 7.1.
    """
    if shown.column not in {each.size_column for each in TECHNOLOGIES}:
        return shown
    sizes = [row.get(shown.column) or 0.0 for row in rows]

    def are_exact(decimals: int) -> bool:
        return all(abs(size - round(size, decimals)) < 1e-6 for size in sizes)

    shown_decimals = len(shown.text(max(sizes)).partition(".")[2])
    if are_exact(shown_decimals) or not are_exact(2):
        return shown
    return replace(shown, text="{:,.2f}".format)


def _sizes(row: Record) -> dict[str, float]:
    return {each.size_column: row.get(each.size_column) or 0.0 for each in TECHNOLOGIES}


def verdict(comparison: Comparison) -> str:
    """Return a paragraph on which cases pay against the baseline, if only the case varies."""
    rows = [row for row in comparison.rows if row.get("incremental_npv") is not None]
    others = [name for name in identity_columns(comparison.columns) if name != "case"]
    if not rows or any(varies(comparison.rows, name) for name in others):
        return ""
    paying = [case_name(row) for row in rows if round(row["incremental_npv"], 6) > 0]
    if paying:
        verb = "pays" if len(paying) == 1 else "pay"
        text = f"In cash alone, {listed(paying)} {verb} against the baseline"
        text += ": the added NPV is above zero."
    else:
        text = "In cash alone, no case pays against the baseline: no added NPV is above zero."
        if all(map(_adds_at_a_loss, rows)):
            text += f" {TRY_SMALLER}"
    if any(map(_money_needs_foresight, rows)):
        text += " That assumes foresight. For a real controller's figures, use sizing: search."
    return plain_marks(text)


def _adds_at_a_loss(row: Record) -> bool:
    """Say whether a row adds to a plant that sells its energy, and is the poorer for it."""
    return bool(row.get("returns_of")) and round(row["incremental_npv"], 6) < 0


def _money_needs_foresight(row: Record) -> bool:
    """Say whether a controller would change the sales or the cost, not just the hours of loss."""
    replay = without_foresight(row)
    return replay is not None and foresight_matters(
        {**row, "deficit_hours": replay["deficit_hours"]}
    )
