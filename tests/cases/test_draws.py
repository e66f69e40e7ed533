import numpy as np
import pytest
from pytest import approx

from microgrid_cli import api
from microgrid_cli.errors import InputError
from microgrid_cli.model.draws import beta_output, drawn_series
from tests.systems import FLAT, SUN, build, figures, random_site

BUILT = {"sizing": "fixed", "run_by": "rules", "sizes": {"pv_kw": 2, "battery_kwh": 50}}


@pytest.mark.parametrize("mean", [0.02, 0.5, 1.1])
def test_beta_draws_have_the_mean_and_deviation_asked_for(mean):
    drawn = beta_output(np.tile([mean, 0], 50_000), 0.05, 1, np.random.default_rng(0))
    assert drawn[::2].mean() == approx(mean, rel=1e-3)
    assert drawn[::2].std() == approx(0.05 * mean, rel=0.02)
    assert not drawn[1::2].any()


@pytest.mark.parametrize(("varies_by", "distinct"), [("hour", 240), ("day", 10), ("run", 1)])
def test_an_error_in_the_load_lasts_as_long_as_asked(varies_by, distinct):
    scenario, series = build(np.ones(240), np.ones(240), {"uncertainty.varies_by": varies_by})
    assert len(set(drawn_series(scenario, series, 3).demand_kw)) == distinct


def test_percentiles_follow_from_the_normal_distribution():
    # The system makes 24 kWh a day, so a load of x times that loses 1 - 1/x.
    settings = {"uncertainty": {"draws": 1500, "solar_variation": 0, "varies_by": "run"}}
    found = figures(FLAT, SUN, settings, **BUILT)
    assert found["unserved_fraction_p10"] == 0
    assert found["unserved_fraction_p90"] == approx(1 - 1 / (1 + 1.2816 * 0.11), abs=0.01)
    assert found["target_miss_probability"] == approx(0.316, abs=0.03)  # P(x > 1 / 0.95)
    assert found["lcoe_p10"] == approx(found["lcoe"])
    assert found["lcoe_p90"] == approx(found["lcoe"] / (1 - 1.2816 * 0.11), rel=0.015)


def test_growth_spreads_the_draws_over_the_projects_years():
    draws = {"draws": 11, "solar_variation": 0, "load_variation": 0, "load_growth_per_year": 0.02}
    found = figures(FLAT, SUN, {"uncertainty": draws, "economics.project_years": 11}, **BUILT)
    for percentile, year in ((10, 1), (50, 5), (90, 9)):
        assert found[f"unserved_kwh_p{percentile}"] == approx(8760 * (1.02**year - 1))
    assert found["target_miss_probability"] == approx(8 / 11)


def test_a_search_meets_the_target_in_the_share_of_draws_asked_for():
    load, solar, settings = random_site(2)
    settings |= {
        "uncertainty": {"draws": 10, "varies_by": "day"},
        "search.iterations": 40,
        "search.particles": 30,
    }
    rows = [
        figures(
            load,
            solar,
            settings | {"search.confidence_fraction": share},
            sizing="search",
            allow_unserved=True,
        )
        for share in (None, 0.8, 1)
    ]
    assert rows[0]["target_miss_probability"] > 0.2
    assert [each["target_miss_probability"] for each in rows[1:]] == approx([0.2, 0])
    assert rows[0]["annual_cost"] < rows[1]["annual_cost"] < rows[2]["annual_cost"]


SCENARIO = """
site:
  timezone: UTC
  period: {start: 2025-03-01, days: 2}
  solar: {file: sun.csv}
  loads:
    homes:
      synthetic: {profile_kw: [1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1], daily_variation: 0}
economics: {discount_rate: 0}
technologies:
  pv: {capex_per_kw: 1000, lifetime_years: 10}
  battery: {capex_per_kwh: 100, lifetime_years: 5, soc_min: 0,
            charge_efficiency: 1, discharge_efficiency: 1}
uncertainty: {draws: 30}
search: {iterations: 5, particles: 10}
cases:
  - {name: built, sizing: fixed, run_by: rules, sizes: {pv_kw: 4, battery_kwh: 50}}
  - {name: sought, sizing: search}
"""


@pytest.fixture
def study(tmp_path):
    times = np.arange("2021-01-01T00", "2024-01-01T00", dtype="datetime64[h]")
    output = np.tile(SUN, 3 * 365) * np.repeat([0.5, 0.4, 0.25], 8760)
    (tmp_path / "sun.csv").write_text(
        "time,pv\n" + "".join(f"{t}:00,{kw}\n" for t, kw in zip(times, output, strict=True))
    )
    (tmp_path / "study.yaml").write_text(SCENARIO)
    return lambda *overrides: api.load_scenario(tmp_path / "study.yaml", overrides)


def test_draws_take_the_files_other_years(study, tmp_path):
    for years, middle, worst in (("all", 0.2, 0.5), ("[2021, 2022]", 0.1, 0.2)):
        chosen = study(f"site.weather_years={years}", "uncertainty.load_variation=0")
        row = api.run(chosen, tmp_path / "out", cases=["built"]).rows[0]
        assert (row["unserved_fraction_p10"], row["unserved_fraction"]) == (0, 0)
        assert (row["unserved_fraction_p50"], row["unserved_fraction_p90"]) == approx(
            (middle, worst)
        )


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (["site.weather_years=[2019]"], "complete years: 2021, 2022, 2023"),
        (["site.weather_years=all", "uncertainty=null"], "applies to the draws"),
        (["search.confidence_fraction=0.9", "uncertainty=null"], "applies to the draws"),
        (["uncertainty.load_growth_per_year=0.02"], "needs economics.project_years"),
        (["operation.cycle_charge_fraction=0.5"], "no effect without `strategy: cycle-charging`"),
    ],
)
def test_settings_that_cannot_apply_are_refused(study, tmp_path, overrides, said):
    with pytest.raises(InputError, match=said):
        api.run(study(*overrides), tmp_path / "out")


def test_the_table_is_the_same_at_any_number_of_jobs(study, tmp_path):
    one, two = (
        api.run(study("replay=true"), tmp_path / f"out{jobs}", jobs=jobs) for jobs in (1, 2)
    )
    assert one.ok
    assert (one.folder / "comparison.csv").read_bytes() == (
        two.folder / "comparison.csv"
    ).read_bytes()
    assert (
        (one.folder / one.rows[1]["convergence_file"])
        .read_text("utf-8-sig")
        .startswith("iteration,annual_cost")
    )
