"""Draw a plan's capacity against its demand, year by year."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from microgrid_cli.report.charts.data import Years
from microgrid_cli.report.charts.drawing.axes import add_legend, label_amounts
from microgrid_cli.report.charts.palette import BLUE, GREEN, INK, ORANGE, VERMILION

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION)


def draw_years(figure: Figure, data: Years) -> None:
    """Draw a panel for each part. Each future's line is thinner than one that it may lie on."""
    figure.set_figheight(0.9 + 1.55 * len(data.panels))
    all_axes = figure.subplots(len(data.panels), sharex=True, squeeze=False)[:, 0]
    handles: list[Line2D] = []
    for axes, panel in zip(all_axes, data.panels, strict=True):
        handles = []
        for place, (name, sizes) in enumerate(panel.sizes.items()):
            colour = _COLOURS[place]
            years = np.arange(1, len(sizes) + 1)
            edges = np.append(years, years[-1] + 1) - 0.5
            width = 3 - 1.8 * place / max(len(panel.sizes) - 1, 1)
            handles += axes.step(edges, [*sizes, sizes[-1]], where="post", color=colour, lw=width)
            axes.plot(years, panel.demand[name], color=colour, ls=":", lw=1.5)
        axes.set_ylim(0, axes.dataLim.y1 * 1.08)
        axes.set_title(panel.title)
        label_amounts(axes.yaxis, panel.unit, bins=4)
        axes.grid(axis="y")
    label_amounts(all_axes[-1].xaxis, "Year")
    all_axes[-1].xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    all_axes[-1].margins(x=0)
    demand = Line2D([], [], color=INK, ls=":", lw=1.5)
    add_legend(figure, [*handles, demand], [*data.panels[0].sizes, "Demand"])
