"""The customer table: what each home spent before, and perhaps its lamp-hours."""

import re
from dataclasses import replace

import numpy as np

from microgrid_cli.lighting.headings import (
    amounts,
    find,
    label,
    lamp_hours_in,
    names_in,
    need,
    refuse_cells,
)
from microgrid_cli.lighting.types import Customers, LampUse
from microgrid_cli.scenario.sections.lighting import CustomerTable
from microgrid_cli.series.tables import Column, Table, read_stamps
from microgrid_cli.series.tables.cells import MISSING, Kind, printable, quoted, tidy, words
from microgrid_cli.series.tables.stamps import DAY_S
from microgrid_cli.series.types import Floats

_NOT_MONTHLY_MONEY = re.compile(
    r"\b(?:l|ml|lit(?:re|er)s?|days?|daily|wk|week(?:s|ly)?|yr|year(?:s|ly)?|annual)\b"
)
_NOT_NIGHTLY = re.compile(r"\b(?:week|month|year)(?:s|ly)?\b|\bannual\b")
_STATISTIC = re.compile(
    r"average|avg|mean|median|moyenne|mediane|media|mediana|st(?:an)?d(?:ard)? ?dev(?:iation)?"
)
_EXTREME = re.compile(r"(?:min|max)(?:imum)?|count|sd")
_CURRENCY = re.compile(r"[(\[]\s*(?!PER\b)([A-Z]{3}|[KTU][Ss]h)\b")
_SHILLINGS = {"KSH": "KES", "TSH": "TZS", "USH": "UGX"}


def read_customers(
    table: Table, spec: CustomerTable, currency: str, has_readings: bool, warnings: list[str]
) -> Customers:
    """Return the customers, with their lamp-hours if there are no readings. Raises InputError."""
    table = _without_statistics(table, spec, warnings)
    kerosene = _spending(table, need(table, spec.columns, "kerosene_per_month"), currency)
    phones = _optional_spending(table, spec, "phone_charging_per_month", currency, warnings)
    batteries = _optional_spending(table, spec, "batteries_per_month", currency, warnings)
    names = _names(table, spec, has_readings)
    if not has_readings:
        return Customers(names, kerosene, phones, batteries, use=_use(table, spec, warnings))
    unused = find(table, spec.columns, "lamp_hours")
    if unused:
        warnings.append(
            f"{table.name}: column '{unused.name}' was not used, since there are readings."
        )
    return Customers(names, kerosene, phones, batteries, _lease_start_day(table, spec))


def _without_statistics(table: Table, spec: CustomerTable, warnings: list[str]) -> Table:
    """Return the table without its rows of averages, which look like more customers."""
    names = find(table, spec.columns, "customer") or table.columns[0]
    is_summary = names.where(lambda cell: _STATISTIC.fullmatch(words(tidy(cell))))
    if not is_summary.any() or is_summary.all():
        return table
    # Max is a customer's name too, except at the foot among the other statistics.
    may_be_summary = is_summary | names.where(lambda cell: _EXTREME.fullmatch(words(tidy(cell))))
    if not may_be_summary.all():
        at_the_foot = np.logical_and.accumulate(may_be_summary[::-1])[::-1]
        is_summary |= at_the_foot
    listed = ", ".join(
        f"{quoted(names.cell(row))} on {table.place(row)}"
        for row in np.flatnonzero(is_summary).tolist()[:5]
    )
    warnings.append(f"{table.name}: left out {listed}, as a summary of the customers.")
    rows = np.flatnonzero(~is_summary)
    columns = tuple(column.take(rows) for column in table.columns)
    return replace(table, columns=columns, lines=table.lines[rows], memo={})


