"""The Python interface gives what the commands give."""

import io
import json
import shutil

import pandas as pd
import pytest
from pytest import approx

import microgrid_cli as microgrid
from microgrid_cli import api
from tests.runs import cli, outputs, run, write_site

NAMES = ["010", "NA", "=1+1"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    keys = {
        "cases": [{"name": name, "allow_unserved": name == "NA"} for name in NAMES],
        "economics": {"discount_rate": 0, "inflation_rate": 0, "project_years": 10},
        "tariffs": {"energy_price": 0.1},
        "finance": {"loan": {"fraction": 0.5, "interest_rate": 0.1, "years": 5}},
    }
    return run(write_site(tmp_path_factory.mktemp("api"), **keys), "--no-report")


def test_the_package_offers_every_name_of_the_interface():
    assert all(getattr(microgrid, name) is getattr(api, name) for name in api.__all__)


def test_the_comparison_as_a_frame_is_the_table_that_was_written(finished):
    frame = microgrid.read_outputs(finished.folder).to_frame()
    assert list(frame["case"]) == NAMES and list(frame.columns) == list(finished.rows[0])
    assert list(frame["annual_cost"]) == [row["annual_cost"] for row in finished.rows]
    assert frame["fuel_litres"].dtype == float and frame["fuel_litres"].isna().all()
    from_file = microgrid.read_table(finished.folder, "comparison")
    assert list(from_file["case"]) == NAMES
    assert list(from_file["lcoe"]) == approx(list(frame["lcoe"]), rel=1e-12)


def test_any_table_of_a_run_can_be_read_and_no_other_file(finished):
    hours = microgrid.read_table(finished.folder, finished.rows[0]["dispatch_file"])
    assert list(hours["time"].dt.hour) == list(range(24))
    assert hours["served_kw"].sum() == approx(24)
    flows = microgrid.read_table(finished.folder, "cash_flows.csv")
    assert flows[flows["case"] == "010"]["net"].sum() == approx(finished.rows[0]["npv"])
    with pytest.raises(microgrid.InputError, match=r"cash_flows\.csv"):
        microgrid.read_table(finished.folder, "cashflows")
    with pytest.raises(microgrid.InputError, match="wrote no table"):
        microgrid.read_table(finished.folder, "../site.csv")


def test_a_report_makes_the_same_workbook_and_keeps_one_that_was_changed(finished, tmp_path):
    folder = shutil.copytree(finished.folder, tmp_path / "copy")
    workbook = folder / "finance.xlsx"
    written = workbook.read_bytes()
    workbook.write_bytes(b"the lender's own")
    with pytest.warns(UserWarning, match="had been changed"):
        assert microgrid.make_report(folder) == [folder / "report.html", workbook]
    assert workbook.read_bytes() == written
    assert [each.read_bytes() for each in folder.glob("finance-*")] == [b"the lender's own"]

    (folder / ".microgrid" / "finance.json").write_text("{")
    with pytest.warns(UserWarning, match="was not made again"):
        assert microgrid.make_report(folder) == [folder / "report.html"]
    assert workbook.read_bytes() == written


def test_diff_gives_the_cells_that_changed(tmp_path):
    old = run(write_site(tmp_path / "a", cases=["HS"]), "--no-report").folder
    new = run(write_site(tmp_path / "b", kw=2.0, cases=["HS"]), "--no-report").folder
    assert microgrid.diff(old, old).empty
    (change,) = microgrid.diff(old, new, columns="pv_kw").to_dict("records")
    assert (change["case"], change["old"], change["new"]) == ("HS", approx(4), approx(8))


def test_inspect_and_validate_agree_with_their_commands(tmp_path):
    path = write_site(tmp_path, sites={"a": {}, "b": {"loads": {"homes": {"annual_kwh": 4380}}}})
    found = microgrid.inspect(microgrid.load_scenarios(tmp_path))
    printed = pd.read_csv(io.StringIO(cli("inspect", path, "--format", "csv").out))
    pd.testing.assert_frame_equal(found.to_frame(), printed, check_dtype=False)
    assert list(found.hourly("b")["demand_kw"]) == approx([0.5] * 24)
    assert set(found.sources()["key"]) == {"site.solar", "site.loads.homes"}
    with pytest.raises(microgrid.InputError, match="several sites"):
        found.hourly()
    with pytest.raises(microgrid.InputError, match="is not a site"):
        found.hourly("c")
    assert microgrid.validate(path, cases="HS").rows == {path: 2}
    with pytest.raises(microgrid.InputError, match="discount_rate"):
        microgrid.validate(path, ["economics.discount_rate=10"])


def test_a_lighting_example_is_written_and_run_as_the_commands_do(tmp_path):
    path = microgrid.init("homa-bay", tmp_path)
    few = "lighting.customers.synthetic.count=12"
    done = microgrid.run_lighting(path, tmp_path / "api", overrides=[few], report=False)
    cli("lighting", path, "--out", tmp_path / "cli", "--set", few, "--no-report")
    assert done.ok and done.to_frame()["bcr_median"].gt(0).all()
    assert outputs(done.folder)["comparison.csv"] == outputs(tmp_path / "cli")["comparison.csv"]
    assert len(microgrid.read_table(done, "by_customer")) == 12 * len(done.rows)


def test_the_schema_is_that_of_the_command():
    assert microgrid.schema() == json.loads(cli("schema").out)


@pytest.mark.parametrize("function", [microgrid.run, microgrid.inspect])
def test_a_path_in_place_of_a_study_is_refused_in_words(function, tmp_path):
    for path in (tmp_path, str(tmp_path)):
        with pytest.raises(microgrid.InputError, match="load_scenario"):
            function(path)
