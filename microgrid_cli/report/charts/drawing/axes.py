"""The axes, labels and legends that the kinds of chart share."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from microgrid_cli.report.wording import MINUS, shortened

# How many characters fit across a legend, and along an axis before its names are slanted.
_LEGEND_CHARACTERS = 64
_AXIS_CHARACTERS = 36
_MAX_NAMED_TICKS = 12


def clean_text(text: str, most: int) -> str:
    """Return the text in at most so many characters, with a space for any that cannot be drawn."""
    drawable = "".join(character if character.isprintable() else " " for character in text)
    return shortened(drawable, most)


def axis_title(text: str) -> str:
    """Return a title wrapped to the chart's width. A long key is broken at a dot."""
    breakable = clean_text(text, 120).replace(".", ". ")
    return "\n".join(line.replace(". ", ".") for line in textwrap.wrap(breakable, 52))


def grow(figure: Figure, inches: float) -> None:
    """Make the figure taller."""
    figure.set_figheight(figure.get_figheight() + inches)


def label_amounts(axis: Any, title: str, bins: int = 5) -> None:
    """Give an axis of amounts its title, and a few round ticks."""
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_amount_tick))
    axis.set_label_text(axis_title(title))


def _amount_tick(value: float, _position: int) -> str:
    value = round(value, 12)
    if abs(value) >= 1e9:
        text = f"{value / 1e9:z,.8g} bn"
    elif abs(value) >= 1e6:
        text = f"{value / 1e6:z,.8g} M"
    else:
        text = f"{value:z,.8g}"
    return text.replace("-", MINUS)


def label_names(axes: Axes, names: Sequence[str], title: str) -> None:
    """Put names along the horizontal axis, thinned and slanted as far as they need to be."""
    step = math.ceil(len(names) / _MAX_NAMED_TICKS)
    texts = [clean_text(name, 18) for name in names[::step]]
    slant: dict[str, Any] = {}
    if len(texts) * (max(map(len, texts)) + 1) > _AXIS_CHARACTERS:
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(0, len(names), step), texts, **slant)
    axes.set_xlabel(axis_title(title))


def add_legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    """Put a legend under the chart, in as many columns as fit, and make room for it."""
    texts = [clean_text(name, 32) for name in names]
    fitting = _LEGEND_CHARACTERS // (max(map(len, texts)) + 6)
    columns = min(max(fitting, 1), len(texts))
    figure.legend(handles, texts, loc="outside lower center", ncols=columns)
    grow(figure, 0.22 * math.ceil(len(texts) / columns))


def named_rows(figure: Figure, names: Sequence[str], title: str) -> Axes:
    """Return axes with a row for each name, from the top down, and amounts along the bottom."""
    texts = ["\n".join(textwrap.wrap(clean_text(name, 36), 20)) for name in names]
    most_lines = max(text.count("\n") + 1 for text in texts)
    row_inches = 0.18 + 0.12 * most_lines
    figure.set_figheight(0.8 + row_inches * max(len(names), 3))
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), texts)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    label_amounts(axes.xaxis, title, bins=4)
    return axes
