import numpy as np
import pytest
from pytest import approx

from tests.systems import FLAT, SUN, figures, random_site, size

PRICE = {"tariffs.reference_price": 0.2}
PEAK, VALLEY, OFF_PEAK = [20, 21, 22], list(range(8)), [*range(8, 20), 23]


def test_cpp_gives_back_no_more_than_the_peak_gave_up():
    # The peak falls 5%. Off-peak would rise 3 x 0.5 x 0.016 and the valley 3 x 0.5 x 0.012: 0.456
    # kWh against 0.15.
    result = size(FLAT, SUN, PRICE, programs=["cpp"])
    served, scale = result.dispatch["served_kw"], 0.15 / 0.456
    assert (served[20], served[10], served[2]) == approx(
        (0.95, 1 + 0.024 * scale, 1 + 0.018 * scale)
    )
    assert result.dispatch["price"][[19, 20, 22, 23]] == approx([0.2, 0.3, 0.3, 0.2])
    assert result.figures["curtailed_kwh"] == approx(0, abs=1e-9)
    assert result.figures["bill_change"] == approx(0.1 * 2.85 * 365)


def test_what_is_not_moved_is_given_up_within_the_limit():
    model = {"cross_peak_off_peak": 0, "cross_peak_valley": 0.001, "peak_hours": "18:00-20:00"}
    settings = PRICE | {
        "demand_response.price_response": model,
        "demand_response.cpp.peak_multiple": 4,
    }
    result = size(FLAT, SUN, settings, programs=["cpp"])
    assert result.dispatch["served_kw"][[2, 18, 20]] == approx([1.006, 0.9, 1])
    assert result.figures["curtailed_kwh"] == approx((0.2 - 0.048) * 365)


def test_edrp_pays_for_each_kwh_less_in_the_stress_hours():
    found = figures(FLAT, SUN, PRICE, programs=["edrp"])
    assert (found["programs_cost"], found["bill_change"]) == approx(
        (0.1 * 0.15 * 365, -0.1 * 0.15 * 365)
    )
    assert found["pv_cost"] == approx(figures(FLAT, SUN, PRICE, programs=["cpp"])["pv_cost"])


def test_a_penalty_deepens_the_response_and_costs_nothing_itself():
    terms = {"penalty_multiple": 0.3, "stress_hours": ["21:00-22:00"]}
    result = size(FLAT, SUN, PRICE | {"demand_response.edrp": terms}, programs=["edrp"])
    assert result.dispatch["served_kw"][20:23] == approx([1, 0.92, 1])
    assert result.figures["programs_cost"] == approx(0.1 * 0.08 * 365)


def test_time_of_use_has_three_prices():
    tariff = {"peak_multiple": 1.5, "off_peak_multiple": 1.1, "valley_multiple": 0.5}
    model = {"cross_peak_off_peak": 0, "cross_peak_valley": 0, "cross_off_peak_valley": 0}
    settings = PRICE | {
        "demand_response.time_of_use": tariff,
        "demand_response.price_response": model,
    }
    dispatch = size(FLAT, SUN, settings, programs=["time-of-use"]).dispatch
    assert dispatch["price"][[2, 10, 21]] == approx([0.1, 0.22, 0.3])
    assert dispatch["served_kw"][[2, 10, 21]] == approx([1 + (0.15 + 0.13) / 8, 0.99, 0.95])


def test_two_price_programs_keep_their_own_columns():
    settings = PRICE | {
        "demand_response.cpp.loads": ["homes"],
        "demand_response.edrp.loads": ["mills"],
    }
    result = size({"homes": FLAT, "mills": FLAT}, SUN, settings, programs=["cpp", "edrp"])
    assert (result.dispatch["cpp_price"][20], result.dispatch["edrp_price"][20]) == approx(
        (0.3, 0.2)
    )


@pytest.mark.parametrize("seed", range(3))
def test_pcdp_keeps_its_limits_and_each_days_energy(seed):
    load, solar, settings = random_site(seed)
    result = size(load, solar, settings, programs=["pcdp"])
    served, price = result.dispatch["served_kw"], result.dispatch["price"] / 0.2
    assert price.min() >= 0.10 / 0.158 - 1e-6
    assert price.max() <= 0.20 / 0.158 + 1e-6
    assert (np.abs(served - load) <= 0.1 * load + 1e-6).all()
    assert served.reshape(-1, 24).sum(axis=1) == approx(load.reshape(-1, 24).sum(axis=1))
    assert result.figures["annual_cost"] < 0.999 * figures(load, solar, settings)["annual_cost"]
    matrix = -0.1 * np.eye(24)
    for first, second, cross in (
        (PEAK, OFF_PEAK, 0.016),
        (PEAK, VALLEY, 0.012),
        (OFF_PEAK, VALLEY, 0.01),
    ):
        matrix[np.ix_(first, second)] = matrix[np.ix_(second, first)] = cross
    assert served == approx(load * (1 + ((price.reshape(-1, 24) - 1) @ matrix).ravel()), abs=1e-6)


def test_pcdp_leaves_prices_alone_where_they_save_nothing():
    assert size(FLAT, SUN, PRICE, programs=["pcdp"], sizing="guide").dispatch["price"] == approx(
        0.2 * FLAT
    )
