"""Draw the map of a portfolio's sites, and its step curves."""

import math
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from microgrid_cli.report.charts.data import Place, SiteMap, Steps
from microgrid_cli.report.charts.drawing.axes import add_legend, grow, label_amounts
from microgrid_cli.report.charts.palette import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION

_MANY_PLACES = 500  # past this the points are one image, which keeps the page small
_OUTLIERS = 0.02  # the share at each end that does not stretch the scale of colours
_LINE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, INK)
_LINE_STYLES = ("-", "--", "-.")


def draw_map(figure: Figure, data: SiteMap) -> None:
    """Draw each site at its coordinates, with the same scale of distance both ways."""
    grow(figure, 0.5)
    axes = figure.subplots()
    area = float(np.clip(3000 / len(data.places), 4, 45))
    # The best are drawn last, so that they lie on top.
    ranked = [place for place in reversed(data.places) if place.value is not None]
    unranked = [place for place in data.places if place.value is None]
    selected = [place for place in data.places if place.is_selected]
    legend: dict[str, Any] = {}
    if unranked:
        style = {"marker": "x", "color": "#8a94a3", "linewidths": 0.8}
        legend["Not ranked"] = _points(axes, unranked, 0.6 * area, **style)
    if ranked:
        _draw_values(figure, axes, ranked, area, data)
    if selected:
        style = {"facecolors": "none", "edgecolors": VERMILION, "linewidths": min(area / 8, 1.2)}
        legend["Built with the budget"] = _points(axes, selected, 2.6 * area, **style)

    latitudes = [place.latitude for place in data.places]
    middle = (min(latitudes) + max(latitudes)) / 2
    axes.set_aspect(1 / max(math.cos(math.radians(middle)), 0.1), adjustable="datalim")
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(_degrees(sides))
    axes.grid()
    if legend:
        add_legend(figure, list(legend.values()), list(legend))


def _points(axes: Axes, places: list[Place], area: float, **style: Any) -> Any:
    x = [place.longitude for place in places]
    y = [place.latitude for place in places]
    return axes.scatter(x, y, area, rasterized=len(places) > _MANY_PLACES, **style)


def _draw_values(
    figure: Figure, axes: Axes, places: list[Place], area: float, data: SiteMap
) -> None:
    """Draw the ranked sites in their colours, beside the scale of those."""
    values = np.array([place.value for place in places], float)
    low = np.quantile(values, _OUTLIERS, method="lower")
    high = np.quantile(values, 1 - _OUTLIERS, method="higher")
    dark_to_light = mpl.colormaps["viridis"](np.linspace(0, 0.92, 128))
    colours = ListedColormap(dark_to_light[::-1] if data.more_is_better else dark_to_light)
    points = _points(axes, places, area, c=values, cmap=colours, vmin=low, vmax=high, linewidths=0)
    is_cut = (bool(values.min() < low), bool(values.max() > high))
    ends = {(True, True): "both", (True, False): "min", (False, True): "max"}
    scale = figure.colorbar(points, ax=axes, extend=ends.get(is_cut, "neither"))
    label_amounts(scale.ax.yaxis, data.axis)


def _degrees(sides: str) -> FuncFormatter:
    """Return a formatter of degrees. `sides` has the letters for positive and for negative."""

    def text(value: float, _position: int) -> str:
        return f"{abs(round(value, 6)):g}\N{DEGREE SIGN}{sides[int(value < 0)]}"

    return FuncFormatter(text)


def draw_steps(figure: Figure, data: Steps) -> None:
    """Draw each curve as steps that start from nothing, and run on to the right-hand edge."""
    grow(figure, 0.5)
    axes = figure.subplots()
    ends = [x for xs, _ in data.lines.values() for x in (xs[0], xs[-1])]
    ends += [data.mark[1]] if data.mark else []
    margin = 0.05 * (max(ends) - min(ends) or abs(ends[0]) or 1)
    left, right = min(ends) - margin, max(ends) + margin
    legend = {}
    styles = zip(cycle(_LINE_COLOURS), cycle(_LINE_STYLES))
    for (name, (xs, ys)), (colour, dashes) in zip(data.lines.items(), styles, strict=False):
        (legend[name],) = axes.plot(
            [left, *xs, right], [0, *ys, ys[-1]], dashes, color=colour, drawstyle="steps-post"
        )
    if data.mark:
        legend[data.mark[0]] = axes.axvline(data.mark[1], color=INK, linestyle=":")
    axes.set_xlim(left, right)
    axes.set_ylim(bottom=0)
    axes.grid()
    label_amounts(axes.xaxis, data.x_axis)
    label_amounts(axes.yaxis, data.y_axis)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    add_legend(figure, list(legend.values()), list(legend))
