import csv
import json
import sys

import openpyxl
import pytest

from microgrid_cli.cli.main import main
from microgrid_cli.lighting import results
from microgrid_cli.report.tables.columns import LIGHTING_FIGURES
from microgrid_cli.runner.folder import held

TABLE = (
    "customer,kerosene,phone_charging,batteries,lamp_hours,lamp_hours_sd,nights\n"
    "=1+1,5,1,1,12,1,9\n"
    "b,3,0,0,0,0,9\n"
)
SIZING = """
site: {timezone: UTC, loads: {all: {file: load.csv}}}
economics: {discount_rate: 0.1}
technologies: {diesel: {capex_per_kw: 300, lifetime_years: 10, fuel_price: 1, fuel_l_per_kwh: 0.25}}
cases: [HS]
"""


@pytest.fixture
def microgrid(tmp_path, monkeypatch, capsys, write):
    """Runs the command beside village.yaml, and gives its status, output and errors."""
    write(TABLE)
    monkeypatch.chdir(tmp_path)

    def microgrid(*arguments):
        monkeypatch.setattr(sys, "argv", ["microgrid", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return microgrid


def test_the_formats_and_files_agree(microgrid, tmp_path):
    status, out, errors = microgrid("lighting", "village.yaml", "--format", "json", "--quiet")
    rows, folder = json.loads(out), tmp_path / "outputs" / "village"
    assert (status, errors) == (0, "")
    assert list(rows[0]) == ["scenario", "case", *(column.name for column in LIGHTING_FIGURES)]
    saved = (folder / "comparison.csv").read_text()
    assert [float(row["bcr_median"]) for row in csv.DictReader(saved.splitlines())] == [
        r["bcr_median"] for r in rows
    ]
    assert microgrid("lighting", "village.yaml", "--format", "csv")[1] == saved
    assert (
        microgrid("lighting", "village.yaml", "--format", "markdown")[1]
        == (folder / "comparison.md").read_text()
    )
    assert f"{rows[0]['bcr_median']:.2f}" in microgrid("lighting", "village.yaml")[1]
    people = list(csv.DictReader((folder / "by_customer.csv").read_text().splitlines()))
    assert [(each["customer"], each["left_out"]) for each in people[:2]] == [
        ("'=1+1", ""),
        ("b", "not_above_zero"),
    ]
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["version"] == 1
    assert any(name.endswith("customers.csv") for name in manifest["inputs"])


def test_the_report_words_the_figures_and_is_built_again_from_the_folder(
    microgrid, tmp_path, write
):
    """Lanterns cost 80 in each of years 0, 2 and 4, or 186 at 15%.

    Saving 60 a year pays for that, and 12 does not.
    """
    write("kerosene,lamp_hours\n5,0.01\n1,0.01\n")
    microgrid(
        "lighting", "village.yaml", "--out", "out", "--set", "name=<b>x", "--case", "lanterns"
    )
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "present cost of 186\N{NO-BREAK SPACE}USD to 50.0% of the 2 homes counted" in page
    assert "&lt;b&gt;x" in page and "<b>x" not in page and "customers.csv (table)" in page
    (tmp_path / "out" / "report.html").unlink()
    assert microgrid("report", "out", "--xlsx")[0] == 0
    assert (tmp_path / "out" / "report.html").read_text("utf-8") == page
    sheet = openpyxl.load_workbook(tmp_path / "out" / "comparison.xlsx")["Comparison"]
    unit, cost = next(
        cells for head, *cells in sheet.iter_cols(values_only=True) if head == "present_cost"
    )
    assert (unit, cost) == ("USD", pytest.approx(80 * (1 + 1.15**-2 + 1.15**-4)))


def test_a_case_is_an_option(microgrid):
    _, out, _ = microgrid("lighting", "village.yaml", "--case", "lanterns", "--format", "json")
    assert [row["case"] for row in json.loads(out)] == ["lanterns"]
    status, _, errors = microgrid("lighting", "village.yaml", "--case", "lantern")
    assert (status, "Did you mean 'lanterns'" in errors) == (2, True)


def test_exit_statuses_and_that_bad_input_overwrites_nothing(microgrid, tmp_path, write):
    microgrid("lighting", "village.yaml", "--out", "out")
    before = (tmp_path / "out" / "comparison.csv").read_bytes()
    with held(tmp_path / "out"):
        assert microgrid("lighting", "village.yaml", "--out", "out")[0] == 4
    write("kerosene,lamp_hours\n-1,2\n")
    assert microgrid("lighting", "village.yaml", "--out", "out")[:2] == (2, "")
    assert microgrid("validate", "village.yaml")[0] == 2
    assert (
        microgrid("lighting", "village.yaml", "--out", "new")[0],
        (tmp_path / "new").exists(),
    ) == (2, False)
    assert (tmp_path / "out" / "comparison.csv").read_bytes() == before
    write("kerosene,lamp_hours\n1,0\n")
    status, _, errors = microgrid("lighting", "village.yaml", "--out", "out")
    assert (status, "Every customer is left out" in errors) == (3, True)
    assert "In 2 of 2 rows, every customer is left out" in (
        tmp_path / "out" / "report.html"
    ).read_text("utf-8")


def test_too_many_customer_rows_leave_no_stale_file(microgrid, tmp_path, monkeypatch):
    microgrid("lighting", "village.yaml", "--out", "out")
    monkeypatch.setattr(results, "MAX_CUSTOMER_ROWS", 3)
    status, _, errors = microgrid("lighting", "village.yaml", "--out", "out")
    assert (status, "by_customer.csv would pass" in errors) == (0, True)
    assert not (tmp_path / "out" / "by_customer.csv").exists()


@pytest.mark.parametrize("command", ["run", "inspect"])
@pytest.mark.parametrize("target", ["village.yaml", "."])
def test_the_sizing_commands_name_the_right_one(microgrid, command, target):
    status, _, errors = microgrid(command, target)
    assert (status, errors.count("\n"), "`microgrid lighting village.yaml`" in errors) == (
        2,
        1,
        True,
    )


def test_a_folder_of_both_kinds(microgrid, tmp_path):
    (tmp_path / "sizing.yaml").write_text(SIZING)
    (tmp_path / "load.csv").write_text("kw\n" + "2\n" * 24)
    status, out, _ = microgrid("validate", ".")
    assert (
        status,
        "sizing.yaml is valid: 1 row" in out,
        "village.yaml is valid: 2 rows" in out,
    ) == (0, True, True)
    status, out, errors = microgrid("run", ".", "--format", "json", "--jobs", "1")
    assert (status, len(json.loads(out)), "`microgrid lighting village.yaml`" in errors) == (
        0,
        1,
        True,
    )
    assert len(json.loads(microgrid("lighting", ".", "--format", "json")[1])) == 2
    assert len(list((tmp_path / "outputs").iterdir())) == 2
    status, _, errors = microgrid("lighting", "sizing.yaml")
    assert (status, errors.count("\n"), "`microgrid run`" in errors) == (2, 1, True)


def test_the_example_runs_as_written_and_the_schema_knows_its_keys(microgrid):
    assert "microgrid lighting" in microgrid("init", "homa-bay", "new")[1]
    status, out, _ = microgrid(
        "lighting", "new/homa-bay.yaml", "--set", "lighting.customers.synthetic.count=20"
    )
    assert (status, "SYNTHETIC" in out) == (0, True)
    schema = json.loads(microgrid("schema")[1])
    assert "lighting" in schema["properties"]
    assert "elasticity" in schema["$defs"]["Lighting"]["properties"]
