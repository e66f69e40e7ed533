"""A table's sites are solved apart from one another, from series that the parent never holds."""

import pickle

import pytest

from microgrid_cli import load_scenario
from microgrid_cli.errors import InputError
from microgrid_cli.runner.plan import make_plan
from tests.runs import cli, run, write_site
from tests.sites.villages import LINES, write_sunny_table, write_table

SUNNY = ["a,11.5,43.1,6.0,9000", "b,12.2,42.3,5.5,20000", "c,11.1,42.8,6.2,4000"]


def test_a_site_equals_that_site_run_alone(tmp_path):
    cases = ["HS", "load-shedding"]
    together = run(write_sunny_table(tmp_path / "all", SUNNY, cases=cases)).rows[2:4]
    site = {
        "timezone": "Africa/Djibouti",
        "latitude": 12.2,
        "longitude": 42.3,
        "period": {"days": 7},
        "solar": {"synthetic": {"irradiation_kwh_m2_day": 5.5}},
        "loads": {"homes": {"synthetic": {"profile_kw": [1] * 18 + [3] * 6}, "annual_kwh": 20000}},
    }
    alone = run(write_site(tmp_path / "one", site=site, replay=False), "--no-dispatch").rows
    assert [row | {"site": "b"} for row in alone] == together


def test_one_changed_line_solves_one_site_and_no_hours_are_written(tmp_path):
    assert run(write_table(tmp_path), "--no-report").counts == (3, 0)
    done = run(write_table(tmp_path, [LINES[0], "new name,3,30", "Soma,2.5,40", LINES[1]]))
    assert done.counts == (1, 2)
    assert [row["capital_cost"] for row in done.rows] == pytest.approx([9600, 8000, 3200])
    assert not (done.folder / "dispatch").exists()


def test_a_changed_data_file_solves_its_sites_again(tmp_path):
    path = write_table(tmp_path)
    run(path, "--no-report")
    data = tmp_path / "site.csv"
    data.write_text(data.read_text().replace(",0.5", ",0.25"))
    done = run(path, "--no-report")
    assert done.counts == (3, 0)
    assert done.rows[0]["pv_kw"] == pytest.approx(8)


def test_a_site_without_series_fails_alone_and_names_its_cell(tmp_path):
    path = write_sunny_table(tmp_path, ["wrong,11,43,2200,9000", SUNNY[0], "empty,11,43,6,0"])
    done = run(path)
    assert (done.code, [row["status"] for row in done.rows]) == (3, ["failed", "ok", "failed"])
    assert done.rows[0]["message"].startswith("villages.csv, line 2, column 'GHI': ")
    checked = cli("validate", path)
    assert checked.code == 2
    assert "line 2, column 'GHI'" in checked.err


def test_a_column_in_the_wrong_unit_is_refused_before_the_run(tmp_path):
    done = run(write_sunny_table(tmp_path, ["a,11,43,2200,9000", "b,11,43,2100,9000"]))
    assert done.code == 2
    assert "line 3, column 'GHI'" in done.err
    assert not done.folder.exists()


def test_warnings_from_the_workers_are_few_and_are_given_again_on_reuse(tmp_path):
    path = write_table(tmp_path, [LINES[0], *(f"v{n},{1000 + n},1" for n in range(8))])
    for _ in range(2):
        warnings = run(path, "--no-report").manifest["warnings"]
        assert [each.partition(":")[0] for each in warnings if "finance.connections" in each] == [
            "v0",
            "v1",
            "v2",
            "v3, v4, v5 and 2 more",
        ]


def test_a_recipe_holds_no_hours_and_needs_no_file_on_another_machine(tmp_path):
    sunny = make_plan([load_scenario(write_sunny_table(tmp_path, SUNNY), ["site.period.days=365"])])
    assert len(pickle.dumps(sunny.rows[0].series)) < 8 * 8760 / 4
    recipe = make_plan([load_scenario(write_table(tmp_path))]).rows[1].series
    sent = pickle.loads(pickle.dumps(recipe.for_another_machine({})))
    data = tmp_path / "site.csv"
    data.write_text(data.read_text() + "\n")
    with pytest.raises(InputError, match="changed during the run"):
        recipe.make()
    data.unlink()
    assert sent.make().demand_kw == pytest.approx([2] * 24)
