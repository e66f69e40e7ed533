"""How each kind of chart is drawn. Importing this imports matplotlib."""

import io
import logging
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

logging.getLogger("matplotlib").setLevel(
    logging.ERROR
)  # it would tell of its font cache, even under cron

import matplotlib as mpl  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.colors import LinearSegmentedColormap, Normalize  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.ticker import FuncFormatter, MaxNLocator  # noqa: E402

from microgrid_cli.report.charts.sizing import Bars, Chart, Grid, Lines, Maps, Spread, Week  # noqa: E402
from microgrid_cli.report.numbers import number, shortened  # noqa: E402

WIDTH = 5.2  # inches: narrow, so that the text is still legible when a phone scales it down
INK, FAINT = "#1c2430", "#d9dee5"
# Okabe and Ito's colours, which colour-blind readers can tell apart. Lines differ in dash and marker too.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442",
)  # fmt: skip
_LINES = list(
    zip(
        (BLUE, ORANGE, GREEN, VERMILION, PURPLE, INK, SKY),
        ("-", "--", "-.", ":") * 2,
        "osD^vPX",
        strict=False,
    )
)
_FILLS = {
    "PV": ORANGE,
    "Wind": SKY,
    "Battery": BLUE,
    "Inverter": YELLOW,
    "Generator": "#4d4d4d",
    "Fuel": "#a6a6a6",
    "Grid": GREEN,
    "Kerosene": "#4d4d4d",
    "Solar": ORANGE,
    "Program payments": PURPLE,
    "Given up": PURPLE,
    "Unserved": VERMILION,
}
_HATCHES = {"Given up": "\\\\\\\\", "Unserved": "////"}
_STYLE = {
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a name may hold dollar signs
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#8a94a3",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": FAINT,
    "hatch.color": "white",
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.columnspacing": 1.1,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "microgrid",  # so that the same chart gives the same bytes
}


def render(chart: Chart, form: str, heading: str = "") -> bytes:
    """As `png` or `svg`. A user's own matplotlib settings change nothing."""
    defaults: Any = {
        name: value for name, value in mpl.rcParamsDefault.items() if name != "backend"
    }
    with (
        mpl.rc_context(defaults | _STYLE),
        warnings.catch_warnings(action="ignore"),
    ):  # as of a glyph the font lacks
        figure = Figure((WIDTH, 3.3), layout="constrained")
        _KINDS[type(chart.data)](figure, chart.data)
        if heading:
            lines = [
                line
                for each in heading.splitlines()
                for line in textwrap.wrap(_text(each, 180), 62)
            ]
            figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=10)
            figure.set_figheight(figure.get_figheight() + 0.2 * len(lines))
        figure.savefig(
            buffer := io.BytesIO(),
            format=form,
            dpi=200,
            metadata={"Date": None} if form == "svg" else None,
        )
    return buffer.getvalue()


def _text(name: str, most: int = 24) -> str:
    return shortened("".join(each if each.isprintable() else " " for each in name), most)


def _amounts(axis: Any, title: str, bins: int = 5) -> None:
    def tick(value: float, _: int) -> str:
        size, suffix = (
            (1e9, " bn") if abs(value) >= 1e9 else (1e6, " M") if abs(value) >= 1e6 else (1, "")
        )
        return f"{value / size:z,.8g}{suffix}".replace("-", "\N{MINUS SIGN}")

    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, at: tick(round(value, 12), at)))
    axis.set_label_text(_title(title))


def _title(text: str) -> str:
    """A long key is broken at a dot."""
    return "\n".join(
        line.replace(". ", ".") for line in textwrap.wrap(_text(text, 120).replace(".", ". "), 52)
    )


def _legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    names = [_text(name, 32) for name in names]
    columns = min(max(int(64 / (max(map(len, names)) + 6)), 1), len(names))
    figure.legend(handles, names, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(names) // columns))


def _named_rows(figure: Figure, names: Sequence[str], title: str) -> Axes:
    texts = ["\n".join(textwrap.wrap(_text(name, 36), 20)) for name in names]
    figure.set_figheight(
        0.8 + (0.18 + 0.12 * max(each.count("\n") + 1 for each in texts)) * max(len(names), 3)
    )
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), texts)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    _amounts(axes.xaxis, title, 4)
    return axes


