"""The finance workbook, recalculated by LibreOffice, gives the figures that the run prints."""

import io
import os
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from microgrid_cli.appraisal.finance.accounts import appraise, business_of
from microgrid_cli.report.workbook.finance import finance_workbook
from tests import runs
from tests.appraisal.test_financing import INFLATED, LOAN, TAX, THOUSAND_A_YEAR, solved
from tests.runs import PV, write_site
from tests.systems import BATTERY

# The comparison's columns, by the names of their cells in the summary.
RESULTS = {
    **{name: name for name in ("loan_amount", "min_dscr", "min_dscr_after_tax", "llcr")},
    **{name: name for name in ("equity_irr", "equity_irr_without_end_value", "equity_npv")},
    "project_irr": "irr",
    "project_npv": "npv",
}
KEYS = {
    "economics": INFLATED | {"project_years": 12},
    "technologies": {
        "pv": PV | {"lifetime_years": 15, "om_fraction": 0.02},
        "battery": BATTERY | {"lifetime_years": 4.6},
    },
    "tariffs": {
        "energy_price": 0.11,
        "rates": {"peak": {"price": 0.2, "hours": "18:00-20:00"}},
        "monthly_charge": 0.5,
        "collection_fraction": 0.9,
        "subsidy_fraction": 0.1,
        "subsidy_per_connection": 40,
        "subsidy_schedule": [0.7, 0.2, 0.1],
    },
    "finance": {
        "connections": 10,
        "connection_growth_fraction": 0.5,
        "capex_per_connection": 60,
        "om_fraction": 0.03,
        "loan": LOAN | {"years": 8, "grace_years": 1},
        "tax": TAX | {"holiday_years": 1},
    },
}
# What is typed into the workbook's cells, each with the key that makes the same change in a run.
CELL_KEYS = {
    "energy_price": "tariffs.energy_price",
    "escalation_per_year": "tariffs.escalation_per_year",
    "collection_fraction": "tariffs.collection_fraction",
    "subsidy_per_connection": "tariffs.subsidy_per_connection",
    "inflation_rate": "economics.inflation_rate",
    "replacement_reserve": "finance.replacement_reserve",
    "loan_fraction": "finance.loan.fraction",
    "loan_interest_rate": "finance.loan.interest_rate",
    "loan_years": "finance.loan.years",
    "grace_years": "finance.loan.grace_years",
    "required_dscr": "finance.loan.min_dscr",
    "cover_basis": "finance.loan.cover",
    "tax_rate": "finance.tax.rate",
    "depreciation_years": "finance.tax.depreciation_years",
    "holiday_years": "finance.tax.holiday_years",
}
EDITS = {
    "none": {},
    "tariff": {"energy_price": 0.15, "escalation_per_year": 0.02, "collection_fraction": 0.8},
    "loan": {"loan_fraction": 0.8, "loan_interest_rate": 0, "loan_years": 12, "grace_years": 3},
    "tax": {"tax_rate": 0.45, "depreciation_years": 15, "holiday_years": 4},
    "cover": {"loan_fraction": 1, "required_dscr": 2.5},
    "cover after tax": {"loan_fraction": 1, "required_dscr": 2.5, "cover_basis": "after-tax"},
    "no reserve": {"replacement_reserve": "no", "inflation_rate": 0.15, "loan_years": 4},
    "loss": {"energy_price": 0.015, "required_dscr": 1.2},
    "all granted": {"subsidy_per_connection": 600},
}


def workbook_of(planned, result):
    row = appraise(planned, result).figures
    return finance_workbook(business_of(planned, result), row, "a row", []), row


def cell(book, name):
    ((sheet, place),) = book.defined_names[name].destinations
    return book[sheet][place]


