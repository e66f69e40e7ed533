"""Word the charts of the sweeps."""

from collections.abc import Iterator

from microgrid_cli.appraisal.overview import MAX_SWEEPS
from microgrid_cli.appraisal.sweeps import Sweep, are_numbers
from microgrid_cli.report.charts.data import MAX_LINES, Chart, Grid, Lines
from microgrid_cli.report.keys import key_unit, key_words, settings
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.safe import file_stem
from microgrid_cli.report.wording import capitalised, counted, label, listed


def sweep_charts(outline: Outline) -> list[Chart]:
    """Return a chart for each of the first sweeps."""
    sweeps = outline.sweeps[:MAX_SWEEPS]
    return [_chart(outline, sweep, number) for number, sweep in enumerate(sweeps, start=1)]


def _chart(outline: Outline, sweep: Sweep, number: int) -> Chart:
    measure, unit = outline.measures[sweep.measure]
    measure_axis = f"{measure} ({unit.format(sweep.currency)})" if unit else measure
    keys = [sweep.key, sweep.second_key] if sweep.second_key else [sweep.key]
    return Chart(
        section="sweeps",
        name=f"sweep-{number}-{file_stem('-'.join(keys))}",
        title=f"{measure} against {listed([key_words(key) for key in keys])}",
        caption=" ".join(_caption(outline, sweep)),
        data=_data(sweep, measure_axis),
    )


def _caption(outline: Outline, sweep: Sweep) -> Iterator[str]:
    """Yield the sentences that say which rows the chart is of."""
    if len(outline.by_scenario) > 1:
        yield f"Scenario {label(sweep.scenario)}."
    if sweep.case is not None:
        yield f"Case {label(sweep.case)}."
    if sweep.sites > 1:
        yield f"The median of {counted(sweep.sites, 'site')}."
    if sweep.held:
        yield f"With {listed(settings(sweep.held))}."
    if sweep.is_flat:
        yield "This key does not move it."
    if any(None in line for line in sweep.lines.values()):
        yield "A gap is a row with no answer."


def _data(sweep: Sweep, measure_axis: str) -> Lines | Grid:
    """Return lines, or a heat map where there are two keys or too many cases for lines."""
    names = [label(value) for value in sweep.values]
    lines = {label(name): line for name, line in sweep.lines.items()}
    x_axis = _key_axis(sweep.key, sweep.currency)
    if sweep.second_key:
        y_axis = _key_axis(sweep.second_key, sweep.currency)
        return Grid(names, lines, x_axis, y_axis, measure_axis)
    if len(lines) > MAX_LINES:
        return Grid(names, lines, x_axis, "", measure_axis)
    positions = sweep.values if are_numbers(sweep.values) else names
    return Lines(positions, lines, x_axis, measure_axis)


def _key_axis(key: str, currency: str) -> str:
    unit = key_unit(key, currency)
    words = capitalised(key_words(key))
    return f"{words} ({unit})" if unit else words