def _names(table: Table, spec: CustomerTable, has_readings: bool) -> list[str]:
    """Return each row's customer. Where no readings must be matched, its line may name it."""
    if not has_readings and find(table, spec.columns, "customer") is None:
        return [table.place(row) for row in range(len(table))]
    column = need(table, spec.columns, "customer")
    names, codes = names_in(table, column)
    is_repeat = np.ones(len(table), bool)
    _, first_rows = np.unique(codes, return_index=True)
    is_repeat[first_rows] = False
    cure = "Give each customer one row. A table with a row for each night belongs under `readings`."
    refuse_cells(table, column, is_repeat, "is there twice", cure)
    return [printable(names[code]) for code in codes.tolist()]


def _optional_spending(
    table: Table, spec: CustomerTable, name: str, currency: str, warnings: list[str]
) -> Floats:
    """Return a column of spending, or zeros and a warning if the table has none."""
    column = find(table, spec.columns, name)
    if column:
        return _spending(table, column, currency)
    warnings.append(
        f"{table.name} has no column '{name}', so it was taken as 0. Else set `columns.{name}`."
    )
    return np.zeros(len(table))


def _spending(table: Table, column: Column, currency: str) -> Floats:
    """Return a column of money a month, unless its heading names another unit or currency."""
    other_unit = _NOT_MONTHLY_MONEY.search(words(label(column)))
    if other_unit:
        raise table.fault(
            f"says '{other_unit[0]}' of column '{column.name}', which must be money a month. "
            "Convert it."
        )
    stated = _CURRENCY.search(label(column))
    if stated and _code(stated[1]) != _code(currency):
        raise table.fault(
            f"has column '{column.name}' in {stated[1]}, and economics.currency is {currency}. "
            "Nothing is converted: put the table and every price in one currency, and name it "
            "there."
        )
    return amounts(table, column)


def _code(currency: str) -> str:
    return _SHILLINGS.get(currency.upper(), currency.upper())


def _use(table: Table, spec: CustomerTable, warnings: list[str]) -> LampUse:
    """Return the lamp-hours that the table itself gives, with their spread if it has that."""
    other_cure = "; or name the systems' readings in `lighting.readings.file`"
    column = need(table, spec.columns, "lamp_hours", other_cure)
    other_span = _NOT_NIGHTLY.search(words(label(column)))
    if other_span:
        raise table.fault(
            f"says '{other_span[0]}' of column '{column.name}', which must be for one night. "
            "Convert it."
        )
    mean = lamp_hours_in(table, column)
    sd_column = find(table, spec.columns, "lamp_hours_sd")
    if sd_column is None:
        warnings.append(
            f"{table.name} has no column 'lamp_hours_sd', so there are no confidence intervals, "
            "and every customer with lamp-hours above zero counts."
        )
        return LampUse(mean)

    nights_column = need(table, spec.columns, "nights", f"; or remove column '{sd_column.name}'")
    sd = amounts(table, sd_column)
    nights = amounts(table, nights_column)
    has_mean = np.isfinite(mean)
    not_whole = has_mean & (nights % 1 != 0)  # a blank is not whole either
    refuse_cells(table, nights_column, not_whole, "is not a whole number of nights", "Correct it.")
    lacks_sd = has_mean & (nights > 1) & np.isnan(sd)
    cure = "Fill it in, or leave the lamp-hours blank too."
    refuse_cells(table, sd_column, lacks_sd, "is blank", cure)
    return LampUse(np.where(nights > 0, mean, np.nan), sd, nights)


def _lease_start_day(table: Table, spec: CustomerTable) -> Floats | None:
    """Return the day on which each lease began, with NaN where all of the readings count."""
    column = find(table, spec.columns, "lease_start")
    if column is None or column.kind is Kind.BLANK:
        return None
    rows = np.flatnonzero(column.where(lambda cell: tidy(cell).lower() not in MISSING))
    dated = Table(table.name, (column.take(rows),), table.lines[rows], sheet=table.sheet)
    stamps = read_stamps(dated, dated.columns[0], spec.date_order)
    if not (stamps.has_date and stamps.has_year):
        raise table.fault(
            f"has no whole dates in column '{column.name}'. Write them like 2023-03-01."
        )
    days = np.full(len(table), np.nan)
    days[rows] = stamps.seconds // DAY_S
    return days
