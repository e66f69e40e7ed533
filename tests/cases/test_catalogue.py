"""A catalogue gives what trying each choice gives, and its mistakes are placed in the model."""

from itertools import product

import pytest
from pytest import approx

from microgrid_cli import InputError, load_scenario
from tests.runs import run, table
from tests.systems import BATTERY, DIESEL, FLAT, SUN, attempt, figures, random_site, size

BATTERIES = {
    "lead-acid": {"unit_kwh": 2.4, "capex_per_kwh": 110, "lifetime_years": 4, "soc_min": 0.5},
    "lithium": {"unit_kwh": 5, "capex_per_kwh": 300, "lifetime_years": 12, "soc_min": 0.1},
}
GENERATORS = {
    "small": {"unit_kw": 1, "capex_per_kw": 700, "fuel_l_per_kwh": 0.45},
    "large": {"unit_kw": 4, "capex_per_kw": 400},
}


@pytest.mark.parametrize(("seed", "engine"), [(0, "cvxpy"), (1, "fast"), (2, "fast"), (3, "fast")])
def test_it_equals_trying_each_choice(seed, engine):
    load, solar, settings = random_site(seed, days=2)
    settings = {"engine": engine, "technologies.inverter": settings["technologies.inverter"]}
    costs = {}
    for battery, generator in product(BATTERIES, GENERATORS):
        chosen = {
            "technologies.battery": BATTERY | BATTERIES[battery],
            "technologies.diesel": DIESEL | GENERATORS[generator] | {"min_kw": 0.5},
        }
        costs[battery, generator] = figures(load, solar, settings | chosen)["annual_cost"]
    offered = {
        "technologies.battery.models": BATTERIES,
        "technologies.diesel": DIESEL | {"models": GENERATORS, "min_kw": 0.5},
    }
    result = size(load, solar, settings | offered)
    row = result.figures
    assert row["annual_cost"] == approx(min(costs.values()))
    assert costs[row["battery_model"], row["diesel_model"]] == approx(min(costs.values()))
    assert row["diesel_units"] * GENERATORS[row["diesel_model"]]["unit_kw"] == row["diesel_kw"]
    assert result.tables["catalogue"]["annual_cost"] == approx(list(costs.values()))


def modules(**limits):
    """The night needs 12 kWh: three of 5 kWh for 1,200, or two of 8 kWh for 1,100."""
    models = {
        "5 kWh": {"unit_kwh": 5, "unit_price": 400},
        "8 kWh": {"unit_kwh": 8, "unit_price": 550},
    }
    return {"engine": "fast", "technologies.battery": BATTERY | {"models": models, **limits}}


def test_the_row_says_what_to_buy():
    result = size(FLAT, SUN, modules() | {"replay": True})
    assert result.figures["capital_cost"] == approx(2000 + 1100)
    assert result.figures["replay_unserved_fraction"] == 0
    assert result.notes[0] == "From the models on offer, buy 2 x '8 kWh' (battery)."
    assert result.dispatch["soc_kwh"].max() == approx(16)


def test_a_model_that_cannot_work_is_passed_over():
    result = size(FLAT, SUN, modules(max_kwh=15))
    assert (result.figures["battery_model"], result.figures["battery_units"]) == ("5 kWh", 3)
    assert result.tables["catalogue"]["status"] == ["ok", "infeasible"]
    assert "No combination of the models works" in attempt(FLAT, SUN, modules(max_kwh=11)).message


def test_given_sizes_are_made_of_the_model_that_fits_them():
    row = figures(FLAT, SUN, modules(), sizing="fixed", sizes={"pv_kw": 2, "battery_kwh": 15})
    assert (row["battery_model"], row["battery_units"]) == ("5 kWh", 3)


SCENARIO = """\
site:
  timezone: UTC
  period: {start: 2025-01-01, days: 1}
  loads: {homes: {synthetic: {profile_kw: [20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20,
    20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20], daily_variation: 0}}}
economics: {discount_rate: 0}
engine: fast
cases: [HS]
tariffs: {energy_price: 0.5}
technologies:
  diesel:
    fuel_price: 1
    fuel_l_per_kwh: 0.3
    models:
      20 kVA: {unit_kw: 16, unit_price: 9000, lifetime_years: 5}
      27.5 kVA: {unit_kw: 22, unit_price: "12000", lifetime_years: 8}
"""


def test_the_accounts_and_the_files_follow_the_chosen_model(tmp_path):
    (tmp_path / "site.yaml").write_text(SCENARIO)
    done = run(tmp_path / "site.yaml")
    (row,) = table(tmp_path / "out" / "comparison.csv")
    assert (row["diesel_model"], float(row["finance_years"])) == ("27.5 kVA", 8)
    assert float(row["annual_cost"]) == approx(12000 / 8 + 0.3 * 20 * 8760)
    assert len(table(tmp_path / "out" / row["catalogue_file"])) == 2
    assert "buy 1 x '27.5 kVA' (generator)" in done.out + done.err


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "lifetime_years: 8",
            "lifetime_year: 8",
            r":16: .*27.5 kVA.lifetime_year: .*lifetime_years",
        ),
        (", lifetime_years: 8", "", r":16: .*27.5 kVA.lifetime_years: is missing. Add it. How"),
        ("unit_kw: 22, ", "", r":16: .*27.5 kVA.unit_price: needs unit_kw"),
        ("9000", "-9", r":15: .*20 kVA.unit_price: must be at least 0"),
        ("9000", "9000, capex_per_kw: 500", "is given beside capex_per_kw"),
        ("fuel_price: 1", "fuel_price: -1", r":12: technologies.diesel.fuel_price: must be"),
        ("fuel_price: 1", "fuel_price: 1\n    existing_kw: 5", "differ in lifetime_years"),
        ("{unit_kw: 16, unit_price: 9000, lifetime_years: 5}", "9000", "needs a section of keys"),
    ],
)
def test_a_mistake_is_placed_and_explained(tmp_path, old, new, said):
    (tmp_path / "site.yaml").write_text(SCENARIO.replace(old, new))
    with pytest.raises(InputError, match=said):
        load_scenario(tmp_path / "site.yaml")


def test_too_many_combinations_are_refused(tmp_path):
    models = [f"      m{n}: {{capex_per_kw: 9, lifetime_years: 5}}\n" for n in range(199)]
    (tmp_path / "site.yaml").write_text(SCENARIO + "".join(models))
    with pytest.raises(InputError, match=r"201 combinations .* the limit is 200"):
        load_scenario(tmp_path / "site.yaml")
