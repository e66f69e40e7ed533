"""Which column of a customer's or a logger's table is which."""

import numpy as np

from microgrid_cli.scenario.sections.base import Section
from microgrid_cli.scenario.sections.lighting import MAX_LAMP_HOURS
from microgrid_cli.series.tables import Column, Table, read_numbers
from microgrid_cli.series.tables.cells import Kind, words
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

# Beside the key's own name.
_ALSO = {
    "customer": (
        "customer id",
        "customer name",
        "household",
        "household id",
        "client",
        "account",
        "id",
        "name",
    ),
    "kerosene_per_month": ("kerosene", "kerosene spending", "paraffin"),
    "phone_charging_per_month": ("phone charging", "phone charging spending"),
    "batteries_per_month": ("batteries", "battery spending"),
    "lamp_hours": ("lamp hours per night",),
    "lease_start": ("lease date", "start date"),
    "voltage_v": ("voltage", "volts", "battery voltage", "voltage mv"),
    "current_a": ("current", "amps", "net current", "battery current", "current ma"),
    "power_w": ("power", "watts", "net power", "power kw"),
}


def find(table: Table, columns: Section, name: str) -> Column | None:
    if given := getattr(columns, name):
        return table.column(given, "columns")
    found = next((each for each in (name, *_ALSO.get(name, ())) if table.matches(each)), None)
    return table.column(found, "columns") if found else None


def need(table: Table, columns: Section, name: str, other_cure: str = "") -> Column:
    if column := find(table, columns, name):
        return column
    has = ", ".join(column.name for column in table.columns[:30])
    raise table.fault(
        f"has no column '{name}', only: {has}. Rename one, or set `columns.{name}`{other_cure}."
    )


def label(column: Column) -> str:
    """All that the file says of a column."""
    return f"{column.name} {column.unit}"


def names_in(table: Table, column: Column) -> tuple[list[str], Ints]:
    """The distinct customers, and which of them each row names."""
    names, codes = column.groups()
    if not names[0]:
        raise table.bad_cells(
            column,
            np.flatnonzero(codes == 0),
            "names no customer",
            "Fill it in, or remove the row.",
        )
    return names, codes


def amounts(table: Table, column: Column) -> Floats:
    """NaN where blank."""
    if column.kind is Kind.BLANK:
        raise table.fault(
            f"has nothing in column '{column.name}'. Fill it in, or remove the column."
        )
    values = read_numbers(table, column)
    if len(bad := np.flatnonzero(values < 0)):
        raise table.bad_cells(column, bad, "is negative", "Correct it, or leave the cell empty.")
    return values


def lamp_hours_in(table: Table, column: Column) -> Floats:
    if {"min", "mins", "minutes"} & set(words(label(column)).split()):
        raise table.fault(f"has column '{column.name}' in minutes. Convert it to hours.")
    values = amounts(table, column)
    if len(bad := np.flatnonzero(values > MAX_LAMP_HOURS)):
        raise table.bad_cells(
            column, bad, f"is over {MAX_LAMP_HOURS}", "Give the lamp-hours of one night."
        )
    return values
