"""Which column of a customer's or a logger's table is which."""

import numpy as np

from microgrid_cli.lighting.types import Flags
from microgrid_cli.scenario.sections.base import Section
from microgrid_cli.scenario.sections.lighting import MAX_LAMP_HOURS
from microgrid_cli.series.tables import Column, Table, read_numbers
from microgrid_cli.series.tables.cells import Kind, words
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

# The headings that are recognised beside each key's own name.
_OTHER_HEADINGS = {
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
    """Return the column that `columns` names, or else one with a usual heading, or else None."""
    given = getattr(columns, name)
    if given:
        return table.column(given, "columns")
    for heading in (name, *_OTHER_HEADINGS.get(name, ())):
        if table.matches(heading):
            return table.column(heading, "columns")
    return None


def need(table: Table, columns: Section, name: str, other_cure: str = "") -> Column:
    """Return the column as `find` does, or raise InputError."""
    column = find(table, columns, name)
    if column:
        return column
    headings = ", ".join(each.name for each in table.columns[:30])
    raise table.fault(
        f"has no column '{name}', only: {headings}. "
        f"Rename one, or set `columns.{name}`{other_cure}."
    )


def label(column: Column) -> str:
    """Return all that the file says of a column: its heading and its unit."""
    return f"{column.name} {column.unit}"


def refuse_cells(table: Table, column: Column, is_bad: Flags, fault: str, cure: str) -> None:
    """Raise InputError if any of the column's cells is bad."""
    if is_bad.any():
        raise table.bad_cells(column, np.flatnonzero(is_bad), fault, cure)


def names_in(table: Table, column: Column) -> tuple[list[str], Ints]:
    """Return the distinct customers, and which of them each row names."""
    names, codes = column.groups()
    if not names[0]:  # a blank name sorts first
        cure = "Fill it in, or remove the row."
        refuse_cells(table, column, codes == 0, "names no customer", cure)
    return names, codes


def amounts(table: Table, column: Column) -> Floats:
    """Return a column's numbers, none of which may be negative, with NaN for a blank."""
    if column.kind is Kind.BLANK:
        raise table.fault(
            f"has nothing in column '{column.name}'. Fill it in, or remove the column."
        )
    values = read_numbers(table, column)
    refuse_cells(table, column, values < 0, "is negative", "Correct it, or leave the cell empty.")
    return values


def lamp_hours_in(table: Table, column: Column) -> Floats:
    """Return a column's lamp-hours a night, refusing minutes and what no night could hold."""
    if {"min", "mins", "minutes"} & set(words(label(column)).split()):
        raise table.fault(f"has column '{column.name}' in minutes. Convert it to hours.")
    values = amounts(table, column)
    cure = "Give the lamp-hours of one night."
    refuse_cells(table, column, values > MAX_LAMP_HOURS, f"is over {MAX_LAMP_HOURS}", cure)
    return values
