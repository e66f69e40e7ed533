"""Faults known from other sizing tools that cross stages. The rest are tested with their stage."""

import datetime as dt
import re

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

from tests.runs import cli, run, table, write_site
from tests.series.helpers import dated, sunlight, times, write
from tests.systems import BATTERY, DIESEL, FLAT, INVERTER, PV, SUN, attempt, figures, random_site

ENGINES = ["cvxpy", "fast"]


def site_of(folder, load, solar, clock="UTC", **solar_keys):
    files = {"solar": {"file": write(folder, solar, "sun.csv"), **solar_keys}}
    files["loads"] = {"homes": {"file": write(folder, load, "load.csv")}}
    return write_site(folder, site={"timezone": clock, **files}, cases=["HS"])


def with_text(folder, text):
    (path := folder / "more.yaml").write_text(f"extends: [{write_site(folder).name}]\n{text}\n")
    return path


def test_names_of_loads_and_cases_stay_as_written(tmp_path):
    load = "{file: site.csv, column: load}"
    text = f"site: {{loads: {{NO: {load}, 010: {load}}}}}\n"
    text += "cases: [{name: 18:00, allow_unserved: true}]"
    done = run(with_text(tmp_path, text), "--no-report")
    assert done.rows[0]["case"] == "18:00"
    assert {"load_NO_kwh", "load_010_kwh"} <= set(table(done.folder / "curtailment.csv")[0])


RATE = "economics.discount_rate"


@pytest.mark.parametrize(
    ("text", "flags", "says"),
    [
        (f"sweep:\n  {RATE}: [0.1]\n  {RATE}: [0.2]", [], r"more.yaml:4: .*twice, first at .*:3"),
        (
            f"sweep:\n  {RATE}: [0.1]\n  economics: {{discount_rate: [0.2]}}",
            [],
            r"more.yaml:4: .*twice",
        ),
        (f"sweep:\n  engine: [fast]\n{RATE}: [0.2]", [], r"more.yaml:4: .*belong in `sweep`"),
        (
            f"cases:\n- name: a\n  set:\n    {RATE}: 0.1\n    {RATE}: 0.2",
            [],
            r"more.yaml:6: .*twice, first at .*:5",
        ),
        (
            f"cases:\n- name: a\n  set:\n    engine: fast\n  {RATE}: 0.2",
            [],
            r"more.yaml:6: .*`set`",
        ),
        (
            "",
            [f"{RATE}=0.1", f"{RATE}=0.2"],
            rf"--set {RATE}=0.2: .*twice, first at --set {RATE}=0.1",
        ),
        ("", ["economics={discount_rate: 0.1, discount_rate: 0.2}"], r"--set economics=.*twice"),
        (
            "",
            ["technologies.soc_max=0.9"],
            r"--set technologies.soc_max=0.9: .*under technologies.battery",
        ),
        ("", [f"{RATE}=10"], r"--set .*fraction"),
        (
            "cases: [{name: a, set: {technologies.battery.charge_efficiency: 90}}]",
            [],
            r"more.yaml:2: .*fraction",
        ),
    ],
)
def test_a_slip_in_a_sweep_a_case_or_a_flag_is_refused(tmp_path, text, flags, says):
    done = run(with_text(tmp_path, text), *(f"--set={flag}" for flag in flags))
    assert (done.code, done.folder.exists()) == (2, False)
    assert re.search(says, " ".join(done.err.split())), done.err


