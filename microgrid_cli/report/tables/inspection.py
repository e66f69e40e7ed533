"""Show what was understood of a site's series: its figures, sources, average day and hours."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from rich.text import Text

from microgrid_cli.appraisal.inspection import Inspected, average_day
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.formats import csv_chunks, markdown_lines
from microgrid_cli.series.types import Floats, Source

# Each column's label, and how it is shown.
FIGURES = {
    "days": ("Days", "{:,}"),
    "demand_kwh": ("Demand", "{:,.0f} kWh a year"),
    "peak_kw": ("Peak", "{:,.2f} kW"),
    "peak_day_ratio": ("Peak day", "{:.2f} times the mean day"),
    "daytime_fraction": ("Daytime use", "{:.1%} from 09:00 to 17:00"),
    "solar_kwh_per_kw": ("Solar yield", "{:,.0f} kWh per kW a year"),
    "solar_centre_hour": ("Solar centre", "{:.2f} h after midnight"),
}
# The name and unit of each hourly series whose average day is drawn.
_DRAWN = {
    "demand_kw": ("Load", "kW"),
    "solar_kw_per_kw": ("Solar", "kW/kW"),
    "wind_kw_per_kw": ("Wind", "kW/kW"),
    "wind_speed_m_s": ("Wind", "m/s"),
    "river_flow_m3_s": ("River", "m3/s"),
}
# A character for each eighth of a line's height, and a stand-in for terminals that lack them.
BLOCKS = " ▁▂▃▄▅▆▇█"
PLAIN_BLOCKS = "  ...####"
_CHART_ROWS = 5
_CHART_WIDTH = 27
_LABEL_WIDTH = 16


def label_columns(sites: Sequence[Inspected]) -> list[str]:
    """Return the columns that say which site is which."""
    if any(site.site is not None for site in sites):
        return ["scenario", "site"]
    return ["scenario"]


def markdown_chunks(sites: Sequence[Inspected]) -> Iterator[bytes]:
    """Yield a Markdown table with a line of figures for each site."""
    labels = label_columns(sites)
    cells = (_markdown_cells(site.row, labels) for site in sites)
    for line in markdown_lines([*labels, *FIGURES], cells, len(labels)):
        yield line.encode()


def _markdown_cells(row: dict[str, Any], labels: list[str]) -> list[str]:
    cells = [row[name] or "" for name in labels]
    for column, (_, template) in FIGURES.items():
        number_alone = template.split()[0]
        cells.append("" if row[column] is None else number_alone.format(row[column]))
    return cells


def hourly_chunks(sites: Sequence[Inspected]) -> Iterator[bytes]:
    """Yield CSV with a row for each hour. Several sites follow one another, with their labels."""
    labels = label_columns(sites) if len(sites) > 1 else []
    series_columns = dict.fromkeys(name for site in sites for name in site.hourly)
    rows = (row for site in sites for row in _hourly_rows(site))
    return csv_chunks([*labels, "time", *series_columns], rows)


def _hourly_rows(site: Inspected) -> Iterator[dict[str, Any]]:
    columns = {name: values.tolist() for name, values in site.hourly.items()}
    stamps = np.datetime_as_string(site.series.times, unit="m").tolist()
    for stamp, *values in zip(stamps, *columns.values(), strict=True):
        row = {"scenario": site.scenario, "site": site.site, "time": stamp.replace("T", " ")}
        yield row | dict(zip(columns, values, strict=True))


def terminal_lines(sites: Sequence[Inspected], width: int, blocks: str = BLOCKS) -> Iterator[Text]:
    """Yield each site's figures, average day and sources, with a blank line between sites."""
    for index, site in enumerate(sites):
        if index:
            yield Text()
        yield from _figure_lines(site, width)
        yield Text()
        yield Text("The average day", "bold")
        yield from _chart_lines(site, width, blocks)
        for source in site.series.sources:
            yield Text()
            yield from _source_lines(source, site, width)


def _figure_lines(site: Inspected, width: int) -> Iterator[Text]:
    name = site.scenario if site.site is None else f"{site.scenario}, {site.site}"
    period = f"{site.series.start} to {site.last_day}, {site.timezone} standard time"
    yield Text(printable(f"{name}: {period}"), "bold")
    row = site.row
    for column, (label, template) in FIGURES.items():
        if row[column] is not None:
            yield from _field(label, template.format(row[column]), width)


def _field(label: str, text: str, width: int) -> Iterator[Text]:
    """Return the lines of a label and its text, which wraps beside it."""
    start = f"  {label:<{_LABEL_WIDTH - 1}} "
    indent = " " * len(start)
    lines = textwrap.wrap(printable(text), width, initial_indent=start, subsequent_indent=indent)
    return map(Text, lines)


def _source_lines(source: Source, site: Inspected, width: int) -> Iterator[Text]:
    """Yield where one series came from, how it was read, and what was repaired."""
    heading = f"{source.key}: {Path(source.file).name}" if source.file else source.key
    yield Text(printable(heading), "bold")
    fields = {"format": source.format, **source.details}
    if len(source.years) > 1:
        fields["years on offer"] = _years(source.years)
    load = source.key.removeprefix("site.loads.")
    if load in site.series.loads_kw:
        yearly_kwh, peak_kw = site.load_figures(load)
        fields["use"] = f"{yearly_kwh:,.0f} kWh a year, peak {peak_kw:,.2f} kW"
    for label, text in fields.items():
        yield from _field(label, text, width)
    if source.synthetic:
        return
    for index, repair in enumerate(source.repairs or ("none",)):
        yield from _field("" if index else "repairs", repair, width)


def _years(years: Sequence[int]) -> str:
    are_consecutive = years[-1] - years[0] + 1 == len(years)
    return f"{years[0]} to {years[-1]}" if are_consecutive else ", ".join(map(str, years))


def _chart_lines(site: Inspected, width: int, blocks: str) -> Iterator[Text]:
    """Yield the charts of the average day, as many side by side as the width allows."""
    hourly = site.hourly
    charts = [
        _chart(name, unit, average_day(hourly[column]), blocks)
        for column, (name, unit) in _DRAWN.items()
        if column in hourly
    ]
    across = max((width + 1) // _CHART_WIDTH, 1)
    for first in range(0, len(charts), across):
        for parts in zip_longest(*charts[first : first + across], fillvalue=""):
            line = "".join(part.ljust(_CHART_WIDTH) for part in parts)
            yield Text(f"  {line}".rstrip())


def _chart(name: str, unit: str, day: Floats, blocks: str) -> list[str]:
    """Return the lines of a chart with a bar for each hour, from zero to the highest."""
    top = float(day.max())
    eighths = [math.ceil(8 * _CHART_ROWS * value / top - 0.5) if top else 0 for value in day]
    bars = []
    for row in reversed(range(_CHART_ROWS)):
        filled = [min(max(height - 8 * row, 0), 8) for height in eighths]
        bars.append("".join(blocks[count] for count in filled))
    size = f"{top:,.0f}" if top >= 100 else f"{top:.3g}"
    return [f"{name}, to {size} {unit}", *bars, "0     6     12    18  24"]
