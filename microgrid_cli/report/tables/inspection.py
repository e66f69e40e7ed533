"""What was understood of a site's series: its figures, its sources, its average day and its hours."""

import datetime as dt
import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from rich.text import Text

from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.formats import csv_chunks, markdown_lines
from microgrid_cli.series import metrics
from microgrid_cli.series.types import Floats, SiteSeries, Source

FIGURES = {  # column: its label, and how it is shown
    "days": ("Days", "{:,}"),
    "demand_kwh": ("Demand", "{:,.0f} kWh a year"),
    "peak_kw": ("Peak", "{:,.2f} kW"),
    "peak_day_ratio": ("Peak day", "{:.2f} times the mean day"),
    "daytime_fraction": ("Daytime use", "{:.1%} from 09:00 to 17:00"),
    "solar_kwh_per_kw": ("Solar yield", "{:,.0f} kWh per kW a year"),
    "solar_centre_hour": ("Solar centre", "{:.2f} h after midnight"),
}
BLOCKS, PLAIN_BLOCKS = " ▁▂▃▄▅▆▇█", "  ...####"
_CHART_ROWS, _CHART_WIDTH, _LABEL_WIDTH = 5, 27, 16


@dataclass(frozen=True)
class Inspected:
    scenario: str
    site: str | None  # in a portfolio
    timezone: str
    series: SiteSeries

    @property
    def row(self) -> dict[str, Any]:
        series = self.series
        demand, solar = series.demand_kw, series.solar_kw_per_kw
        return {
            "scenario": self.scenario,
            "site": self.site,
            "days": series.hours // 24,
            "demand_kwh": float(demand.sum()) * series.per_year,
            "peak_kw": float(demand.max()),
            "peak_day_ratio": metrics.peak_day_ratio(demand),
            "daytime_fraction": metrics.daytime_fraction(demand),
            "solar_kwh_per_kw": None if solar is None else float(solar.sum()) * series.per_year,
            "solar_centre_hour": None if solar is None else metrics.centre_hour(solar),
        }

    @property
    def hourly(self) -> dict[str, Floats]:
        series = self.series
        loads = {f"load_{name}_kw": kw for name, kw in series.loads_kw.items()}
        return {"demand_kw": series.demand_kw} | loads | series.resources()


def label_columns(sites: Sequence[Inspected]) -> list[str]:
    return ["scenario", *["site"] * any(each.site is not None for each in sites)]


def markdown_chunks(sites: Sequence[Inspected]) -> Iterator[bytes]:
    labels = label_columns(sites)
    cells = (
        [row[name] or "" for name in labels]
        + [
            "" if row[name] is None else form.split()[0].format(row[name])
            for name, (_, form) in FIGURES.items()
        ]
        for row in (each.row for each in sites)
    )
    return (line.encode() for line in markdown_lines([*labels, *FIGURES], cells, len(labels)))


def hourly_chunks(sites: Sequence[Inspected]) -> Iterator[bytes]:
    """One row an hour. Several sites follow one another, each row with its labels."""
    labels = label_columns(sites) if len(sites) > 1 else []

    def rows() -> Iterator[dict[str, Any]]:
        for each in sites:
            hourly, row = each.hourly, {"scenario": each.scenario, "site": each.site}
            times = (
                time.replace("T", " ")
                for time in np.datetime_as_string(each.series.times, unit="m").tolist()
            )
            for time, *values in zip(
                times, *(values.tolist() for values in hourly.values()), strict=True
            ):
                yield row | {"time": time} | dict(zip(hourly, values, strict=True))

    return csv_chunks(
        [*labels, "time", *dict.fromkeys(name for each in sites for name in each.hourly)], rows()
    )


def _field(label: str, text: str, width: int) -> Iterator[Text]:
    first = f"  {label:<{_LABEL_WIDTH - 1}} "
    lines = textwrap.wrap(
        printable(text), width, initial_indent=first, subsequent_indent=" " * len(first)
    )
    return map(Text, lines)


def _source_lines(source: Source, series: SiteSeries, width: int) -> Iterator[Text]:
    yield Text(
        printable(source.key + (f": {Path(source.file).name}" if source.file else "")), "bold"
    )
    fields = {"format": source.format, **source.details}
    if len(source.years) > 1:
        is_run = source.years[-1] - source.years[0] + 1 == len(source.years)
        fields["years on offer"] = (
            f"{source.years[0]} to {source.years[-1]}" if is_run else str(source.years)[1:-1]
        )
    if (kw := series.loads_kw.get(source.key.removeprefix("site.loads."))) is not None:
        fields["use"] = f"{kw.sum() * series.per_year:,.0f} kWh a year, peak {kw.max():,.2f} kW"
    for label, text in fields.items():
        yield from _field(label, text, width)
    for at, repair in enumerate(() if source.synthetic else source.repairs or ("none",)):
        yield from _field("" if at else "repairs", repair, width)


def _chart(name: str, unit: str, values: Floats, blocks: str) -> list[str]:
    """One bar an hour, from zero to the highest."""
    day = values.reshape(-1, 24).mean(axis=0)
    top = float(day.max())
    eighths = [math.ceil(8 * _CHART_ROWS * value / top - 0.5) if top else 0 for value in day]
    bars = [
        "".join(blocks[min(max(each - 8 * row, 0), 8)] for each in eighths)
        for row in range(_CHART_ROWS)
    ]
    size = f"{top:,.0f}" if top >= 100 else f"{top:.3g}"
    return [f"{name}, to {size} {unit}", *bars[::-1], "0     6     12    18  24"]


def _chart_lines(series: SiteSeries, width: int, blocks: str) -> Iterator[Text]:
    drawn = (
        ("Load", "kW", series.demand_kw),
        ("Solar", "kW/kW", series.solar_kw_per_kw),
        ("Wind", "kW/kW", series.wind_kw_per_kw),
        ("Wind", "m/s", series.wind_speed_m_s),
        ("River", "m3/s", series.river_flow_m3_s),
    )
    charts = [
        _chart(name, unit, values, blocks) for name, unit, values in drawn if values is not None
    ]
    across = max((width + 1) // _CHART_WIDTH, 1)
    for first in range(0, len(charts), across):
        for parts in zip_longest(*charts[first : first + across], fillvalue=""):
            yield Text(f"  {''.join(part.ljust(_CHART_WIDTH) for part in parts)}".rstrip())


def terminal_lines(sites: Sequence[Inspected], width: int, blocks: str = BLOCKS) -> Iterator[Text]:
    for at, each in enumerate(sites):
        series, row = each.series, each.row
        last = series.start + dt.timedelta(days=row["days"] - 1)
        name = each.scenario if each.site is None else f"{each.scenario}, {each.site}"
        yield from [Text()] * bool(at)
        yield Text(
            printable(f"{name}: {series.start} to {last}, {each.timezone} standard time"), "bold"
        )
        for column, (label, form) in FIGURES.items():
            if row[column] is not None:
                yield from _field(label, form.format(row[column]), width)
        yield Text()
        yield Text("The average day", "bold")
        yield from _chart_lines(series, width, blocks)
        for source in series.sources:
            yield Text()
            yield from _source_lines(source, series, width)
