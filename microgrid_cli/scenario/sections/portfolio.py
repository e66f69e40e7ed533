"""The sections of a study of many sites: the table that lists them, and how they are ranked."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from microgrid_cli.scenario.sections.base import DataFile, Names, Section, Text, key

MAX_SITES = 1_000_000


class TableColumn(Section):
    """Where a site table holds the values of one key."""

    column: Names = key(
        "The column's name. For a key that takes a list, such as twelve months, name several.",
        "-",
        min_length=1,
    )
    times: float | None = key("Multiply each cell by this, to give the key's unit.", "ratio", None)


def _named_column(value: Any) -> Any:
    """Return `Pop` as `{column: Pop}`."""
    return value if isinstance(value, dict) else {"column": value}


class SiteTable(Section):
    """A table with one line for each site."""

    file: DataFile = key("The table, in any form that a load file may have.", "path")
    sheet: Text | None = key("The sheet of a workbook.", "-", None)
    decimal: Literal["point", "comma"] | None = key(
        "The decimal mark, where the file does not settle it.", "-", None
    )
    name: Text = key("The column that names each site. It is always read as text.", "-")
    keep: Names = key("Columns to copy into the outputs, where they can rank and filter.", "-", [])
    keys: dict[str, Annotated[TableColumn, BeforeValidator(_named_column)]] = key(
        "Dotted keys of any section, each with the name of its column or {column, times}. A blank "
        "cell keeps the scenario's value, and a key that counts is rounded.",
        "-",
        min_length=1,
    )
