"""The sections of a study of many sites: the table that lists them, and how they are ranked."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from microgrid_cli.scenario.sections.base import (
    DataFile,
    KeyFault,
    Names,
    Positive,
    Section,
    Text,
    key,
)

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
    only: Names | None = key(
        "Run only the sites of these names, such as a shortlist, with their hourly flows.",
        "-",
        None,
        min_length=1,
    )
    keys: dict[str, Annotated[TableColumn, BeforeValidator(_named_column)]] = key(
        "Dotted keys of any section, each with the name of its column or {column, times}. A blank "
        "cell keeps the scenario's value, and a key that counts is rounded.",
        "-",
        min_length=1,
    )


class Filter(Section):
    """What a site's value in one column must be, for the site to be ranked."""

    min: float | None = key("The least value.", "the column's", None)
    max: float | None = key("The greatest value.", "the column's", None)
    one_of: Names | None = key("The values that are allowed, such as districts.", "-", None)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None and not self.one_of:
            raise ValueError("needs min, max or one_of.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyFault(f"is above max ({self.max:g}). Swap them.", "min")
        return self


class Ranking(Section):
    """How the sites of a portfolio are ranked, and which of them a budget should build."""

    by: Text = key(
        "A column of the comparison or of `site_table.keep`, or `capital_per_connection`.",
        "-",
        "break_even_tariff",
    )
    order: Literal["lowest-first", "highest-first"] | None = key(
        "Default: highest first for returns, cover, connections and energy, and lowest first for "
        "costs and tariffs. Any other column needs it.",
        "-",
        None,
    )
    filters: dict[Text, Filter] = key(
        "Columns, each with the values that a site must have to be ranked and built.", "-", {}
    )
    budget: Positive | None = key(
        "Choose the sites to build with this much capital, network included and before grants.",
        "currency",
        None,
    )
    maximize: Literal["connections", "npv"] = key(
        "What the sites that the budget builds should have most of.", "-", "connections"
    )
    case: Text | None = key(
        "The case whose ranking leads the report. Every case is ranked. Default: the first.",
        "-",
        None,
    )

    @model_validator(mode="after")
    def _has_a_budget(self) -> Self:
        if "maximize" in self.model_fields_set and self.budget is None:
            raise KeyFault("chooses the sites that a budget builds. Add `budget`.", "maximize")
        return self
