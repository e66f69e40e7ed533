"""What the report of a lighting study says and draws."""

from collections.abc import Iterator
from functools import cached_property

from microgrid_cli.report.charts.sizing import MAX_BARS, Bars, Chart, Grid, sweep_charts
from microgrid_cli.report.numbers import LIGHTING_MEASURES, counted, label, money, number, percent
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page.findings import case_name, sweep_trends
from microgrid_cli.report.tables.formats import Record

_MODELS = {
    "": "Measured use",
    "fixed_lamp_": "Fixed lamps",
    "expenditure_only_": "Money only",
}  # by columns' prefix
_BEFORE, _AFTER = "light_before_klm_h_per_month_mean", "light_after_klm_h_per_month_mean"


class LightingOutline(Outline):
    measures = LIGHTING_MEASURES

    @cached_property
    def best(self) -> int | None:
        """The highest median benefit-cost ratio in the focus."""
        return max(self.solved, key=lambda at: self.rows[at]["bcr_median"], default=None)


def lighting_tiles(row: Record) -> list[tuple[str, str, str, str]]:
    return [
        ("Homes where it pays", percent(row["bcr_above_1_fraction"]), "", ""),
        ("Benefit over cost, median", number(row["bcr_median"]), "", ""),
        ("Present cost", number(row["present_cost"]), row["currency"], ""),
        ("CO2 avoided, median", number(row["co2_avoided_kg_median"]), "kg/year", ""),
    ]


def lighting_findings(outline: Outline) -> list[tuple[str, str]]:
    paragraphs = {}
    if outline.best is not None:
        best = outline.rows[outline.best]
        paragraphs = {
            "Whether it pays": _worth(outline, best),
            "What it delivers": _light(best),
            "Across the sweep": sweep_trends(outline),
        }
    if failed := sum(row["status"] != "ok" for row in outline.rows):
        rows = f"{failed:,} of {counted(len(outline.rows), 'row')}"
        paragraphs["Without an answer"] = iter(
            [f"In {rows}, every customer is left out. See the warnings."]
        )
    return [(head, text) for head, sentences in paragraphs.items() if (text := " ".join(sentences))]


def _worth(outline: Outline, row: Record) -> Iterator[str]:
    if outline.solved[1:]:
        settings = " with these settings" * bool(outline.swept)
        yield f"Of the {len(outline.solved)} options{settings}, {case_name(row)} returns the most for its price."
    homes = f"{percent(row['bcr_above_1_fraction'])} of the {counted(row['customers_counted'], 'home')} counted"
    yield f"It is worth its present cost of {money(row, row['present_cost'])} to {homes}."
    yield f"The median home gains {money(row, row['benefit_per_year_median'])} a year."
    yield f"Counting only the money saved, it pays for {percent(row['expenditure_only_bcr_above_1_fraction'])}."
    left_out = (
        row["customers_blank_spending"]
        + row["customers_no_nights"]
        + row["customers_not_above_zero"]
    )
    if left_out:
        yield f"These figures leave out {counted(left_out, 'home')} with missing data or no clear use of the lamps."


def _light(row: Record) -> Iterator[str]:
    yield f"Light goes from {number(row[_BEFORE])} to {number(row[_AFTER])} kilolumen-hours a month, on average."
    if row["less_light_fraction"]:
        yield f"{percent(row['less_light_fraction']).capitalize()} of the homes get less light than kerosene gave."
    yield f"Together they avoid {number(row['co2_avoided_kg_total'])}\N{NO-BREAK SPACE}kg of CO2 a year."


def lighting_charts(outline: Outline) -> list[Chart]:
    if not (rows := [outline.rows[at] for at in outline.solved[:MAX_BARS]]):
        return sweep_charts(outline)
    names = [label(row["case"]) for row in rows]
    shares = {
        name: [
            None if (share := row[f"{model}bcr_above_1_fraction"]) is None else 100 * share
            for model in _MODELS
        ]
        for name, row in zip(names, rows, strict=True)
    }
    paying = Grid(
        list(_MODELS.values()), shares, "How the benefit is counted", "", "Homes where it pays (%)"
    )
    how = "By each home's own use of the lamps; as if all used them alike; and by the money saved alone."
    parts = {
        "Kerosene": [rows[0][_BEFORE], *[0] * len(rows)],
        "Solar": [0, *(row[_AFTER] for row in rows)],
    }
    light = Bars(["before", *names], parts, "Light (kilolumen-hours/month)")
    return [
        Chart("lighting", "paying", "For whom it pays", how, paying),
        Chart(
            "lighting",
            "light",
            "Light before and after",
            "The mean over the homes that are counted.",
            light,
        ),
        *sweep_charts(outline),
    ]
