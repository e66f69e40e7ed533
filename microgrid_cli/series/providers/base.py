"""What a provider's file says of itself."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from microgrid_cli.series.reading.regular import Marks
from microgrid_cli.series.reading.units import own_unit
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import Cell, Kind, printable, words

Role = Literal["output", "plane", "ghi", "dni", "dhi", "air"]
NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"


@dataclass(frozen=True)
class Quantity:
    columns: tuple[Column, ...]  # summed; for wind, the two components of its speed
    unit: str
    missing_from: float = np.inf  # the provider's mark for no reading
    marks: Marks | None = None  # if not the provider's usual

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)


@dataclass(frozen=True)
class Provider:
    format: str
    quantities: Mapping[Role, Quantity | None] = field(default_factory=dict)
    speeds: Mapping[float, Quantity | None] = field(default_factory=dict)  # by height in metres
    utc_offset_s: int | None = 0  # None: the site's clock
    is_solar_time: bool = False  # of the nearest multiple of 15 degrees, instead
    marks: Marks | None = None
    sun_lag_s: int = 0  # from the stamp to the instant of the irradiance
    latitude: float | None = None
    longitude: float | None = None
    capacity_kw: float | None = None
    output_of: Literal["solar", "wind"] | None = None
    other_unit: str = ""  # of the columns that are not named above
    plane_is_level: bool = False
    time_column: str | None = None
    time_parts: dict[str, Column] | None = None


def quantity(
    table: Table, unit: str, *names: str, parts: bool = False, marks: Marks | None = None
) -> Quantity | None:
    """The first of the columns that is there, or with `parts` all of them. `unit` holds unless the file has its own."""
    by_name = {column.bare_name: column for column in table.columns} | {
        words(c.name): c for c in table.columns
    }
    found = [
        by_name[name]
        for name in map(words, names)
        if name in by_name and by_name[name].kind is not Kind.BLANK
    ]
    if not found or (parts and len(found) < len(names)):
        return None
    return Quantity(tuple(found if parts else found[:1]), own_unit(found[0]) or unit, marks=marks)


def heading(table: Table) -> str:
    """The lines above the data, without what a spreadsheet adds to them."""
    return "\n".join(" ".join(filter(None, row)).replace('"', "") for row in table.preamble)


def fact(text: str, label: str) -> float | None:
    """The number after a label, which is a pattern."""
    match = re.search(rf"{label}[\s:=]*{NUMBER}", text, re.IGNORECASE)
    return number(match[1]) if match else None


def number(text: str | None) -> float | None:
    return float(text.replace(",", ".")) if text and re.fullmatch(NUMBER, text) else None


def facts_by_name(table: Table, *needed: str) -> dict[str, str] | None:
    """From a row of names above a row of values."""
    for names, values in zip(table.preamble, table.preamble[1:], strict=False):
        if set(needed) <= set(map(words, names)):
            return dict(zip(map(words, names), values, strict=False))
    return None


def offset_s(table: Table, hours: float | None) -> int:
    if hours is None or abs(hours) > 14:
        raise table.fault("has no valid time zone in its header. Download it again.")
    return round(hours * 3600)


def table_of(blank: Table, columns: Mapping[str, Iterable[Any]], *preamble: Sequence[Any]) -> Table:
    """From the lists of a JSON document."""

    def cell(value: Any) -> Cell:
        return float(value) if type(value) in (int, float) else "" if value is None else str(value)

    made = tuple(
        Column([cell(value) for value in values], position=at, name=printable(name))
        for at, (name, values) in enumerate(columns.items(), 1)
    )
    (rows,) = {len(column.cells) for column in made}
    if not rows:
        raise ValueError("no rows")
    above = tuple(tuple(map(str, row)) for row in preamble)
    return replace(blank, columns=made, lines=np.arange(rows) + 1, preamble=above)
