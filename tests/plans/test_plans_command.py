"""Plans as a user runs them: futures, weather years, outputs, finance and mistakes."""

import datetime as dt

import pytest
from pytest import approx

from microgrid_cli.cases.plans import engine
from microgrid_cli.cli import progress
from microgrid_cli.runner import local
from tests.runs import PV, cli, run, table, write_site
from tests.systems import BATTERY, DIESEL

TEN_YEARS = {"discount_rate": 0, "inflation_rate": 0, "project_years": 10}
GROWTH = "site.loads.homes.growth"


def with_futures(folder, boom, **keys):
    """The load stays at 1 kW in three futures out of four, which alone cost 440 a year."""
    futures = {
        "level": {"probability": 0.75},
        "=boom": {"probability": 0.25, "set": {f"{GROWTH}.by_year": boom}},
    }
    plan = {"build_years": [0, 5], "futures": futures}
    return write_site(folder, **{"economics": TEN_YEARS, "plan": plan, "cases": ["HS"]} | keys)


def test_later_builds_adapt_to_each_future_and_enter_the_cash_flows(tmp_path):
    path = with_futures(tmp_path, [1, 1, 1, 1, 1, 2], tariffs={"energy_price": 0.1})
    done = cli("run", path, "--out", tmp_path / "out", "--charts", "svg")
    (row,) = table(tmp_path / "out" / "comparison.csv")
    assert float(row["annual_cost"]) == approx(440 + 0.25 * 220)
    assert float(row["one_future_cost"]) == approx(440 + 0.25 * 220, rel=1e-5)
    years = table(tmp_path / "out" / "plan.csv")
    assert [float(line["pv_kw"]) for line in years] == approx([4] * 15 + [8] * 5)
    assert years[-1]["future"] == "'=boom"
    flows = table(tmp_path / "out" / "cash_flows.csv")
    assert float(flows[5]["system_capital"]) == approx(-0.25 * 3200)
    assert float(flows[6]["revenue"]) == approx(1.25 * 876)
    assert ["HS", "=boom", "5", "4.00", "12.0", "3,200"] in map(str.split, done.out.splitlines())

    chart = tmp_path / "out" / "charts" / "capacity.svg"
    drawn = chart.read_bytes()
    chart.unlink()
    assert cli("report", tmp_path / "out", "--charts", "svg").code == 0
    assert chart.read_bytes() == drawn


def test_the_first_build_serves_every_future_and_one_for_the_likeliest_would_not(tmp_path):
    (row,) = run(with_futures(tmp_path, [1, 1, 2]), "--no-report").rows
    assert row["annual_cost"] == approx(880, rel=1e-5)
    assert row["one_future_cost"] == approx(440 + 0.25 * 220, rel=1e-4)
    assert row["one_future_unserved_fraction"] == approx(0.5, rel=1e-4)
    assert "in year 3 of the future '=boom'" in row["note"]


def test_a_future_may_change_a_price_trend(tmp_path):
    dear = {"technologies.diesel.fuel_price_change_per_year": 0.5}
    futures = {"a": {"probability": 0.5}, "b": {"probability": 0.5, "set": dear}}
    keys = {"technologies": {"diesel": DIESEL}, "economics": TEN_YEARS | {"project_years": 2}}
    path = write_site(tmp_path, plan={"futures": futures}, cases=["HS"], **keys)
    assert run(path, "--no-report").rows[0]["fuel_cost"] == approx(2628 * 1.125)


def test_a_total_that_one_future_leaves_unknown_is_left_empty(tmp_path):
    connected = {"site.grid": {"price_per_kwh": 0.01}}
    futures = {"alone": {"probability": 0.5}, "grid": {"probability": 0.5, "set": connected}}
    keys = {"technologies": {"diesel": DIESEL}, "economics": TEN_YEARS, "cases": ["HS"]}
    (row,) = run(write_site(tmp_path, plan={"futures": futures}, **keys), "--no-report").rows
    assert (row["grid_kwh"], row["fuel_litres"]) == approx((4380, 1314), rel=1e-5)
    assert row["co2_kg"] is None  # the grid's factor is not given


def test_the_cover_falls_short_in_the_future_that_sells_less(tmp_path):
    loan = {"fraction": 1, "interest_rate": 0, "years": 4}
    keys = {"tariffs": {"energy_price": 0.13}, "finance": {"loan": loan}}
    done = run(with_futures(tmp_path, [1, 0.5], **keys), "--no-report")
    # Each year repays 800 and saves 240 for the battery, out of 1,139, or of half that.
    assert done.rows[0]["dscr_below_one_probability"] == approx(0.25)
    assert done.rows[0]["min_dscr"] == approx((0.875 * 1138.8 - 240) / 800)


def test_a_change_in_demand_is_run_on_all_the_builds(tmp_path):
    loan = {"fraction": 0.5, "interest_rate": 0, "years": 4}
    keys = {"tariffs": {"energy_price": 0.13}, "finance": {"loan": loan}}
    done = run(with_futures(tmp_path, [1, 1, 1, 1, 1, 2], **keys), "--no-report")
    points = table(done.folder / "sensitivity.csv")
    served = {
        float(point["change_fraction"]): float(point["served_kwh"]) / (1.125 * 8760)
        for point in points
        if point["driver"] == "demand"
    }
    assert served == approx({-0.2: 0.8, -0.1: 0.9, 0: 1, 0.1: 1, 0.2: 1}, rel=1e-5)