def _bars(figure: Figure, data: Bars) -> None:
    axes, left, handles = _named_rows(figure, data.names, data.axis), np.zeros(len(data.names)), []
    for part, amounts in data.parts.items():
        handles.append(
            axes.barh(range(len(left)), amounts, 0.7, left, color=_FILLS[part], ec="white", lw=0.6)
        )
        left = left + amounts
    for at, total in enumerate(left.tolist()):
        axes.annotate(
            number(total), (total, at), (3, 0), textcoords="offset points", va="center", fontsize=9
        )
    axes.set_xlim(right=left.max() * (1.1 + 0.028 * len(number(left.max()))))
    _legend(figure, handles, list(data.parts))


def _lines(figure: Figure, data: Lines) -> None:
    axes, handles = figure.subplots(), []
    is_numeric = not isinstance(data.x[0], str)
    for at, ((colour, dash, marker), line) in enumerate(
        zip(_LINES, data.lines.values(), strict=False)
    ):
        size = 1 - 0.45 * at / max(
            len(data.lines) - 1, 1
        )  # so that a line does not hide one that it lies on
        y = np.array(line, float)
        x = data.x[: len(y)] if is_numeric else range(len(y))
        has_marks = not data.is_balance and (len(y) <= 25 or np.isnan(y).any())
        handles += axes.plot(
            x, y, color=colour, ls=dash, lw=2.4 * size, marker=marker * int(has_marks), ms=7 * size
        )
    if is_numeric:
        _amounts(axes.xaxis, data.x_axis)
        if all(float(each).is_integer() for each in data.x):
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    else:
        _name_ticks(axes, data.x, data.x_axis)
    low, high = axes.dataLim.intervaly
    if low < 0:
        axes.axhline(0, color=INK, lw=0.8)
    elif high > 0:
        axes.set_ylim(0, high * 1.08)
    _amounts(axes.yaxis, data.y_axis)
    axes.grid(axis="y")
    _legend(figure, handles, list(data.lines))


