import hashlib

import pytest

from microgrid_cli.api.sizing import default_folder
from microgrid_cli.report.safe import file_stem
from microgrid_cli.report.tables import columns
from tests.runs import PV, cli, outputs, run, table, write_site
from tests.systems import BATTERY, DIESEL, INVERTER

approx = pytest.approx


def test_figures_worked_by_hand(tmp_path):
    big = {"name": "big", "sizing": "fixed", "sizes": {"pv_kw": 6.2, "battery_kwh": 12}}
    done = run(write_site(tmp_path, cases=[big, {"name": "all"}], tariffs={"reference_price": 0.1}))
    big, plain = done.rows
    assert (plain["capital_cost"], plain["annual_cost"], plain["lcoe"]) == approx(
        (3200, 440, 440 / 8760)
    )
    assert plain["pv_cost"] + plain["battery_cost"] == approx(440)
    assert (big["saving_vs_hs_fraction"], plain["saving_vs_hs_fraction"]) == approx((-0.25, 0))
    assert plain["lcoe_over_reference"] == approx(440 / 876)
    assert plain["fuel_litres"] is None and "tariff_after_subsidy" not in plain


def test_the_saving_is_against_hs_of_the_same_site_and_point_or_absent(tmp_path):
    sites = {"a": {}, "b": {"loads": {"homes": {"annual_kwh": 100}}}}
    site = write_site(tmp_path, sites=sites, sweep={"technologies.pv.capex_per_kw": [1000, 5000]})
    rows = run(site).rows
    for hs, shed in zip(rows[::2], rows[1::2], strict=True):
        assert shed["saving_vs_hs_fraction"] == approx(1 - shed["annual_cost"] / hs["annual_cost"])
    assert {row["saving_vs_hs_fraction"] for row in run(site, "--case", "load-shedding").rows} == {
        None
    }


def test_a_subsidy_sweep_solves_once(tmp_path):
    technologies = {
        "pv": PV | {"om_per_year": 15},
        "battery": BATTERY,
    }  # 440 a year of capital, and 60 of upkeep
    sweep = {"tariffs.subsidy_on": ["capital", "total"], "tariffs.subsidy_fraction": [0, 0.5]}
    done = run(write_site(tmp_path, cases=["HS"], technologies=technologies, sweep=sweep))
    assert [row["tariff_after_subsidy"] * 8760 for row in done.rows] == approx([500, 280, 500, 250])
    assert done.counts == (1, 3)
    assert "changes no row" not in done.err


def test_the_files_agree_with_each_other(tmp_path):
    done = run(site := write_site(tmp_path, cases=["HS", "US-NG", "load-shedding"]))
    for row, line in zip(done.rows, table(done.folder / "comparison.csv"), strict=True):
        assert list(row) == list(line)
        assert all(
            line[name] == "" if x is None else type(x)(line[name]) == x for name, x in row.items()
        )
        steps = table(done.folder / row["dispatch_file"])
        assert (steps[0]["time"], steps[-1]["time"]) == ("2025-01-01 00:00", "2025-01-01 23:00")
        assert 365 * sum(float(step["served_kw"]) for step in steps) == approx(row["served_kwh"])
    shortfalls = table(done.folder / "curtailment.csv")
    assert [(line["case"], line["kind"]) for line in shortfalls] == [
        ("US-NG", "curtailed"),
        ("load-shedding", "unserved"),
    ]
    for line in shortfalls:
        for split in ("season_", "hour_", "load_"):
            assert sum(
                float(kwh) for name, kwh in line.items() if name.startswith(split)
            ) == approx(0.05 * 8760)
    files = outputs(done.folder)
    for form, name in (("csv", "comparison.csv"), ("markdown", "comparison.md")):
        assert cli("run", site, "--out", done.folder, "--format", form).out.encode() == files[name]
    del files["manifest.json"]
    assert done.manifest["files"] == {
        name: hashlib.sha256(content).hexdigest() for name, content in files.items()
    }
    inputs = (site, tmp_path / "site.csv")
    assert done.manifest["inputs"] == {
        str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs
    }
    assert done.manifest["scenarios"][0]["resolved"]["reliability"]["max_unserved_fraction"] == 0.05


