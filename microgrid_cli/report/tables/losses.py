"""For the screen: what each load loses under a real controller, and the fuel that is burnt."""

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.report.tables.plans import MAX_BUILD_LINES, BuildTable
from microgrid_cli.report.tables.shown import Shown, label_columns
from microgrid_cli.report.wording import shortened

HEADING = "What each load loses, under a controller with no foresight"
_LOSS_OF_LOAD = "unserved_fraction_of_"
_MOST_LOADS = 5
_MAX_HEAD = 16


def loss_table(comparison: Comparison) -> BuildTable | None:
    """Return each load's loss, where loads have limits or values and a screen can hold them."""
    columns = [name for name in comparison.columns if name.startswith(_LOSS_OF_LOAD)]
    if not 1 < len(columns) <= _MOST_LOADS or len(comparison.rows) > MAX_BUILD_LINES:
        return None
    rows = [_under_rules(row, [*columns, "fuel_litres"]) for row in comparison.rows]
    rows = [row for row in rows if any(row[column] is not None for column in columns)]
    if not rows:
        return None
    figures = [Shown(column, _load_name(column), "lost %", _loss, rank=2) for column in columns]
    if any(row["fuel_litres"] for row in rows):
        figures.append(Shown("fuel_litres", "Fuel", "litres/yr", "{:,.0f}".format, rank=1))
    return BuildTable(HEADING, label_columns(comparison), figures, rows)


def _under_rules(row: Record, columns: list[str]) -> dict[str, object]:
    """Return the row with its replay's figures in these columns, unless it is run by rules."""
    prefix = "" if row.get("engine") == "rules" else "replay_"
    return {**row, **{column: row.get(prefix + column) for column in columns}}


def _load_name(column: str) -> str:
    return shortened(column.removeprefix(_LOSS_OF_LOAD), _MAX_HEAD)


def _loss(fraction: float) -> str:
    text = f"{100 * fraction:z.1f}"
    return "<0.1" if text == "0.0" and fraction > NO_SHARE else text