@pytest.fixture
def three_suns(tmp_path):
    """Return the settings that give the site 12 hours of sun, at 0.5, 0.25 and 0.4 in turn."""
    lines = ["time,sun"]
    hour = dt.datetime(2021, 1, 1)
    while hour.year < 2024:
        sun = {2021: 0.5, 2022: 0.25, 2023: 0.4}[hour.year] * (6 <= hour.hour < 18)
        lines.append(f"{hour:%Y-%m-%d %H:%M},{sun}")
        hour += dt.timedelta(hours=1)
    (tmp_path / "suns.csv").write_text("\n".join(lines))
    return ["--no-report", "--set", "site.solar.file=" + str(tmp_path / "suns.csv")]


def test_the_years_take_their_weather_in_turn(tmp_path, three_suns):
    path = write_site(tmp_path, economics=TEN_YEARS, plan={"weather_years": [2021, 2023]})
    done = run(path, *three_suns)
    assert done.rows[0]["pv_kw"] == approx(5)
    assert [line["weather_year"] for line in table(done.folder / "plan.csv")][:3] == [
        "2021",
        "2023",
        "2021",
    ]
    assert run(path, *three_suns, "--set", "plan.weather_years=all").rows[0]["pv_kw"] == approx(8)
    lacking = run(path, *three_suns, "--set", "plan.weather_years=[2021, 2019]")
    assert lacking.code == 2
    assert "lacks 2019" in lacking.err
    assert "2021, 2022, 2023" in lacking.err


def test_without_a_plan_the_worst_weather_year_is_reported(tmp_path, three_suns):
    by_rules = {"sizes": {"pv_kw": 4, "battery_kwh": 12}, "sizing": "fixed", "run_by": "rules"}
    path = write_site(tmp_path, cases=["HS", {"name": "rules", **by_rules}])
    for row in run(path, *three_suns, "--set", "site.solar.year=2021").rows:
        assert row["unserved_kwh"] == approx(0, abs=1e-3)
        assert row["worst_weather_year"] == 2022
        assert row["worst_weather_unserved_fraction"] == approx(0.5, rel=1e-5)


def test_a_large_plan_goes_to_the_fast_engine_unless_one_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "MOST_HOURS_FOR_CVXPY", 100)
    path = write_site(tmp_path, economics=TEN_YEARS, plan={}, cases=["HS"], engine=None)
    (row,) = run(path, "--no-report").rows
    assert row["engine"] == "fast"
    assert "This plan has 240 hours" in row["note"]
    assert run(path, "--no-report", "--engine", "cvxpy").rows[0]["engine"] == "cvxpy"
    small = run(path, "--no-report", "--set", "economics.project_years=4")
    assert small.rows[0]["engine"] == "cvxpy"


def test_a_worker_says_what_a_plan_is_doing(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "LOG_EVERY_S", 0)
    done = run(with_futures(tmp_path, [1, 2]), "--no-report", solve=local.solve_locally)
    assert done.code == 0
    assert "Now building at once, to compare." in done.err


def futures(*probabilities, **changes):
    named = {f"f{n}": {"probability": p, "set": changes} for n, p in enumerate(probabilities)}
    return {"plan": {"futures": named}}


FADING = {"pv": PV, "battery": BATTERY | {"fade": {"cycle_life": 900}}}
MISTAKES = {
    "add up to 0.9": futures(0.5, 0.4),
    "a build in year 10 would serve nothing": {"plan": {"build_years": [0, 10]}},
    "must begin with 0": {"plan": {"build_years": [2, 5]}},
    "past the end": {"plan": {"dispatch_year": 11}},
    "no complete dated year": {"plan": {"weather_years": "all"}},
    "needs economics.project_years": {"plan": {}, "economics": {"discount_rate": 0}},
    "the limit is 400": futures(*[0.02] * 50),
    "cannot differ between futures": futures(1, **{"technologies.pv.capex_per_kw": 1}),
    "0.08": futures(1, **{f"{GROWTH}.per_year": 8}),
    "leaves no load in year 2": futures(1, **{f"{GROWTH}.by_year": [1, 0, 1]}),
    "plan.futures.f0.set: site.solar.file": futures(1, **{"site.solar.file": "lost.csv"}),
    "count growth twice": {"plan": {}, "uncertainty": {"load_growth_per_year": 0.1}},
    "builds of different ages": {
        "plan": {"build_years": [0, 5]},
        "technologies": FADING,
        "operation": {"whole_life": True},
        "replay": True,
    },
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_refused_with_its_place_and_its_cure(tmp_path, words):
    done = run(write_site(tmp_path, **{"economics": TEN_YEARS} | MISTAKES[words]))
    assert done.code == 2
    assert words in " ".join(done.err.split())
    assert "site.yaml" in done.err
