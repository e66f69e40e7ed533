"""Write `finance.xlsx`: one row's accounts as live formulas, for a lender to change."""

import datetime as dt
import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.appraisal.finance.statements import Statements
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.economics.discounting import year_of
from microgrid_cli.economics.outlays import Outlays, Replacement
from microgrid_cli.report.workbook import finance_workings as workings
from microgrid_cli.report.workbook.finance_inputs import inputs_sheet
from microgrid_cli.report.workbook.finance_workings import NO_RATE, OWNER, PROJECT
from microgrid_cli.report.workbook.finance_years import yearly_sheets
from microgrid_cli.report.workbook.formulas import (
    MONEY,
    PERCENT,
    RATIO,
    WHOLE,
    YEAR_ROW,
    Figure,
    FormulaWriter,
    Sheet,
    Value,
)

SOUND = "sound"
_FAULTS = {
    "loan_years>MAX({year.all})": "loan too long",
    "grace_years>=loan_years": "grace too long",
    "ABS(SUM({schedule.all})-1)>0.000001": "grant not 100%",
}
# A fixed date, so that the same row gives the same bytes.
_CREATED = dt.datetime(2000, 1, 1)
_REPLACEMENT_HEADS = ("Part", "Date", "Saved from", "Today's price", "In year", "Price then")


def finance_workbook(business: Business, row: Record, title: str, notes: Sequence[str]) -> bytes:
    """Return the workbook of one row. `title` says which row it is."""
    statements = Statements(business)
    sheets = [
        Sheet("Summary", title, _summary(statements, row)),
        inputs_sheet(statements),
        *yearly_sheets(statements),
        workings.sizing_sheet(),
        workings.returns_sheet(),
    ]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        writer = FormulaWriter(book, sheets, business.outlays.years)
        writer.write_all()
        _write_replacements(writer, business.outlays)
        page = writer.add_page("Notes", "These are of the run, and do not follow any change here.")
        page.set_column(0, 0, 130)
        for line, note in enumerate(notes, YEAR_ROW):
            writer.write_text(page, line, 0, note, text_wrap=True, valign="top")
    return buffer.getvalue()


def _result(
    name: str, label: str, value: Value, formula: str, form: str, unit: str = "", remark: str = ""
) -> Figure:
    """Return a figure of the summary, which shows no number while an input is unsound."""
    guarded = f'IF(inputs_are="{SOUND}",{formula},"see inputs")'
    return Figure(name, label, NO_RATE if value is None else value, form, unit, guarded, remark)


def _summary(statements: Statements, row: Record) -> list[Figure | str]:
    verdict = f'"{SOUND}"'
    for is_wrong, fault in _FAULTS.items():
        verdict = f'IF({is_wrong},"{fault}",{verdict})'
    whose = " (whole plant, existing equipment free)" if row.get("returns_of") else ""
    return [
        Figure("inputs_are", "The inputs are", SOUND, formula=verdict),
        "",
        "The lender",
        *_lenders_figures(statements),
        "",
        f"The owner, in each year's own money and after tax{whose}",
        *_owners_figures(statements),
        "",
        f"The project, in today's money and before loan and tax{whose}",
        *_projects_figures(statements, row),
    ]


def _lenders_figures(statements: Statements) -> list[Figure]:
    accounts = statements.accounts
    currency = statements.business.scenario.economics.currency
    loan_years = "({year.years}<=loan_years)"
    discounted = f"{loan_years}*{{cash_for_debt.years}}/(1+loan_interest_rate)^{{year.years}}"

    def ratio(name: str, label: str, value: Value, formula: str) -> Figure:
        return _result(name, label, value, f'IF(loan_drawn>0,{formula},"{NO_RATE}")', RATIO)

    return [
        _result("loan_amount", "Loan", accounts.loan_amount, "loan_drawn", MONEY, currency),
        ratio("min_dscr", "Least debt service cover", accounts.min_dscr(), "MIN({dscr.years})"),
        ratio(
            "min_dscr_after_tax",
            "Least debt service cover after tax",
            accounts.min_dscr_after_tax(),
            "MIN({dscr_after_tax.years})",
        ),
        ratio("llcr", "Loan life cover", accounts.llcr(), f"SUMPRODUCT({discounted})/loan_drawn"),
    ]


