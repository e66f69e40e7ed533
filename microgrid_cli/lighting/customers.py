"""The customer table: what each home spent before, and perhaps its lamp-hours."""

import re
from dataclasses import replace

import numpy as np

from microgrid_cli.lighting.headings import amounts, find, label, lamp_hours_in, names_in, need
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
    """Raises InputError."""
    table = _without_statistics(table, spec, warnings)
    kerosene = _spending(table, need(table, spec.columns, "kerosene_per_month"), currency)
    others = []
    for name in ("phone_charging_per_month", "batteries_per_month"):
        if column := find(table, spec.columns, name):
            others.append(_spending(table, column, currency))
        else:
            others.append(np.zeros(len(table)))
            warnings.append(
                f"{table.name} has no column '{name}', so it was taken as 0. Else set `columns.{name}`."
            )
    names = _names(table, spec, has_readings)
    if not has_readings:
        return Customers(names, kerosene, others[0], others[1], use=_use(table, spec, warnings))
    if column := find(table, spec.columns, "lamp_hours"):
        warnings.append(
            f"{table.name}: column '{column.name}' was not used, since there are readings."
        )
    return Customers(names, kerosene, others[0], others[1], _lease_start_day(table, spec))


def _without_statistics(table: Table, spec: CustomerTable, warnings: list[str]) -> Table:
    """A spreadsheet's row of averages looks like one more customer."""
    names = find(table, spec.columns, "customer") or table.columns[0]
    found = names.where(lambda cell: _STATISTIC.fullmatch(words(tidy(cell))))
    if not found.any() or found.all():
        return table
    # Max is a customer's name too, except at the foot among the other statistics.
    alike = found | names.where(lambda cell: _EXTREME.fullmatch(words(tidy(cell))))
    found |= np.logical_and.accumulate(alike[::-1])[::-1] & (not alike.all())
    listed = ", ".join(
        f"{quoted(names.cell(row))} on {table.place(row)}"
        for row in np.flatnonzero(found).tolist()[:5]
    )
    warnings.append(f"{table.name}: left out {listed}, as a summary of the customers.")
    rows = np.flatnonzero(~found)
    return replace(
        table,
        columns=tuple(each.take(rows) for each in table.columns),
        lines=table.lines[rows],
        memo={},
    )


def _names(table: Table, spec: CustomerTable, has_readings: bool) -> list[str]:
    column = (need if has_readings else find)(table, spec.columns, "customer")
    if column is None:
        return [table.place(row) for row in range(len(table))]
    names, codes = names_in(table, column)
    if len(names) < len(table):
        again = np.setdiff1d(np.arange(len(table)), np.unique(codes, return_index=True)[1])
        cure = "Give each customer one row. A table with a row for each night belongs under `readings`."
        raise table.bad_cells(column, again, "is there twice", cure)
    return [printable(names[code]) for code in codes.tolist()]


def _spending(table: Table, column: Column, currency: str) -> Floats:
    if other := _NOT_MONTHLY_MONEY.search(words(label(column))):
        raise table.fault(
            f"says '{other[0]}' of column '{column.name}', which must be money a month. Convert it."
        )
    if (stated := _CURRENCY.search(label(column))) and _code(stated[1]) != _code(currency):
        raise table.fault(
            f"has column '{column.name}' in {stated[1]}, and economics.currency is {currency}. Nothing is converted: "
            "put the table and every price in one currency, and name it there."
        )
    return amounts(table, column)


def _code(currency: str) -> str:
    return _SHILLINGS.get(currency.upper(), currency.upper())


def _use(table: Table, spec: CustomerTable, warnings: list[str]) -> LampUse:
    column = need(
        table,
        spec.columns,
        "lamp_hours",
        "; or name the systems' readings in `lighting.readings.file`",
    )
    if other := _NOT_NIGHTLY.search(words(label(column))):
        raise table.fault(
            f"says '{other[0]}' of column '{column.name}', which must be for one night. Convert it."
        )
    mean = lamp_hours_in(table, column)
    if (spread := find(table, spec.columns, "lamp_hours_sd")) is None:
        warnings.append(
            f"{table.name} has no column 'lamp_hours_sd', so there are no confidence intervals, and every customer "
            "with lamp-hours above zero counts."
        )
        return LampUse(mean)
    counted = need(table, spec.columns, "nights", f"; or remove column '{spread.name}'")
    sd, nights = amounts(table, spread), amounts(table, counted)
    if len(bad := np.flatnonzero(np.isfinite(mean) & ~(nights % 1 == 0))):
        raise table.bad_cells(counted, bad, "is not a whole number of nights", "Correct it.")
    if len(bad := np.flatnonzero(np.isfinite(mean) & (nights > 1) & np.isnan(sd))):
        raise table.bad_cells(
            spread, bad, "is blank", "Fill it in, or leave the lamp-hours blank too."
        )
    return LampUse(np.where(nights > 0, mean, np.nan), sd, nights)


def _lease_start_day(table: Table, spec: CustomerTable) -> Floats | None:
    """NaN where it is blank: all of that customer's readings count."""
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
