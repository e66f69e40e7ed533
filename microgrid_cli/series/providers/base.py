"""What a provider's file says of itself, and the helpers that find it out."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from microgrid_cli.series.reading.regular import Marks
from microgrid_cli.series.reading.units import own_unit
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import Cell, Kind, printable, words

# A plant's output; irradiance in the plane of an array; global horizontal, direct normal and
# diffuse horizontal irradiance; and the temperature of the air.
Role = Literal["output", "plane", "ghi", "dni", "dhi", "air"]
NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
UNKNOWN_HEIGHT = 0.0

# The orders in which a file's quantities are tried for PV output. "dni" stands for direct and
# diffuse irradiance together.
OUTPUT_FIRST: tuple[Role, ...] = ("output", "plane", "ghi", "dni")
HORIZONTAL_FIRST: tuple[Role, ...] = ("ghi", "dni", "plane", "output")

_SIZE_LABEL = (
    r"(?:(?:system|plant|array|pv|dc) (?:size|capacity|rating)"
    r"|(?:installed|nominal|rated|peak)(?: pv| dc)? (?:power|capacity))"
)
_SIZE_UNIT = r"([kM]?W)(?:p|c|dc)?\b"
_SIZE_KW = {"w": 1e-3, "kw": 1.0, "mw": 1e3}


@dataclass(frozen=True)
class Quantity:
    """The column that holds one quantity, or the columns that make it up."""

    columns: tuple[Column, ...]  # summed; for wind, the two components of its speed
    unit: str
    missing_from: float = np.inf  # this value and any above it mean that there is no reading
    marks: Marks | None = None  # what its stamps mark, if that is not the provider's usual

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)


@dataclass(frozen=True)
class Provider:
    """The quantities in a weather file, and the conventions by which it was written."""

    format: str
    quantities: Mapping[Role, Quantity | None] = field(default_factory=dict)
    speeds: Mapping[float, Quantity | None] = field(default_factory=dict)  # by height in metres
    # Wind that may cool the cells, but is not offered to a turbine. It is taken to be at 10 m.
    cooling_wind: Quantity | None = None
    preference: tuple[Role, ...] = OUTPUT_FIRST
    other_unit: str = ""  # of the columns that are not named above
    missing_values: tuple[float, ...] = ()  # beside the usual ones, such as -999

    utc_offset_s: int | None = 0  # None stands for the site's clock
    # The clock is instead that of the nearest multiple of 15 degrees, or that of the sun itself.
    solar_time: Literal["zone", "true"] | None = None
    marks: Marks | None = None
    marks_in_doubt: bool = False  # the provider writes either end of a step, and does not say which
    sun_lag_s: int = 0  # from the stamp to the instant of the irradiance
    time_column: str | None = None
    time_parts: dict[str, Column] | None = None  # in a format that has no header

    latitude: float | None = None
    longitude: float | None = None
    capacity_kw: float | None = None  # of the plant whose output the file holds
    output_of: Literal["solar", "wind"] | None = None
    plane_is_level: bool = False


def quantity(
    table: Table, unit: str, *names: str, parts: bool = False, marks: Marks | None = None
) -> Quantity | None:
    """Return the first of the named columns that has readings, or with `parts` all of them.

    `unit` holds unless the column states its own. Names match with or without their spaces, so
    that `air temp` finds `AirTemp`.
    """
    by_name = {column.bare_name.replace(" ", ""): column for column in table.columns}
    by_name.update({words(column.name).replace(" ", ""): column for column in table.columns})
    found = []
    for name in names:
        column = by_name.get(words(name).replace(" ", ""))
        if column is not None and column.kind is not Kind.BLANK:
            found.append(column)
    if not found or (parts and len(found) < len(names)):
        return None
    columns = found if parts else found[:1]
    return Quantity(tuple(columns), own_unit(found[0]) or unit, marks=marks)


def speeds_by_height(
    table: Table, pattern: str, unit: str, marks: Marks | None = None
) -> dict[float, Quantity | None]:
    """Return the first column for each height, of those whose bare name matches a pattern.

    The pattern's one group is the height in metres.
    """
    speeds: dict[float, Quantity | None] = {}
    for column in table.columns:
        match = re.fullmatch(pattern, column.bare_name)
        if match:
            speeds.setdefault(float(match[1]), quantity(table, unit, column.name, marks=marks))
    return speeds


def heading(table: Table) -> str:
    """Return the lines above the data, without the padding and quotes that a spreadsheet adds."""
    return "\n".join(" ".join(filter(None, row)).replace('"', "") for row in table.preamble)


def fact(text: str, label: str) -> float | None:
    """Return the number after a label, which is a regular expression."""
    match = re.search(rf"{label}[\s:=]*{NUMBER}", text, re.IGNORECASE)
    return number(match[1]) if match else None


def number(text: str | None) -> float | None:
    """Return the number that a header's cell holds, with either decimal mark."""
    if text and re.fullmatch(NUMBER, text):
        return float(text.replace(",", "."))
    return None


def stated_capacity_kw(text: str) -> float | None:
    """Return the plant's size from a line like `System size (kW): 4` or `Peak power: 4 kWp`."""
    text = text.replace("_", " ")
    unit_first = re.search(rf"{_SIZE_LABEL} ?[(\[]?{_SIZE_UNIT}[)\] :=,;]*{NUMBER}", text, re.I)
    unit_last = re.search(rf"{_SIZE_LABEL}[ :=,;]*{NUMBER} ?{_SIZE_UNIT}", text, re.I)
    if unit_first:
        unit, size = unit_first.groups()
    elif unit_last:
        size, unit = unit_last.groups()
    else:
        return None
    return float(size.replace(",", ".")) * _SIZE_KW[unit.lower()]


def facts_by_name(table: Table, *needed: str) -> dict[str, str] | None:
    """Return the facts in a row of values, under a row of names that has all those needed."""
    for names, values in zip(table.preamble, table.preamble[1:], strict=False):
        if set(needed) <= set(map(words, names)):
            return dict(zip(map(words, names), values, strict=False))
    return None


def offset_s(table: Table, hours: float | None) -> int:
    """Return a header's UTC offset in seconds, refusing one that is absent or impossible."""
    if hours is None or abs(hours) > 14:
        raise table.fault("has no valid time zone in its header. Download it again.")
    return round(hours * 3600)


def table_of(blank: Table, columns: Mapping[str, Iterable[Any]], *preamble: Sequence[Any]) -> Table:
    """Return a table made of the lists of a JSON document, with `preamble` as its heading."""
    made = tuple(
        Column([_cell(value) for value in values], position=position, name=printable(name))
        for position, (name, values) in enumerate(columns.items(), 1)
    )
    lengths = {len(column.cells) for column in made}
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError("the lists are empty, or differ in length")
    lines = np.arange(lengths.pop()) + 1
    rows_above = tuple(tuple(map(str, row)) for row in preamble)
    return replace(blank, columns=made, lines=lines, preamble=rows_above)


def columns_of(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Return the columns of a list of JSON records, named by the keys of the first few."""
    names: dict[str, None] = {}
    for record in records[:24]:
        names.update(dict.fromkeys(record))
    return {name: [record.get(name) for record in records] for name in names}


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return float(value) if type(value) in (int, float) else str(value)
