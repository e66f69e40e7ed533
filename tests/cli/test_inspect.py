import csv
import json

import pytest
from typer.testing import CliRunner

from microgrid_cli.cli.main import app
from microgrid_cli.errors import InputError
from tests.series.helpers import dated, times, write

SCENARIO = """\
version: 1
site:
  timezone: Africa/Kampala
  solar: {file: sun.csv, timezone: UTC}
  loads:
    "[b]homes": {file: data.csv}
economics: {currency: USD, discount_rate: 0.1, project_years: 20}
technologies:
  pv: {capex_per_kw: 1000, lifetime_years: 20}
cases: [HS]
"""


@pytest.fixture
def inspect(tmp_path, monkeypatch):
    """Two days of 1 kW, with 3 kW at 19:00 and one blank, and half sun from 10:00 to 16:00."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path, dated(times(), [1, "", *(3 if t.hour == 19 else 1 for t in times()[2:])]))
    sun = times("2019-03-12", 4)
    write(tmp_path, dated(sun, [0.5 * (7 <= t.hour < 13) for t in sun]), "sun.csv")
    (tmp_path / "village.yaml").write_text(SCENARIO)
    return lambda *flags: CliRunner().invoke(
        app, ["inspect", "village.yaml", *flags], catch_exceptions=False
    )


def test_the_figures_worked_by_hand(inspect):
    done = inspect("--format", "json")
    assert json.loads(done.stdout) == [
        {
            "scenario": "village",
            "days": 2,
            "demand_kwh": 26 * 365,
            "peak_kw": 3,
            "peak_day_ratio": 1,
            "daytime_fraction": pytest.approx(8 / 26),
            "solar_kwh_per_kw": 3 * 365,
            "solar_centre_hour": 13,
        }
    ]
    assert "2023-03-13 01:00" in done.stderr
    assert next(csv.DictReader(inspect("--format", "csv").stdout.splitlines()))["days"] == "2"
    assert "| village | 2 | 9,490 |" in inspect("--format", "markdown").stdout


def test_the_table_says_what_was_understood(inspect):
    shown = inspect().stdout
    assert max(map(len, shown.splitlines())) <= 80
    for said in (
        "site.loads.[b]homes: data.csv",
        "kW (assumed)",
        "60 min",
        "interpolated 1 gap",
        "UTC",
    ):
        assert said in shown
    assert f"  {' ' * 19}█{' ' * 17}██████" in shown.splitlines()  # the top row of both charts


def test_the_hourly_series_are_written_but_never_over_an_input(inspect, tmp_path):
    inspect("--hourly", "out/hours.csv")
    rows = list(csv.DictReader((tmp_path / "out/hours.csv").read_text().splitlines()))
    assert len(rows) == 48
    assert rows[10] == {
        "time": "2023-03-13 10:00",
        "demand_kw": "1.0",
        "load_[b]homes_kw": "1.0",
        "solar_kw_per_kw": "0.5",
    }
    for name in ("data.csv", "village.yaml"):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match="one of the inputs"):
            inspect("--hourly", name)
        assert (tmp_path / name).read_bytes() == before


def test_the_hourly_series_show_logged_outages(inspect, tmp_path):
    (tmp_path / "log.csv").write_text(
        "start,end\n2023-03-13 05:00,2023-03-13 07:00\n2023-03-14 20:00,2023-03-14 21:00\n"
    )
    inspect(
        "--set",
        "site.grid={price_per_kwh: 0.1, outage_log: {file: log.csv}}",
        "--hourly",
        "hours.csv",
    )
    rows = csv.DictReader((tmp_path / "hours.csv").read_text().splitlines())
    assert [hour for hour, row in enumerate(rows) if float(row["grid_on"]) == 0] == [5, 6, 44]


def test_a_mistake_names_both_files(inspect, tmp_path):
    write(tmp_path, dated(times(), [1, -1] + [1] * 46))
    with pytest.raises(InputError, match=r"village.yaml:6: .* data.csv, line 3"):
        inspect()