def test_a_programs_tables_are_files_of_its_row_and_every_column_is_registered(tmp_path):
    cases = [
        "US-G",
        *({"name": name, "programs": [name]} for name in ("targeted-curtailment", "cpp")),
    ]
    technologies = {"pv": PV, "battery": BATTERY, "inverter": INVERTER, "diesel": DIESEL}
    tariffs = {"reference_price": 0.1, "subsidy_fraction": 0.1}
    done = run(write_site(tmp_path, cases=cases, technologies=technologies, tariffs=tariffs))
    assert [row["limits_file"] for row in done.rows] == [
        None,
        "limits/targeted-curtailment.csv",
        None,
    ]
    assert float(table(done.folder / done.rows[1]["limits_file"])[0]["mean_daily_kwh"]) == 24
    assert set(done.rows[0]) <= set(columns.BY_NAME)


def test_a_figure_that_is_not_registered_comes_last():
    order = columns.ordered(["novel", "battery_cost", "pv_cost"], ["a.b"])
    assert (order[:4], order[-1]) == (["scenario", "case", "a.b", "status"], "novel")
    assert order.index("pv_cost") < order.index("battery_cost")


def test_a_swept_key_that_changes_nothing_is_named(tmp_path):
    sweep = {
        "guide.storage_days": [1, 2],
        "economics.discount_rate": [0, 0.1],
        "engine": ["fast", "cvxpy"],
    }
    done = run(write_site(tmp_path, cases=["HS"], sweep=sweep))
    assert [each.split()[1] for each in done.manifest["warnings"] if "no row" in each] == [
        "guide.storage_days"
    ]
    assert done.err.count("changes no row") == 1
    assert [row["sweep.engine"] for row in done.rows[:2]] == ["fast", "cvxpy"]


def test_users_text_stays_text(tmp_path):
    names = [
        "=1+1",
        "@x",
        "../../up",
        "a/b",
        "A/B",
        "a b",
        "[red]x[/]",
        "\x1b[31m",
        'q"|,\n<b>',
        "CON",
        "村",
        "町",
    ]
    site = write_site(tmp_path, name="-name", cases=[{"name": name} for name in names])
    done = run(site)
    assert [row["case"] for row in done.rows] == names
    files = {row["dispatch_file"].lower() for row in done.rows}
    assert len(files) == len(names) == len(list((done.folder / "dispatch").iterdir()))
    lines = table(done.folder / "comparison.csv")
    assert [line["case"] for line in lines[:2]] + [lines[0]["scenario"]] == [
        "'=1+1",
        "'@x",
        "'-name",
    ]
    assert lines[8]["case"] == 'q"|,\\n<b>'
    assert r'| q"\|,\\n\<b\> |' in (done.folder / "comparison.md").read_text("utf-8")
    shown = cli("run", site, "--out", done.folder).out
    assert ("[red]x[/]" in shown, "\x1b" in shown) == (True, False)


@pytest.mark.parametrize(
    ("text", "stem"), [("Ségou 2", "Segou-2"), ("..", "_"), ("nul", "_nul"), ("-rf *", "rf")]
)
def test_file_names(text, stem):
    assert file_stem(text) == stem


def test_the_default_folder_is_the_name_unless_that_is_unsafe():
    assert [default_folder(names).name for names in (["My site (2)"], ["b", "a"])] == [
        "My site (2)",
        "a+b",
    ]
    unsafe = {
        default_folder([name]) for name in ("..", "/", "a/b", "a\\b", "../b", "nul", "x" * 200)
    }
    assert (len(unsafe), {folder.resolve().parent.name for folder in unsafe}) == (7, {"outputs"})