def test_weather_of_another_year_follows_the_loads_dates_and_leaves_their_weekdays(tmp_path):
    """The load is the weekday, and the sun the day of the month. 2013 has no 29 February."""
    days, other = times("2024-02-27", 5), times("2013-02-20", 20)
    load = dated(days, [t.isoweekday() for t in days])
    solar = dated(other, [SUN[t.hour] * t.day / 100 for t in other], "time,pv")
    done = run(site_of(tmp_path, load, solar), "--no-report")
    noons = table(done.folder / done.rows[0]["dispatch_file"])[12::24]
    assert [float(hour["demand_kw"]) for hour in noons] == [2, 3, 4, 5, 6]
    assert [dt.datetime.fromisoformat(hour["time"]) for hour in noons] == days[12::24]
    assert [100 * float(hour["pv_kw"]) / done.rows[0]["pv_kw"] for hour in noons] == approx(
        [27, 28, 28, 1, 2]
    )


@pytest.mark.parametrize(("keys", "centre"), [({"timezone": "UTC"}, 12), ({}, 9)])
def test_pv_in_utc_centres_on_solar_noon_or_a_warning_says_that_it_does_not(tmp_path, keys, centre):
    days, utc = times("2024-04-12", 3), times("2024-04-10", 7)
    solar = dated(utc, [sunlight(t + dt.timedelta(minutes=30), 45) / 1000 for t in utc], "time,pv")
    path = site_of(tmp_path, dated(days, [1] * len(days)), solar, "Africa/Mogadishu", **keys)
    found = re.search(
        r'"solar_centre_hour": *([\d.]+)', cli("inspect", path, "--format", "json").out
    )
    assert float(found[1]) == approx(centre, abs=0.05)
    assert ("timezone" in run(path, "--no-report").err) == (centre != 12)


@pytest.mark.parametrize("minutes", [60, 15])
def test_the_step_of_the_files_changes_neither_the_energy_nor_the_cost(tmp_path, minutes):
    """20 kW of PV at 50 a year, and 120 kWh of battery at 20."""
    day = times(days=1, minutes=minutes)
    path = site_of(
        tmp_path, dated(day, [10] * len(day)), dated(day, [SUN[t.hour] for t in day], "time,pv")
    )
    (row,) = run(path, "--no-report").rows
    assert (row["demand_kwh"] / 365, row["annual_cost"]) == approx((240, 3400))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "case", [{}, {"allow_unserved": True}, {"programs": ["direct-control"]}, {"sizing": "search"}]
)
def test_a_battery_with_no_source_is_infeasible(engine, case):
    result = attempt(
        settings={"technologies.pv": None, "engine": engine, "search.iterations": 3}, **case
    )
    assert (result.status, result.figures) == ("infeasible", {})


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("run_by", ["foresight", "rules"])
def test_a_system_of_nothing_gives_a_valid_row_and_report(tmp_path, engine, run_by):
    sizes = dict.fromkeys(("pv_kw", "battery_kwh", "inverter_kw", "diesel_kw"), 0)
    path = write_site(
        tmp_path,
        technologies={"pv": PV, "battery": BATTERY, "inverter": INVERTER, "diesel": DIESEL},
        tariffs={"reference_price": 0.1, "energy_price": 0.3, "subsidy_fraction": 0.5},
        finance={"connections": 3},
        uncertainty={"draws": 2},
        cases=[{"name": "nothing", "sizing": "fixed", "sizes": sizes, "run_by": run_by}],
    )
    done = run(
        path, "--engine", engine, "--replay", "--report" if engine == "fast" else "--no-report"
    )
    (row,) = done.rows
    assert (done.code, row["annual_cost"], row["lcoe"], row["unserved_fraction"]) == (
        0,
        0,
        None,
        approx(1),
    )
    assert not {"nan", "inf", "-inf"} & {
        cell.lower() for cell in table(done.folder / "comparison.csv")[0].values()
    }


def test_no_load_at_all_is_refused_in_one_line(tmp_path):
    done = run(write_site(tmp_path, kw=0))
    assert (done.code, done.err.count("\n"), "there is no load" in done.err) == (2, 1, True)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("price", [1, 1e3, 1e7, 1e9])