def edited(content, edits):
    """Return the workbook with these inputs, and with no stored result of any formula."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    for name, value in edits.items():
        cell(book, name).value = value
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def recalculated(folder, contents):
    """Return each workbook as LibreOffice has calculated it."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if program is None:
        assert not os.environ.get("MICROGRID_REQUIRE_LIBREOFFICE"), "LibreOffice is not installed."
        pytest.skip("LibreOffice is not installed.")
    files = {name: folder / f"{number}.xlsx" for number, name in enumerate(contents)}
    for name, file in files.items():
        file.write_bytes(contents[name])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run([*command, *files.values()], check=True, capture_output=True, timeout=600)
    return {
        name: openpyxl.load_workbook(folder / "done" / file.name, data_only=True)
        for name, file in files.items()
    }


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Return the recalculated workbooks, the figures of a run for each, and the original."""
    folder = tmp_path_factory.mktemp("workbooks")
    ((planned, result),) = solved(folder, **KEYS).items()
    written, row = workbook_of(planned, result)
    contents = {"as written": written, "unsound": edited(written, {"grace_years": 8})}
    rows = {"as written": row}
    for name, edits in EDITS.items():
        settings = [f"{CELL_KEYS[each]}={value}" for each, value in edits.items()]
        settings = [setting.replace("=no", "=false") for setting in settings]
        ((changed, its_result),) = solved(folder, *settings, **KEYS).items()
        contents[name] = edited(written, edits)
        rows[name] = appraise(changed, its_result).figures

    boom = {"probability": 0.4, "set": {"site.loads.homes.growth.per_year": 0.1}}
    stages = {"build_years": [0, 3, 7], "futures": {"level": {"probability": 0.6}, "boom": boom}}
    (plan,) = solved(folder, plan=stages, **KEYS).items()
    old = {"pv": PV | {"existing_kw": 1, "existing_age_years": 30}, "battery": BATTERY}
    plain_keys = {"economics": {"discount_rate": 0.1}, "technologies": old}
    ((plain, plain_result),) = solved(folder, **plain_keys).items()
    for name, pair in {"plan": plan, "plain": (plain, plain_result)}.items():
        content, rows[name] = workbook_of(*pair)
        contents[name] = edited(content, {})
    return recalculated(folder, contents), rows, written


@pytest.mark.parametrize("name", ["as written", *EDITS, "plan", "plain"])
def test_the_recalculated_summary_has_the_figures_of_a_run(books, name):
    calculated, rows, _ = books
    row = rows[name]
    if name == "plain":
        row = {"loan_amount": 0, "equity_irr_without_end_value": row["equity_irr"]} | row
    found = {column: cell(calculated[name], each).value for each, column in RESULTS.items()}
    expected = dict.fromkeys(found, "none")
    for column in found:
        if row.get(column) is not None:
            expected[column] = approx(row[column], rel=1e-7, abs=1e-7)
    assert found == expected
    assert name in ("as written", "none") or row["equity_npv"] != rows["none"]["equity_npv"]


def test_what_a_preview_shows_is_what_the_formulas_give(books):
    calculated, _, written = books
    stored = openpyxl.load_workbook(io.BytesIO(written), data_only=True)
    compared = 0
    for sheet in stored:
        if sheet.title in ("Loan sizing", "Return search"):
            continue
        fresh = calculated["none"][sheet.title]
        for line in sheet.iter_rows():
            for each in line:
                expected = fresh[each.coordinate].value
                assert (each.value or 0) == approx(expected or 0, abs=1e-6), (
                    sheet,
                    each.coordinate,
                )
                compared += isinstance(expected, float)
    assert compared > 300


def test_an_unsound_input_shows_no_figure(books):
    book = books[0]["unsound"]
    assert cell(book, "inputs_are").value == "grace too long"
    assert {cell(book, name).value for name in RESULTS} == {"see inputs"}


@pytest.mark.parametrize("text", ["=1+1", "<r>x</r>", "http://localhost/{a}"])
def test_a_users_text_stays_text(tmp_path, text):
    ((planned, result),) = solved(tmp_path, economics=INFLATED | {"currency": text}).items()
    ledger = result.ledger
    renamed = type(ledger)([line._replace(part=text) for line in ledger.lines], ledger)
    result = replace(result, ledger=renamed)
    row = appraise(planned, result).figures
    content = finance_workbook(business_of(planned, result), row, text, [text])
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [each for sheet in book for line in sheet.iter_rows() for each in line]
    with_text = [each for each in cells if text in str(each.value)]
    assert len(with_text) > 10
    assert {(each.data_type, each.hyperlink) for each in with_text} == {("s", None)}


def test_a_run_writes_the_workbook_and_keeps_one_that_was_changed(tmp_path):
    keys = {"economics": INFLATED, "tariffs": THOUSAND_A_YEAR}
    path = write_site(tmp_path, **keys)
    file = runs.run(path, "--no-report").folder / "finance.xlsx"
    assert not file.exists()
    runs.run(path, "--no-report", "--xlsx")
    assert file.exists()

    done = runs.run(write_site(tmp_path, finance={"loan": LOAN}, **keys), "--no-report")
    fullest = max(done.rows, key=lambda row: row["served_kwh"])
    book = openpyxl.load_workbook(file, data_only=True)
    assert fullest["case"] in book["Summary"]["A2"].value
    assert cell(book, "equity_irr").value == approx(fullest["equity_irr"])

    changed = edited(file.read_bytes(), {"energy_price": 9})
    file.write_bytes(changed)
    again = runs.run(path, "--no-report")
    (copy,) = done.folder.glob("finance-changed-*.xlsx")
    assert copy.read_bytes() == changed != file.read_bytes()
    assert copy.name in again.err
