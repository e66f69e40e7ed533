"""Choose and word the charts of a lighting study."""

from microgrid_cli.appraisal.rows import Record
from microgrid_cli.report.charts.data import MAX_BARS, Bars, Chart, Grid
from microgrid_cli.report.charts.sweeps import sweep_charts
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.wording import label

# The ways of counting the benefit, by the column of the share of homes for which an option pays.
_BENEFIT_MODELS = {
    "bcr_above_1_fraction": "Measured use",
    "fixed_lamp_bcr_above_1_fraction": "Fixed lamps",
    "expenditure_only_bcr_above_1_fraction": "Money only",
}


def lighting_charts(outline: Outline) -> list[Chart]:
    """Return every chart that the study has something to show in."""
    rows = outline.solved_rows[:MAX_BARS]
    if not rows:
        return sweep_charts(outline)
    return [_paying_chart(rows), _light_chart(rows), *sweep_charts(outline)]


def _paying_chart(rows: list[Record]) -> Chart:
    percents = {}
    for row in rows:
        shares = [row[column] for column in _BENEFIT_MODELS]
        percents[label(row["case"])] = [None if share is None else 100 * share for share in shares]
    models = list(_BENEFIT_MODELS.values())
    grid = Grid(models, percents, "How the benefit is counted", "", "Homes where it pays (%)")
    caption = (
        "By each home's own use of the lamps; as if all used them alike; "
        "and by the money saved alone."
    )
    return Chart("lighting", "paying", "For whom it pays", caption, grid)


def _light_chart(rows: list[Record]) -> Chart:
    before = rows[0]["light_before_klm_h_per_month_mean"]
    after = [row["light_after_klm_h_per_month_mean"] for row in rows]
    parts = {"Kerosene": [before] + [0] * len(rows), "Solar": [0, *after]}
    names = ["before", *(label(row["case"]) for row in rows)]
    bars = Bars(names, parts, "Light (kilolumen-hours/month)")
    caption = "The mean over the homes that are counted."
    return Chart("lighting", "light", "Light before and after", caption, bars)
