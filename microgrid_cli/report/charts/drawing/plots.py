"""Draw the charts that compare rows: bars, lines, heat maps and spreads."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from microgrid_cli.appraisal.sites.spread import deciles, even_sample
from microgrid_cli.report.charts.data import Bars, Grid, Lines, Responses, Spread
from microgrid_cli.report.charts.drawing.axes import (
    add_legend,
    axis_title,
    clean_text,
    grow,
    label_amounts,
    label_names,
    named_rows,
)
from microgrid_cli.report.charts.palette import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    fills,
)
from microgrid_cli.report.wording import number
from microgrid_cli.series.types import Floats

# Lines differ in dash and marker as well as in colour.
_LINE_STYLES = (
    (BLUE, "-", "o"),
    (ORANGE, "--", "s"),
    (GREEN, "-.", "D"),
    (VERMILION, ":", "^"),
    (PURPLE, "-", "v"),
    (INK, "--", "P"),
    (SKY, "-.", "X"),
)
_MAX_MARKERS = 25
_MAX_DOTS = 150
# A heat map's cells show their numbers if it has no more rows, and characters across, than these.
_MAX_NUMBERED_ROWS = 20
_MAX_NUMBERED_CHARACTERS = 42


def draw_bars(figure: Figure, data: Bars) -> None:
    """Draw stacked bars, each with its total at its end. Income stands to the left of zero."""
    axes = named_rows(figure, data.names, data.axis)
    positions = range(len(data.names))
    colours = fills(data.parts)
    ends = np.zeros(len(data.names))
    left_ends = np.zeros(len(data.names))
    handles = []
    for part, amounts in data.parts.items():
        starts = np.where(np.less(amounts, 0), left_ends, ends)
        bars = axes.barh(positions, amounts, 0.7, starts, color=colours[part], ec="white", lw=0.6)
        handles.append(bars)
        ends = ends + np.maximum(amounts, 0)
        left_ends = left_ends + np.minimum(amounts, 0)
    for position, end in enumerate(ends.tolist()):
        axes.annotate(
            number(end + left_ends[position]),
            (end, position),
            (3, 0),
            textcoords="offset points",
            va="center",
            fontsize=9,
        )
    longest = ends.max()
    room_for_total = 0.028 * len(number(longest))
    leftmost = left_ends.min()
    axes.set_xlim(1.05 * leftmost, longest + (longest - leftmost) * (0.1 + room_for_total))
    if leftmost < 0:
        axes.axvline(0, color=INK, lw=0.8)
    add_legend(figure, handles, list(data.parts))


def draw_lines(figure: Figure, data: Lines) -> None:
    """Draw lines on a vertical axis that includes zero."""
    axes = figure.subplots()
    is_numeric = not isinstance(data.x[0], str)
    handles = _plot_lines(axes, data, is_numeric)
    if is_numeric:
        label_amounts(axes.xaxis, data.x_axis)
        if all(float(value).is_integer() for value in data.x):
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    else:
        label_names(axes, data.x, data.x_axis)
    lowest, highest = axes.dataLim.intervaly
    if lowest < 0:
        axes.axhline(0, color=INK, lw=0.8)
    elif highest > 0:
        axes.set_ylim(0, highest * 1.08)
    label_amounts(axes.yaxis, data.y_axis)
    axes.grid(axis="y")
    add_legend(figure, handles, list(data.lines))


def _plot_lines(axes: Axes, data: Lines, is_numeric: bool) -> list[Any]:
    """Plot each line thinner than the last, so that it does not hide one that it lies on."""
    handles: list[Any] = []
    for index, (line, style) in enumerate(zip(data.lines.values(), _LINE_STYLES, strict=False)):
        colour, dash, marker = style
        size = 1 - 0.45 * index / max(len(data.lines) - 1, 1)
        values = np.array(line, float)
        positions = data.x[: len(values)] if is_numeric else range(len(values))
        # A point between two gaps shows only as a marker.
        needs_markers = len(values) <= _MAX_MARKERS or np.isnan(values).any()
        if data.is_balance or not needs_markers:
            marker = ""
        handles += axes.plot(
            positions, values, color=colour, ls=dash, lw=2.4 * size, marker=marker, ms=7 * size
        )
    return handles


def draw_responses(figure: Figure, data: Responses) -> None:
    """Draw a panel for each figure, with each line thinner than one that it may lie on."""
    figure.set_figheight(0.8 + 1.8 * len(data.panels))
    all_axes = figure.subplots(len(data.panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(all_axes, data.panels, strict=True):
        for index, (name, pairs) in enumerate(panel.lines.items()):
            colour, dash, marker = _LINE_STYLES[index]
            size = 1 - 0.55 * index / max(len(panel.lines) - 1, 1)
            changes, values = np.array(pairs, float).T
            style = {"color": colour, "ls": dash, "marker": marker}
            axes.plot(changes, values, label=name, lw=2.6 * size, ms=8 * size, **style)
        if panel.level is not None:
            axes.axhline(panel.level, color=INK, lw=0.8)
        label_amounts(axes.yaxis, panel.axis)
        axes.grid()
    label_amounts(all_axes[-1].xaxis, data.x_axis)
    add_legend(figure, *all_axes[0].get_legend_handles_labels())


def draw_grid(figure: Figure, data: Grid) -> None:
    """Draw a heat map, with its scale above it."""
    values = np.array(list(data.lines.values()), float)
    names = list(data.lines)
    figure.set_figheight(1.7 + 0.25 * min(max(len(names), 5), 20))
    axes = figure.subplots()
    image = axes.imshow(
        values,
        cmap="cividis",
        aspect="auto",
        interpolation="none",
        origin="lower" if data.y_axis else "upper",
    )
    most_ticks = 20 if len(names) <= 40 else 10
    step = math.ceil(len(names) / most_ticks)
    axes.set_yticks(range(0, len(names), step), [clean_text(name, 20) for name in names[::step]])
    axes.set_ylabel(axis_title(data.y_axis))
    label_names(axes, data.x, data.x_axis)
    _number_cells(axes, values, shades=np.asarray(image.norm(values)))
    scale = figure.colorbar(image, location="top", aspect=35)
    label_amounts(scale.ax.xaxis, data.unit, bins=3)


def _number_cells(axes: Axes, values: Floats, shades: Floats) -> None:
    """Write each cell's value in it, if they all fit."""
    row_count, column_count = values.shape
    if row_count > _MAX_NUMBERED_ROWS:
        return
    texts = {
        cell: "none" if np.isnan(value) else number(value) for cell, value in np.ndenumerate(values)
    }
    if column_count * (max(map(len, texts.values())) + 1) > _MAX_NUMBERED_CHARACTERS:
        return
    for (row, column), text in texts.items():
        colour = "white" if shades[row, column] < 0.5 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)


def draw_spread(figure: Figure, data: Spread) -> None:
    """Draw a row of dots for each case, with its median and its middle 80%."""
    axes = named_rows(figure, list(data.values), data.axis)
    grow(figure, 0.15 * len(data.values))
    handles: list[Any] = []
    for position, values in enumerate(data.values.values()):
        low, middle, high = deciles(values)
        dots = even_sample(values, _MAX_DOTS)
        # Steps of the golden ratio scatter the dots, so that equal values do not hide each other.
        scatter = np.arange(len(dots)) * 0.618 % 1 - 0.5
        handles = [
            *axes.plot(dots, position + 0.4 * scatter, "o", color=BLUE, ms=3.5, alpha=0.8, mew=0),
            *axes.plot([middle, middle], [position - 0.36, position + 0.36], color=INK, lw=2),
            axes.barh(position, high - low, 0.62, low, color=SKY, alpha=0.35),
        ]
    highest = max(map(max, data.values.values()))
    axes.set_xlim(0, highest * 1.05 or 1)
    add_legend(figure, handles, ["A site", "Median", "Middle 80%"])
