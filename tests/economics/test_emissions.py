from pathlib import Path

import pytest

from microgrid_cli.cases.solve import solve_task
from microgrid_cli.cases.task import make_task
from microgrid_cli.economics.emissions import emission_figures, emission_notes
from microgrid_cli.errors import InputError
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.files import read_settings
from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.scenario.sections.emissions import Emissions
from microgrid_cli.series.site import load_site

PRESETS = Path(__file__).parents[2] / "configs" / "emissions"


def presets(tmp_path, *names, overrides=()):
    path = tmp_path / "factors.yaml"
    path.write_text(f"extends: {[f'{PRESETS / name}.yaml' for name in names]}")
    return checked(Emissions, read_settings(path, overrides).tree["emissions"], "factors.yaml")


def test_fuel_and_grid_add_up_by_hand(tmp_path):
    figures = emission_figures(
        presets(tmp_path, "diesel", "nigeria-grid"), {"fuel_litres": 100, "grid_kwh": 1000}
    )
    by_hand = {
        "co2": 262 + 416,
        "co": 1.5 + 0.328,
        "pm25": 0.502 + 0.007,
        "nox": 6.99 + 0.802,
        "sox": 0.317 + 0.02,
    }
    assert figures == pytest.approx({f"{name}_kg": kg for name, kg in by_hand.items()})


def test_without_a_section_diesel_gives_co2_and_solar_gives_nothing():
    assert emission_figures(Emissions(), {"fuel_litres": 10}) == {"co2_kg": pytest.approx(26.8)}
    assert emission_figures(Emissions(), {"served_kwh": 10}) == {}


def test_a_source_in_use_without_a_factor_empties_the_total_and_says_why(tmp_path):
    settings, energy = presets(tmp_path, "diesel"), {"fuel_litres": 10, "grid_kwh": 1}
    assert set(emission_figures(settings, energy).values()) == {None}
    assert ["grid_kg_per_kwh" in note for note in emission_notes(settings, energy)] == [True]


def test_an_idle_source_needs_no_factor(tmp_path):
    settings, energy = presets(tmp_path, "diesel"), {"fuel_litres": 10, "grid_kwh": 0}
    assert emission_figures(settings, energy)["nox_kg"] == pytest.approx(0.699)
    assert not list(emission_notes(settings, energy))
    assert set(emission_figures(settings, {}).values()) == {0}


def test_petrol_over_diesel_keeps_none_of_diesels_factors(tmp_path):
    figures = emission_figures(
        presets(tmp_path, "diesel", "nigeria-grid", "petrol"), {"fuel_litres": 10}
    )
    assert figures.pop("co2_kg") == pytest.approx(23.2)
    assert set(figures.values()) == {None}


def test_scaling_is_by_household():
    figures = emission_figures(Emissions(households=5000, site_households=10), {"fuel_litres": 100})
    assert figures == pytest.approx({"co2_kg": 268, "scaled_co2_tonnes": 134})


@pytest.mark.parametrize(
    ("given", "cure"),
    [({"grid_kg_per_kwh": {"co2": 416}}, "write 0.416"), ({"site_households": 3}, "only scales")],
)
def test_grams_and_idle_keys_are_refused(given, cure):
    with pytest.raises(InputError, match=cure):
        checked(Emissions, given, "x.yaml")


def test_a_solved_case_reports_its_emissions(tmp_path):
    (tmp_path / "load.csv").write_text("kw\n" + "2\n" * 24)
    (tmp_path / "s.yaml").write_text(f"""
extends: ['{PRESETS / "diesel.yaml"}']
site: {{timezone: UTC, loads: {{all: {{file: load.csv}}}}}}
economics: {{discount_rate: 0.1}}
technologies:
  diesel: {{capex_per_kw: 300, lifetime_years: 10, fuel_price: 1, fuel_l_per_kwh: 0.25}}
cases: [HS]
""")
    row = load_scenario(tmp_path / "s.yaml").rows[0]
    series = load_site(row.scenario.site)
    figures = solve_task(make_task(row.scenario, row.case, series), series).figures
    assert (figures["co2_kg"], figures["nox_kg"]) == pytest.approx(
        (4380 * 2.62, 4380 * 0.0699), rel=1e-5
    )
