"""A battery costed at the life that its use gives it."""

from dataclasses import replace

import numpy as np
import pytest

from microgrid_cli.cases.optimum import verified_designs
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.engines.choose import load_engine
from microgrid_cli.engines.wear.prices import Rates, possible_rates, prices_under
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.solution import SolveError
from microgrid_cli.scenario.sections.cases import Case
from tests.systems import DIESEL, FLAT, SUN, build, figures, random_site, size

BATTERY = "technologies.battery"
# The night takes 12 kWh, so a battery of 12 kWh cycles 365 times a year and lasts for two years.
WEARS = {f"{BATTERY}.fade": {"cycle_life": 730}}
GIVEN = {"sizing": "fixed", "sizes": {"pv_kw": 2, "battery_kwh": 12}}

# Ways of costing, of which only the first is convex in the rate of wear.
TERMS = {
    "own life": {},
    "dated": {"economics.project_years": 12},
    "scrap value": {"economics.project_years": 12, f"{BATTERY}.scrap_fraction": 0.05},
    "existing": {f"{BATTERY}.existing_kwh": 4},
    "existing and dated": {
        "economics.project_years": 12,
        f"{BATTERY}.existing_kwh": 4,
        f"{BATTERY}.existing_age_years": 1,
        f"{BATTERY}.replacement_fraction": 0.7,
    },
}


@pytest.fixture(params=["cvxpy", "fast"])
def on(request):
    """Size the flat load on each engine, which must take it itself."""

    def on(settings, **case):
        result = size(FLAT, SUN, settings | {"engine": request.param}, **case)
        assert result.engine == request.param
        return result.figures

    return on


def row_of(settings):
    scenario, series = build(FLAT, SUN, settings)
    return UnsizedRow(scenario, Case(name="case"), Demand.of(scenario.site, series))


def test_a_battery_that_cycles_daily_is_costed_over_two_years(on):
    found = on(WEARS | {"economics.discount_rate": 0.1})
    assert (found["battery_kwh"], found["battery_life_years"]) == pytest.approx((12, 2), rel=1e-5)
    assert found["battery_cost"] == pytest.approx(1200 * 0.1 / (1 - 1.1**-2), rel=1e-5)
    assert found["optimality_gap"] < 1e-4


def test_only_the_usable_charge_counts_and_the_losses_of_discharging_do_too(on):
    lossy = {f"{BATTERY}.soc_min": 0.5, f"{BATTERY}.discharge_efficiency": 0.8}
    found = on(WEARS | lossy, sizing="fixed", sizes={"pv_kw": 3, "battery_kwh": 40})
    assert found["battery_life_years"] == pytest.approx(730 * 20 / (365 * 15))


def test_the_row_says_when_use_has_shortened_the_life():
    def is_noted(cycle_life):
        notes = size(FLAT, SUN, {f"{BATTERY}.fade": {"cycle_life": cycle_life}}, **GIVEN).notes
        return any("wears the battery out in 2.0 years" in note for note in notes)

    assert is_noted(730) and not is_noted(5000)


def test_a_long_cycle_life_changes_nothing(on):
    found = on({f"{BATTERY}.fade": {"cycle_life": 5000}})
    assert found["battery_life_years"] == 5
    assert found["annual_cost"] == pytest.approx(on({})["annual_cost"])
    assert "battery_life_years" not in on({})


def test_wear_can_make_the_generator_the_cheaper_way_through_the_night(on):
    # A kWh through the battery wears 100 / 250 = 0.4 of it away, and a kWh of fuel costs 0.3.
    settings = {"technologies.diesel": DIESEL}
    assert on(settings)["diesel_kwh"] == pytest.approx(0, abs=1e-2)
    settings |= {f"{BATTERY}.fade": {"cycle_life": 250}}
    assert on(settings)["battery_kwh"] == pytest.approx(0, abs=1e-4)

    # A battery that is there already is used for as long as its calendar life is the shorter.
    found = on(settings, sizing="fixed", sizes=GIVEN["sizes"] | {"diesel_kw": 1})
    assert found["battery_life_years"] == pytest.approx(5, rel=1e-4)
    assert found["diesel_kwh"] == pytest.approx(12 * 365 - 12 * 250 / 5, rel=1e-4)


def test_load_that_may_be_lost_is_dropped_to_spare_a_battery_that_could_serve_it(on):
    limits = {f"{BATTERY}.min_kwh": 15, f"{BATTERY}.max_kwh": 15, "technologies.pv.min_kw": 3}
    found = on(WEARS | limits | {"reliability.max_unserved_fraction": 0.125}, allow_unserved=True)
    assert found["unserved_kwh"] == pytest.approx(3 * 365, rel=1e-4)
    assert found["battery_life_years"] == pytest.approx(730 * 15 / (9 * 365), rel=1e-4)


def test_given_sizes_lose_no_load_to_spare_the_battery(on):
    found = on(WEARS | TERMS["scrap value"], **GIVEN)
    assert found["unserved_kwh"] == 0
    assert found["battery_life_years"] == pytest.approx(2)