def test_one_more_thing_on_offer_never_raises_the_cost(engine, price):
    load, solar, settings = random_site(2)
    offers = [
        {"technologies.wind": PV | {"capex_per_kw": 1000 * price}},
        {"technologies.wind": PV | {"capex_per_kw": 1000 * price, "unit_kw": 2}},
        {"technologies.diesel": DIESEL | {"fuel_price": price}},
        {"site.grid": {"price_per_kwh": price}},
    ]
    wind, settings = np.random.default_rng(0).random(len(load)), settings | {"engine": engine}
    costs = [figures(load, solar, settings | more, wind)["annual_cost"] for more in ({}, *offers)]
    assert max(costs) == approx(costs[0], rel=1e-5)


@pytest.mark.parametrize(
    "rates", [{"discount_rate": 0}, {"interest_rate": 0.07, "inflation_rate": 0.07}]
)
@pytest.mark.parametrize("years", [None, 10, 25])
def test_at_a_real_rate_of_zero_1000_over_ten_years_is_100_a_year(tmp_path, rates, years):
    built = [{"name": "built", "sizing": "fixed", "sizes": {"pv_kw": 1}}]
    economics, tariffs = rates | {"project_years": years}, {"energy_price": 0.1}
    path = write_site(
        tmp_path, technologies={"pv": PV}, economics=economics, tariffs=tariffs, cases=built
    )
    (row,) = run(path, "--no-report").rows
    assert (row["annual_cost"], row["npv"]) == approx((100, (years or 10) * (0.1 * 6 * 365 - 100)))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_target_out_of_reach_names_the_limit_and_the_best_value_and_exits_3(tmp_path, engine):
    """A night of 12 kWh and a battery of 6 lose a quarter of the demand."""
    path = write_site(tmp_path, cases=["load-shedding"], engine=engine)
    done = run(path, "--set", "technologies.battery.max_kwh=6", "--no-report")
    (row,) = table(done.folder / "comparison.csv")
    assert (done.code, row["status"], row["lcoe"]) == (3, "infeasible", "")
    assert "technologies.battery.max_kwh" in row["message"] and "0.25" in row["message"]


@pytest.mark.parametrize("status", ["an error", "infeasible_inaccurate", "user_limit"])
def test_solvers_that_give_up_near_the_limit_fail_the_row_and_do_not_call_it_infeasible(
    monkeypatch, status
):
    monkeypatch.setattr("microgrid_cli.engines.lp.solvers.Attempt.call", lambda *_: status)
    result = attempt(FLAT, SUN, {"technologies.battery.max_kwh": 12})
    assert (result.status, result.figures, status in result.message) == ("failed", {}, True)


@pytest.fixture
def solves(monkeypatch):
    """Each problem that cvxpy is given, with its options."""
    seen, solve = [], cp.Problem.solve

    def recorded(problem, **options):
        seen.append((problem, options))
        return solve(problem, **options)

    monkeypatch.setattr(cp.Problem, "solve", recorded)
    return seen


@pytest.mark.parametrize(
    "program", ["direct-control", "game", "shifting", "flexible-loads", "pcdp"]
)
def test_series_enter_cvxpy_as_constants_since_long_parameters_compile_slowly(solves, program):
    load, solar, settings = random_site(1)
    settings |= {
        "demand_response.shifting": {"share": 0.3, "max_delay_hours": 4},
        "technologies.diesel": DIESEL,
    }
    figures(load, solar, settings | {"demand_response.game.contract": "rebate"}, programs=[program])
    assert any(
        constant.size >= len(load) for problem, _ in solves for constant in problem.constants()
    )
    assert not any(problem.parameters() for problem, _ in solves)


def test_both_default_solvers_are_held_to_one_thread(solves):
    figures()
    figures(settings={"technologies.pv.unit_kw": 1})
    threads = {
        (options["solver"], options.get("max_threads", options.get("threads")))
        for _, options in solves
    }
    assert threads == {("CLARABEL", 1), ("HIGHS", 1)}
