"""What a user stored in each format still opens. The folders here are never written again."""

import shutil
from pathlib import Path

import pytest

from tests.runs import cli, run, table


@pytest.fixture(params=sorted(Path(__file__).parent.glob("version-*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "village")


def test_the_report_is_built_whole_from_the_folder_alone(stored):
    (stored / "village.yaml").unlink()
    assert cli("report", stored / "out").code == 0
    page = (stored / "out" / "report.html").read_text("utf-8")
    # 24 kWh from twelve hours at 0.4, and half of it by night.
    assert "5.00\N{NO-BREAK SPACE}kW of PV and 12.0\N{NO-BREAK SPACE}kWh of battery" in page
    assert 'id="week"' in page and 'id="cash"' in page


def test_the_scenario_runs_into_its_folder_with_the_same_columns_and_figures(stored):
    old = shutil.copy(stored / "out" / "comparison.csv", stored / "old.csv")
    columns, done = list(table(old)[0]), run(stored / "village.yaml", "--no-report")
    assert done.code == 0 and set(columns) <= set(done.rows[0])
    figures = [
        f"--column={name}" for name in ("pv_kw", "battery_kwh", "annual_cost", "lcoe", "npv")
    ]
    assert cli("diff", old, done.folder, *figures).code == 0


def test_results_with_an_older_ledger_are_solved_again_and_keep_their_cash_flows(stored):
    old = table(stored / "out" / "cash_flows.csv")
    done = run(stored / "village.yaml", "--no-report")
    assert done.counts == (len(done.rows), 0)
    new = table(done.folder / "cash_flows.csv")
    assert [float(line["net"]) for line in new] == pytest.approx(
        [float(line["net"]) for line in old]
    )
