"""The opening of a lighting report: what the figures say, in sentences."""

from collections.abc import Iterator

from microgrid_cli.appraisal.lighting import customers_left_out
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page.findings import paragraphs
from microgrid_cli.report.page.sweep_findings import sweep_trends
from microgrid_cli.report.wording import case_name, counted, money, number, percent, quantity


def lighting_findings(outline: Outline) -> list[tuple[str, str]]:
    """Return the paragraphs, each with a few words that say what it answers."""
    sentences = {}
    best = outline.best_row
    if best:
        sentences["Whether it pays"] = _worth(outline, best)
        sentences["What it delivers"] = _light(best)
        sentences["Across the sweep"] = sweep_trends(outline)
    sentences["Without an answer"] = _unanswered(outline)
    return paragraphs(sentences)


def _worth(outline: Outline, row: Record) -> Iterator[str]:
    """Say which option returns the most, and for how many homes it pays."""
    if len(outline.solved) > 1:
        options = f"{len(outline.solved)} options"
        if outline.swept:
            options += " with these settings"
        yield f"Of the {options}, {case_name(row)} returns the most for its price."
    cost = money(row, row["present_cost"])
    paying = percent(row["bcr_above_1_fraction"])
    homes = counted(row["customers_counted"], "home")
    yield f"It is worth its present cost of {cost} to {paying} of the {homes} counted."
    yield f"The median home gains {money(row, row['benefit_per_year_median'])} a year."
    paying_in_cash = percent(row["expenditure_only_bcr_above_1_fraction"])
    yield f"Counting only the money saved, it pays for {paying_in_cash}."
    left_out = customers_left_out(row)
    if left_out:
        yield (
            f"These figures leave out {counted(left_out, 'home')} "
            "with missing data or no clear use of the lamps."
        )


def _light(row: Record) -> Iterator[str]:
    """Say how much light the option gives, and what it saves in emissions."""
    before = number(row["light_before_klm_h_per_month_mean"])
    after = number(row["light_after_klm_h_per_month_mean"])
    yield f"Light goes from {before} to {after} kilolumen-hours a month, on average."
    if row["less_light_fraction"]:
        share = percent(row["less_light_fraction"]).capitalize()
        yield f"{share} of the homes get less light than kerosene gave."
    yield f"Together they avoid {quantity(row['co2_avoided_kg_total'], 'kg')} of CO2 a year."


def _unanswered(outline: Outline) -> Iterator[str]:
    failed = [row for row in outline.rows if row["status"] != "ok"]
    if failed:
        total = counted(len(outline.rows), "row")
        yield f"In {len(failed):,} of {total}, every customer is left out. See the warnings."
