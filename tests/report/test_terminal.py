import subprocess

from microgrid_cli import load_scenario
from tests.runs import cli, run, start, write_site
from tests.systems import BATTERY, DIESEL, INVERTER, PV


def shown(site):
    return cli("run", site, "--out", site.parent / "out").out


def test_a_crowded_table_fits_80_columns_and_keeps_the_capital(tmp_path):
    technologies = {
        "pv": PV,
        "battery": BATTERY,
        "inverter": INVERTER,
        "diesel": DIESEL | {"min_kw": 100},
    }
    sweep = {"technologies.battery.capex_per_kwh": [100, 200], "economics.discount_rate": [0.05]}
    keys = {
        "technologies": technologies,
        "tariffs": {"reference_price": 0.1},
        "sweep": sweep,
        "cases": None,
    }
    text = shown(write_site(tmp_path, kw=1000.0, **keys))
    assert max(map(len, text.splitlines())) <= 80
    words = " ".join(text.split())
    assert "Capital" in words
    assert "battery capex: technologies.battery.capex_per_kwh." in words
    assert words.count("trims all hours alike") == 1
    assert "SYNTHETIC" not in words


def test_a_long_table_shows_its_ends_and_each_reason_once(tmp_path):
    sweep = {
        "technologies.battery.max_kwh": [0, 99],
        "tariffs.reference_price": {"from": 1, "to": 500, "step": 1},
    }
    text = shown(write_site(tmp_path, cases=["HS"], sweep=sweep))
    assert len(text.splitlines()) < 50
    assert "970 more rows" in text
    words = " ".join(text.split())
    assert words.count("is out of reach") == 1
    assert "and 499 more: infeasible" in words
    assert text.splitlines()[4].split() == ["HS", "0", "1", "infeasible"]


def test_the_table_holds_the_figures_worked_by_hand(tmp_path):
    lines = shown(write_site(tmp_path, cases=["HS"])).splitlines()
    assert lines[1].split() == ["Case", "PV", "Battery", "Capital", "Cost", "LCOE"]
    assert lines[4].split() == ["HS", "4.00", "12.0", "3,200", "440", "0.0502"]


def test_a_long_portfolio_shows_the_median_site(tmp_path):
    load = next(iter(load_scenario(write_site(tmp_path)).scenario.site.loads))
    sites = {f"v{kw}": {"loads": {load: {"annual_kwh": 8760 * kw}}} for kw in (1, 2, 9)}
    sweep = {"tariffs.reference_price": {"from": 1, "to": 21, "step": 1}}
    lines = shown(write_site(tmp_path, cases=["HS"], sites=sites, sweep=sweep)).splitlines()
    assert "the median over 3 sites" in lines[0]
    assert [line.split()[:4] for line in lines[4:25:20]] == [
        ["HS", "1", "8.00", "24.0"],
        ["HS", "21", "8.00", "24.0"],
    ]


def test_a_tariff_adds_a_table_of_returns_and_a_short_period_is_said(tmp_path):
    """876 a year on 3,200, and a battery for 1,200 in year 5, which leaves 20 to pay back."""
    text = shown(write_site(tmp_path, cases=["HS"], tariffs={"energy_price": 0.1}))
    heads, _, _, row = (line.split() for line in text.split("\n\n")[1].splitlines())
    assert heads == ["Case", "Tariff", "Break-even", "NPV", "IRR", "Payback"]
    assert (row[1], row[2], row[-1]) == ("0.100", "0.0502", f"{5 + 20 / 876:.2f}")
    assert "scaled from 1 day." in text
    assert "Break-even: unlike LCOE" in " ".join(text.split())


def test_a_case_with_less_demand_shows_no_saving(tmp_path):
    cases = ["HS", {"name": "half", "set": {"site.loads.homes.annual_kwh": 4380}}]
    assert [
        row["saving_vs_hs_fraction"] for row in run(write_site(tmp_path, cases=cases)).rows
    ] == [0, None]


def test_cases_joined_by_a_comma_are_told_to_repeat_the_flag(tmp_path):
    assert "--case once for each" in run(write_site(tmp_path), "--case", "HS,load-shedding").err


def test_each_case_is_named_and_a_small_loss_is_not_shown_as_none(tmp_path):
    text = shown(write_site(tmp_path, reliability={"max_unserved_fraction": 0.0002}))
    assert "HS: meets all the demand, at the least cost found." in text
    assert "load-shedding: accepts blackouts" in text
    assert "<0.1" in text and text.isascii()


def test_a_value_of_lost_load_brings_a_recommendation(tmp_path):
    """Serving a kWh of the night costs 0.0776, so shedding pays only below that value."""
    for value, case in ((0.05, "load-shedding"), (0.1, "HS")):
        text = shown(write_site(tmp_path, reliability={"value_of_lost_load": value}))
        assert f"Recommended: '{case}'" in text


def test_misses_are_shown_only_against_one_target(tmp_path):
    draws = {"uncertainty": {"draws": 5, "load_variation": 0.1}}
    assert "Misses" in shown(write_site(tmp_path, cases=["load-shedding"], **draws))
    text = shown(write_site(tmp_path, **draws))
    assert "Misses" not in text and "Bad yr" in text


def test_a_log_of_both_streams_has_each_failure_once(tmp_path):
    site = write_site(tmp_path, technologies={"pv": PV}, cases=["HS"])
    flags = ["run", site, "--out", tmp_path / "out", "--no-report"]
    assert "HS: infeasible. " in cli(*flags).err
    with (tmp_path / "log").open("w") as log:
        assert start(*flags, stdout=log, stderr=subprocess.STDOUT).wait() == 3
    assert (tmp_path / "log").read_text("utf-8").count("HS: infeasible. ") == 1


def test_the_error_says_why_owned_equipment_needs_a_price(tmp_path):
    unpriced = {name: value for name, value in DIESEL.items() if name != "capex_per_kw"}
    for existing_kw in (0, 6):
        diesel = unpriced | {"existing_kw": existing_kw}
        error = cli("validate", write_site(tmp_path, technologies={"diesel": diesel})).err
        assert "capex_per_kw: is missing" in error
        assert ("its replacement" in error) == bool(existing_kw)
