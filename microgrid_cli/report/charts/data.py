"""What each kind of chart shows, as plain data. Nothing here imports matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from microgrid_cli.report.wording import counted
from microgrid_cli.series.types import Floats

MAX_BARS = 24
MAX_LINES = 7
MAX_MAPS = 4


@dataclass(frozen=True)
class Bars:
    """Stacked horizontal bars. Each part has an amount for each name."""

    names: list[str]
    parts: dict[str, list[float]]
    axis: str


@dataclass(frozen=True)
class Lines:
    """Lines over one axis of numbers or of names. A running balance is drawn without markers."""

    x: Sequence[Any]
    lines: dict[str, list[float | None]]
    x_axis: str
    y_axis: str
    is_balance: bool = False


@dataclass(frozen=True)
class Grid:
    """A heat map with a row for each line. `y_axis` is empty where the lines are cases."""

    x: list[str]
    lines: dict[str, list[float | None]]
    x_axis: str
    y_axis: str
    unit: str


@dataclass(frozen=True, eq=False)
class Week:
    """What serves the load hour by hour, above the stored energy if there is storage."""

    days: list[str]
    stack_kw: dict[str, Floats]
    demand_kw: Floats
    available_kw: Floats
    stored_kwh: Floats | None
    capacity_kwh: float
    floor_kwh: float  # the charge that may not be used


@dataclass(frozen=True)
class Day:
    """The loads of an average day, stacked. Each has a value for every hour."""

    kw: dict[str, list[float]]


@dataclass(frozen=True, eq=False)
class Maps:
    """Maps of a flow by day and hour, one above another on a shared scale."""

    kw: dict[str, Floats]  # by title
    ticks: dict[int, str]  # by day


@dataclass(frozen=True)
class Spread:
    """The spread of a figure over the sites, for each case."""

    values: dict[str, list[float]]
    axis: str


@dataclass(frozen=True)
class Panel:
    """One figure's response to each driver, as pairs of a change and a value that may be None."""

    axis: str
    lines: dict[str, list[tuple[float, float | None]]]
    level: float | None = None  # below which the figure is a failure


@dataclass(frozen=True)
class Responses:
    """Panels one above another, which share their drivers and their horizontal axis."""

    panels: list[Panel]
    x_axis: str


@dataclass(frozen=True)
class Capacity:
    """One part's working size and a measure of demand in the same unit, by future and year."""

    title: str
    unit: str
    sizes: dict[str, list[float]]
    demand: dict[str, list[float]]


@dataclass(frozen=True)
class Years:
    """The parts of a plan, one above another."""

    panels: list[Capacity]


@dataclass(frozen=True)
class Place:
    """A site on a map. It has no value if it is not ranked."""

    longitude: float
    latitude: float
    value: float | None
    is_selected: bool


@dataclass(frozen=True)
class SiteMap:
    """Sites at their coordinates, coloured by a figure, with the best first."""

    places: list[Place]
    axis: str
    more_is_better: bool


@dataclass(frozen=True)
class Steps:
    """Rising step curves, each as its x and its y values, and a named x to mark."""

    lines: dict[str, tuple[list[float], list[float]]]
    x_axis: str
    y_axis: str
    mark: tuple[str, float] | None


@dataclass(frozen=True)
class Chart:
    """One chart, with its words and its place in the report."""

    section: str  # of the page
    name: str  # of its file
    title: str
    caption: str
    data: Bars | Lines | Grid | Week | Day | Maps | Spread | Responses | Years | SiteMap | Steps
    # What the chart would mislead without, so that it is drawn in a file of the chart too.
    remark: str = ""


def shown_of(shown: int, total: int, noun: str = "case") -> str:
    """Return a sentence to end a caption with, if the chart leaves some out."""
    return f" {shown} of {counted(total, noun)} are shown." if shown < total else ""