def _owners_figures(statements: Statements) -> list[Figure]:
    accounts = statements.accounts
    scenario = statements.business.scenario
    currency = scenario.economics.currency
    wanted = scenario.finance.equity_return
    return [
        _result(
            "equity_at_start",
            "Put in at the start",
            -accounts.owners_cash[0],
            "-{owner_cash.start}",
            MONEY,
            currency,
        ),
        _result("equity_irr", "Rate of return", accounts.irr(), OWNER.rate_of_return, PERCENT),
        _result(
            "equity_irr_without_end_value",
            "Rate of return without the end value",
            accounts.irr(with_end_value=False),
            workings.OWNER_WITHOUT_END_VALUE.rate_of_return,
            PERCENT,
        ),
        _result(
            "equity_npv",
            "Net present value",
            accounts.npv(scenario.economics.nominal_rate),
            OWNER.worth_at("nominal_rate"),
            MONEY,
            currency,
        ),
        _result(
            "surplus_over_equity_return",
            "Net present value at the wanted return",
            None if wanted is None else accounts.npv(wanted),
            f'IF(ISNUMBER(equity_return),{OWNER.worth_at("equity_return")},"{NO_RATE}")',
            MONEY,
            currency,
            "Goal Seek on the energy price takes this to 0.",
        ),
    ]


def _projects_figures(statements: Statements, row: Record) -> list[Figure]:
    currency = statements.business.scenario.economics.currency
    real_rate = f'IFERROR((1+{PROJECT.rate_of_return})/(1+inflation_rate)-1,"{NO_RATE}")'
    worth = PROJECT.worth_at("nominal_rate")
    return [
        _result("project_irr", "Real rate of return", row["irr"], real_rate, PERCENT),
        _result("project_npv", "Net present value", row["npv"], worth, MONEY, currency),
    ]


def _write_replacements(writer: FormulaWriter, outlays: Outlays) -> None:
    """Add the sheet that lists each replacement, with what a reserve sets aside for it."""
    about = "Dates are in years from the start. Each year has what a reserve would set aside."
    page = writer.add_page("Replacements", about)
    page.set_column(0, 0, 18)
    first_year_column = len(_REPLACEMENT_HEADS) + 1
    for column, head in enumerate(_REPLACEMENT_HEADS):
        writer.write_text(page, YEAR_ROW, column, head, bold=True, bottom=1)
    writer.write_years(page, first_year_column)
    page.freeze_panes(YEAR_ROW + 1, 1)

    replacements = outlays.replacements or (Replacement("none", 0.0, 0.0, 0.0),)
    for row, replacement in enumerate(replacements, YEAR_ROW + 1):
        _write_replacement(writer, page, row, replacement, outlays)
    first_row = YEAR_ROW + 1
    last_row = YEAR_ROW + len(replacements)
    columns = {"replacement_dates": 1, "replacement_years": 4, "replacement_prices": 5}
    for name, column in columns.items():
        writer.name_cells(name, page, column, first_row, last_row)
    table = xl_range_abs(first_row, first_year_column, last_row, first_year_column + outlays.years)
    writer.book.define_name("reserve_table", f"={quote_sheetname(page.name)}!{table}")


def _write_replacement(
    writer: FormulaWriter, page: Any, row: int, replacement: Replacement, outlays: Outlays
) -> None:
    date, saved_from, amount, year, price = (
        xl_rowcol_to_cell(row, column, col_abs=True) for column in range(1, 6)
    )
    own_price = outlays.price_of(replacement)
    cells = [
        (None, replacement.date, RATIO),
        (None, replacement.saved_from, RATIO),
        (None, replacement.amount, MONEY),
        (f"ROUNDUP(ROUND({date},9),0)", year_of(replacement.date), WHOLE),
        (f"{amount}*(1+inflation_rate)^{date}", own_price, MONEY),
    ]
    writer.write_text(page, row, 0, replacement.part)
    for column, (formula, value, form) in enumerate(cells, 1):
        writer.write_cell(page, row, column, formula, value, num_format=form)

    payments = own_price * replacement.saved_shares(outlays.years)
    for column, payment in enumerate(payments.tolist(), len(_REPLACEMENT_HEADS) + 1):
        this_year = xl_rowcol_to_cell(YEAR_ROW, column, row_abs=True)
        overlap = f"MAX(MIN({this_year},{date})-MAX({this_year}-1,{saved_from}),0)"
        share = f"IF({date}>{saved_from},{overlap}/({date}-{saved_from}),1*({this_year}={year}))"
        writer.write_cell(page, row, column, f"{price}*{share}", payment, num_format=MONEY)
