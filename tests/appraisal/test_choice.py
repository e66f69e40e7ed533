"""Which case is the best, at what value of a kWh."""

import math

import numpy as np
import pytest
from pytest import approx

from microgrid_cli.appraisal.case_facts import CaseFacts
from microgrid_cli.appraisal.choice import REPLAYED, Choice, targets_differ
from microgrid_cli.report.choice import choice_sentences
from microgrid_cli.report.wording import plain_marks


def case(name, cost, lost_kwh=0.0, cut_kwh=0.0, value=None, demand_kwh=1000.0, **more):
    row = {
        "scenario": "s",
        "case": name,
        "status": "ok",
        "engine": "fast",
        "currency": "USD",
        "annual_cost": cost,
        "lcoe": cost / (demand_kwh - lost_kwh - cut_kwh),
        "demand_kwh": demand_kwh,
        "unserved_fraction": lost_kwh / demand_kwh,
        "curtailed_fraction": cut_kwh / demand_kwh,
        "deficit_hours": 0,
    }
    if value is not None:
        row["lost_load_cost"] = value * (lost_kwh + cut_kwh)
        row["total_cost"] = cost + row["lost_load_cost"]
    return row | more


def facts(programs=(), **own_keys):
    return CaseFacts("optimize", programs, False, None, own_keys)


def said(rows, cases=None):
    return plain_marks(" ".join(choice_sentences(Choice(rows, cases or {}))))


def test_each_case_is_the_best_over_a_range_of_values_or_over_none():
    rows = [case("all", 500), case("some", 400, 50), case("poor", 480, 30), case("few", 350, 100)]
    assert "'few' below 1.00 USD/kWh, 'some' from 1.00 to 2.00, and 'all' above that" in said(rows)
    assert Choice(rows, {}).recommended is None


@pytest.mark.parametrize("seed", range(20))
def test_the_ranges_agree_with_pricing_every_case(seed):
    random = np.random.default_rng(seed)
    # Round figures make ties, and lines that cross at one point.
    figures = random.integers(0, 6, (8, 2)) * [50, 20] + [300, 0]
    rows = [case(str(at), float(cost), float(lost)) for at, (cost, lost) in enumerate(figures)]
    spans = Choice(rows, {}).spans
    assert spans[0].lowest == 0 and math.isinf(spans[-1].highest)
    assert [span.highest for span in spans[:-1]] == [span.lowest for span in spans[1:]]
    for value in random.uniform(0, 15, 50):
        (span,) = [each for each in spans if each.lowest <= value < each.highest]
        totals = figures @ [1, value]
        assert totals[int(span.row["case"])] == approx(totals.min())


def replay(cost, lost_kwh, value):
    figures = case("", cost, lost_kwh, value=value)
    return {f"replay_{column}": figures.get(column) for column in REPLAYED}


def test_a_recommendation_is_on_total_cost_and_says_if_foresight_decides_it():
    rows = [
        case("all", 500, value=1.5, **replay(500, 0, 1.5)),
        case("some", 400, 50, value=1.5, **replay(400, 80, 1.5)),
    ]
    text = said(rows)
    assert "Recommended: 'some'" in text and "475 USD a year" in text
    assert "however, it costs 520 USD a year, and 'all' is the lowest" in text


def test_foresight_gives_no_lead_over_a_case_that_is_run_by_rules():
    by_rules = case("all", 500, value=1.5, engine="rules")
    text = said([by_rules, case("some", 400, 50, value=1.5, **replay(400, 80, 1.5))])
    assert "Recommended: 'all'" in text and "'some', at 520" in text and "however" not in text
    assert "flatters them" in said([by_rules, case("some", 400, 50, value=1.5)])


def test_nothing_is_recommended_on_values_that_differ_or_leave_blackouts_free():
    rows = [case("all", 500, value=9), case("few", 350, 100, value=0.1)]
    cases = {("s", "few"): facts(**{"reliability.value_of_lost_load": 0.1})}
    assert Choice(rows, cases).recommended is None
    assert Choice([rows[0], case("few", 350, 100, value=0)], {}).recommended is None


def test_load_that_is_bought_from_customers_is_not_priced_twice():
    rows = [case("all", 500), case("rebate", 450, cut_kwh=100, programs_cost=30)]
    text = said(rows, {("s", "rebate"): facts(("game",))})
    assert "'rebate', whatever a kWh is worth" in text and "counts at its payment" in text


def test_a_smaller_village_is_no_alternative():
    rows = [case("small", 100, demand_kwh=500), case("all", 500), case("some", 400, 50)]
    text = said(rows)
    assert "'some' below 2.00" in text and "'small' has another demand" in text


def test_misses_compare_only_under_one_recorded_target():
    def drawn(target):
        return {"target_miss_probability": 0.5, "target_unserved_fraction": target}

    assert not targets_differ([drawn(0.05), drawn(0.05), {}])
    assert targets_differ([drawn(0), drawn(0.05)]) and targets_differ([drawn(None), drawn(None)])


def test_a_case_that_fails_a_critical_load_is_ruled_out_however_cheap():
    cheap = case("cheap", 300, 20, value=1, over_limit_kwh=5)
    text = said([cheap, case("safe", 500, value=1, over_limit_kwh=0)])
    assert "'cheap' is ruled out" in text and "Recommended: 'safe'" in text
    unpriced = [case("cheap", 300, 20, over_limit_kwh=5), case("safe", 500, 30)]
    assert "'safe', whatever" in said(unpriced)
    assert Choice(unpriced, {}).in_order[0]["case"] == "safe"
    text = said([cheap, case("dear", 500, 10, value=1, over_limit_kwh=1)])
    assert "In every case, a load loses more" in text and "ruled out" not in text


def test_a_limit_that_only_foresight_keeps_is_said():
    missed = replay(400, 50, 1) | {"replay_over_limit_kwh": 2}
    rows = [case("all", 500, value=1, **replay(500, 0, 1)), case("few", 400, 50, value=1, **missed)]
    assert "more than its own limit allows. The best is then 'all'" in said(rows)


def test_a_recommendation_warns_of_a_critical_load_that_fails_in_other_years():
    lean = case("lean", 400, value=1, other_years_critical_unserved_kwh=0.3)
    untested = case("untested", 450, value=1)
    safe = case("safe", 500, value=1, other_years_critical_unserved_kwh=0)
    text = said([lean, untested, safe])
    assert "loses 0.300 kWh a year" in text and "choose 'safe'" in text
    assert "search.confidence_fraction" in said([lean, untested])
    assert "Take care" not in said([safe, case("dear", 600, value=1)])
