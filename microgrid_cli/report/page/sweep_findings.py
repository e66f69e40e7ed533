"""The findings on what the swept keys do."""

from collections.abc import Iterator

from microgrid_cli.appraisal.highlights import lcoe_range
from microgrid_cli.appraisal.sweeps import Sweep
from microgrid_cli.report.keys import key_words
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.wording import case_name, counted, label, number, quantity

MAX_TRENDS = 3


def sweep_sentences(outline: Outline) -> Iterator[str]:
    """Say how far the LCOE ranges over all the rows, and which keys move it."""
    if not outline.swept:
        return
    extremes = lcoe_range(outline)
    if extremes:
        count, lowest, highest = extremes
        span = f"{number(lowest)} to {quantity(highest, f'{outline.currency}/kWh')}"
        yield f"Over {counted(count, 'row')}, the cost of energy runs from {span}."
    yield from sweep_trends(outline)


def sweep_trends(outline: Outline) -> Iterator[str]:
    """Say what the keys that matter most do to the best case."""
    row = outline.rows[outline.best or 0]
    for sweep in outline.strongest_sweeps(row["scenario"], MAX_TRENDS):
        points = sweep.points(row["case"])
        if len(points) < 2:
            continue
        first_value, start = points[0]
        last_value, end = points[-1]
        name, unit = outline.measures[sweep.measure]
        ending = quantity(end, unit.format(sweep.currency)).rstrip()
        yield (
            f"As the {key_words(sweep.key)} goes from {label(first_value)} to {label(last_value)}, "
            f"the {_measure(name, sweep)} of {case_name(row)} {_movement(start, end)} {ending}."
        )


def _measure(name: str, sweep: Sweep) -> str:
    """Return a measure's name for the middle of a sentence. An abbreviation keeps its capitals."""
    if name[1].islower():
        name = name[0].lower() + name[1:]
    return f"median {name}" if sweep.sites > 1 else name


def _movement(start: float, end: float) -> str:
    if number(start) == number(end):
        return "starts and ends at"
    direction = "rises" if end > start else "falls"
    return f"{direction} from {number(start)} to"