def _name_ticks(axes: Axes, names: Sequence[str], title: str) -> None:
    every = -(-len(names) // 12)
    texts = [_text(name, 18) for name in names[::every]]
    slant: dict[str, Any] = (
        {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        if len(texts) * (max(map(len, texts)) + 1) > 36
        else {}
    )
    axes.set_xticks(range(0, len(names), every), texts, **slant)
    axes.set_xlabel(_title(title))


def _grid(figure: Figure, data: Grid) -> None:
    values, names = np.array(list(data.lines.values()), float), list(data.lines)
    figure.set_figheight(1.7 + 0.25 * min(max(len(names), 5), 20))
    axes = figure.subplots()
    image = axes.imshow(
        values,
        cmap="cividis",
        aspect="auto",
        interpolation="none",
        origin="lower" if data.y_axis else "upper",
    )
    every = -(-len(names) // 20) if len(names) <= 40 else -(-len(names) // 10)
    axes.set_yticks(range(0, len(names), every), [_text(name, 20) for name in names[::every]])
    axes.set_ylabel(_title(data.y_axis))
    _name_ticks(axes, data.x, data.x_axis)
    shades = np.asarray(image.norm(values))
    texts = {
        at: "none" if np.isnan(value) else number(value)
        for at, value in np.ndenumerate(values[:21, :13])
    }
    if len(names) <= 20 and values.shape[1] * (max(map(len, texts.values())) + 1) <= 42:
        for (row, column), text in texts.items():
            colour = "white" if shades[row, column] < 0.5 else "black"
            axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)
    bar = figure.colorbar(image, location="top", aspect=35)
    _amounts(bar.ax.xaxis, data.unit, 3)


def _week(figure: Figure, data: Week) -> None:
    figure.set_figheight(3.7 if data.stored_kwh is not None else 2.8)
    has_battery = data.stored_kwh is not None
    panels = figure.subplots(
        1 + has_battery, sharex=True, squeeze=False, height_ratios=[3, 1][: 1 + has_battery]
    )[:, 0]
    power, edges = panels[0], np.arange(len(data.demand_kw) + 1)
    below, handles = np.zeros(len(edges)), {}
    for name, kw in data.stack_kw.items():
        above = below + np.append(kw, kw[-1])
        fill = {"fc": _FILLS[name], "hatch": _HATCHES.get(name), "lw": 0}
        handles[name], below = power.fill_between(edges, below, above, step="post", **fill), above
    for name, kw, style in (
        ("Demand", data.demand_kw, {"color": INK, "lw": 1.1}),
        ("Available", data.offered_kw, {"color": "#8a5f00", "lw": 0.8, "ls": "--"}),
    ):
        if kw.any():
            (handles[name],) = power.plot(
                edges, np.append(kw, kw[-1]), drawstyle="steps-post", **style
            )
    power.set_ylim(bottom=0)
    _amounts(power.yaxis, "Power (kW)")
    if data.stored_kwh is not None:
        panels[1].fill_between(edges[1:], data.stored_kwh, color=BLUE, alpha=0.35, lw=0)
        panels[1].plot(edges[1:], data.stored_kwh, color=BLUE, lw=1.1)
        panels[1].set_ylim(0, data.battery_kwh * 1.05)
        _amounts(panels[1].yaxis, "Stored (kWh)", 3)
    panels[-1].set_xlim(0, edges[-1])
    panels[-1].set_xticks(edges[:-1:24], data.days, ha="left", fontsize=9)
    panels[-1].set_xlabel("Day, from midnight")
    for axes in panels:
        axes.grid(axis="x")
    _legend(figure, list(handles.values()), list(handles))


def _maps(figure: Figure, data: Maps) -> None:
    figure.set_figheight(1.2 + 1.2 * len(data.kw))
    panels = figure.subplots(len(data.kw), sharex=True, squeeze=False)[:, 0]
    colours = LinearSegmentedColormap.from_list(
        "short", ["#f7b267", VERMILION, "#3d1200"]
    ).with_extremes(bad="#f2f4f7")
    scale = Normalize(0, max(float(kw.max()) for kw in data.kw.values()))
    for axes, (title, kw) in zip(panels, data.kw.items(), strict=True):
        days = np.ma.masked_less_equal(kw.reshape(-1, 24).T, 1e-6 * float(kw.max()))
        image = axes.imshow(
            days,
            cmap=colours,
            norm=scale,
            aspect="auto",
            interpolation="none",
            origin="lower",
            extent=(0, days.shape[1], 0, 24),
        )
        axes.set_title(_text(title, 56))
        axes.set_yticks([0, 12, 24])
        axes.set_ylabel("Hour")
    panels[-1].set_xticks(list(data.ticks), list(data.ticks.values()), ha="left", fontsize=9)
    panels[-1].set_xlabel("Day")
    _amounts(
        figure.colorbar(image, ax=panels, location="bottom", aspect=35).ax.xaxis,
        "Energy not delivered in the hour (kWh)",
    )


def _spread(figure: Figure, data: Spread) -> None:
    axes, handles = _named_rows(figure, list(data.values), data.axis), []
    figure.set_figheight(figure.get_figheight() + 0.15 * len(data.values))
    for at, values in enumerate(data.values.values()):
        low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
        dots = np.quantile(values, np.linspace(0, 1, min(len(values), 150)))
        rise = at + 0.4 * (
            np.arange(len(dots)) * 0.618 % 1 - 0.5
        )  # so that equal values do not hide each other
        handles = [
            *axes.plot(dots, rise, "o", color=BLUE, ms=3.5, alpha=0.8, mew=0),
            *axes.plot([middle, middle], [at - 0.36, at + 0.36], color=INK, lw=2),
            axes.barh(at, high - low, 0.62, low, color=SKY, alpha=0.35),
        ]
    axes.set_xlim(0, max(map(max, data.values.values())) * 1.05 or 1)
    _legend(figure, handles, ["A site", "Median", "Middle 80%"])


_KINDS: dict[type, Any] = {
    Bars: _bars,
    Lines: _lines,
    Grid: _grid,
    Week: _week,
    Maps: _maps,
    Spread: _spread,
}