@pytest.mark.parametrize("terms", TERMS)
def test_no_size_of_battery_is_cheaper_than_the_one_chosen(terms):
    load, solar, settings = random_site(3)
    settings |= TERMS[terms] | {"engine": "fast", "technologies.diesel": DIESEL}
    settings |= {f"{BATTERY}.capex_per_kwh": 100, f"{BATTERY}.fade": {"cycle_life": 600}}
    best = figures(load, solar, settings)
    assert best["battery_life_years"] < 4.5 and best["optimality_gap"] <= 1e-4

    def cost_at(kwh):
        fixed = {f"{BATTERY}.min_kwh": kwh, f"{BATTERY}.max_kwh": kwh}
        return figures(load, solar, settings | fixed)["annual_cost"]

    scanned = [cost_at(kwh) for kwh in np.linspace(4, 2 * best["battery_kwh"], 12).tolist()]
    assert best["annual_cost"] <= min(scanned) * (1 + 1e-4)
    assert cost_at(best["battery_kwh"]) == pytest.approx(best["annual_cost"], rel=2e-4)


@pytest.mark.parametrize("terms", ["dated", "scrap value"])
def test_the_engines_agree_where_the_range_of_lives_must_be_split(terms):
    load, solar, settings = random_site(3)
    settings |= TERMS[terms] | WEARS | {"technologies.diesel": DIESEL}
    settings |= {f"{BATTERY}.capex_per_kwh": 100}
    ours = figures(load, solar, settings | {"engine": "fast"})
    assert figures(load, solar, settings)["annual_cost"] == pytest.approx(
        ours["annual_cost"], rel=2e-4
    )


@pytest.mark.parametrize("terms", TERMS)
def test_the_prices_lie_under_the_cost_that_the_ledger_gives(terms):
    row = row_of(WEARS | TERMS[terms] | {"economics.discount_rate": 0.12})
    problem = row.problem(has_foresight=True)
    wear, offer = problem.wear, problem.offers["battery"]
    random = np.random.default_rng(0)
    for rates in (possible_rates(wear), Rates(0.3, 0.45)):
        prices = prices_under(wear, offer, rates)
        for rate, kwh in random.uniform((rates.low, 4), (min(rates.high, 1), 40), (200, 2)):
            drawn_kwh = rate * kwh * 730
            slack = 1e-5 * wear.cost_at(kwh, 1 / rate)
            assert prices.cost(kwh, drawn_kwh) <= wear.cost_of_use(kwh, drawn_kwh) + slack


def test_whole_units_and_a_generator_that_switches_count_the_wear_too():
    real = DIESEL | {"min_load_fraction": 0.3, "no_load_l_per_kw_hour": 0.05}
    settings = {"engine": "fast", "technologies.diesel": real, f"{BATTERY}.unit_kwh": 5}
    found = figures(FLAT, SUN, settings | WEARS)
    assert found["battery_kwh"] in (15, 20, 25, 30)
    assert found["battery_life_years"] == pytest.approx(found["battery_kwh"] / 6)
    assert found["annual_cost"] == pytest.approx(2 * 100 + 12 * 365 * 100 / 730)


def test_the_verifier_refuses_an_answer_that_understates_the_wear():
    row = row_of(WEARS)
    problem = row.problem(has_foresight=True)
    answer = load_engine("fast", row.scenario.solver).solve(problem)
    verified_designs([row], problem, answer)

    unworn = load_engine("fast", row.scenario.solver).solve(replace(problem, wear=None))
    with pytest.raises(SolveError, match="the battery wears out sooner"):
        verified_designs([row], problem, unworn)


@pytest.mark.parametrize("case", [GIVEN | {"run_by": "rules"}, {"sizing": "search"}])
def test_a_run_by_rules_is_costed_at_the_life_that_it_gives(case):
    found = figures(FLAT, SUN, WEARS | {"economics.discount_rate": 0.1}, **case)
    life_years = found["battery_kwh"] / 6
    assert found["battery_life_years"] == pytest.approx(life_years)
    recovery = 0.1 / (1 - 1.1**-life_years)
    assert found["battery_cost"] == pytest.approx(100 * found["battery_kwh"] * recovery)


def test_a_replay_counts_the_wear_that_foresight_avoids():
    settings = {"technologies.diesel": DIESEL, f"{BATTERY}.fade": {"cycle_life": 250}}
    sizes = GIVEN["sizes"] | {"diesel_kw": 1}
    found = figures(FLAT, SUN, settings | {"replay": True}, sizing="fixed", sizes=sizes)
    # The rules take every night from the battery, at 0.4 a kWh, and leave the generator idle.
    assert found["replay_annual_cost"] == pytest.approx(2 * 100 + 50 + 12 * 365 * 0.4)
    assert found["annual_cost"] < found["replay_annual_cost"]


@pytest.mark.parametrize("engine", ["cvxpy", "fast"])
@pytest.mark.parametrize("generator", [{}, {"technologies.diesel": DIESEL}])
def test_a_plan_whose_years_are_alike_costs_what_one_year_does(engine, generator):
    load, solar, settings = random_site(2, days=2)
    settings |= generator | {"economics.project_years": 6, f"{BATTERY}.capex_per_kwh": 100}
    settings |= {f"{BATTERY}.fade": {"cycle_life": 600}, f"{BATTERY}.lifetime_years": 10}
    one_year = figures(load, solar, settings | {"engine": "fast"})
    plan = size(load, solar, settings | {"engine": engine, "plan": {"build_years": [0]}})
    assert plan.engine == engine
    assert one_year["battery_life_years"] < 9
    assert plan.figures["annual_cost"] == pytest.approx(one_year["annual_cost"], rel=5e-3)
    assert any("not proven" in note for note in plan.notes)
