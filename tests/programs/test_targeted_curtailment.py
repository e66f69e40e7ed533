import numpy as np
from pytest import approx

from tests.systems import SUN, size

DAYS = 4


def village():
    """Return three steady customers, and one who uses only 2 kW from 20:00 to 01:00 one night."""
    kw = np.full((4, 24 * DAYS), 0.1)
    kw[3] = 0
    kw[3, 44:49] = 2
    return {"homes": kw}


def rule(**keys):
    return {"demand_response.targeted_curtailment": {"multiple": 2, "floor_kwh": 0, **keys}}


def run(settings, load=None, **case):
    return size(
        load or village(), np.tile(SUN, DAYS), settings, programs=["targeted-curtailment"], **case
    )


def test_a_customer_is_served_to_the_limit_then_cut_until_the_reset():
    result = run(rule())
    assert result.dispatch["curtailed_kw"][44:50] == approx([0, 0, 1, 2, 2, 0])
    assert result.tables["limits"]["daily_limit_kwh"] == approx([4.8, 4.8, 4.8, 5])
    cut = {name: values[0] for name, values in result.tables["cuts"].items()}
    assert cut == {
        "load": "homes",
        "customer": "c3",
        "time": "2025-01-02 22:00",
        "hours": 9,
        "curtailed_kwh": 5,
    }
    assert (result.figures["customers_curtailed"], result.figures["curtailed_customer_hours"]) == (
        1,
        9 * 365 / DAYS,
    )


def test_the_reset_hour_and_the_floor():
    assert run(rule(reset_hour=0)).dispatch["curtailed_kw"][44:50] == approx([0, 0, 1, 2, 0, 0])
    assert run(rule(floor_kwh=10)).figures["curtailed_kwh"] == 0


def test_the_hours_before_the_first_reset_start_from_zero():
    kw = np.zeros((1, 24 * DAYS))
    kw[0, [5, 6, 7, -1]] = 1
    assert np.flatnonzero(
        run(rule(multiple=1), {"homes": kw}).dispatch["curtailed_kw"]
    ).tolist() == [6]


def test_customer_hours_in_deficit_leave_out_those_who_are_cut_off():
    found = run(rule(), sizing="fixed", sizes={"pv_kw": 9}).figures
    assert found["deficit_customer_hours"] == approx((4 * 12 * DAYS - 8) * 365 / DAYS)


def test_the_top_three_customers_of_the_peak_day():
    found = run(rule()).figures
    assert found["top_three_peak_day_fraction"] == approx((10 + 4.8) / (10 + 7.2))
    assert found["top_three_year_fraction"] == approx((10 + 19.2) / (10 + 28.8))
    assert found["peak_day_ratio_before"] == approx(17.2 / (7.2 + 10 / 3))
    assert found["peak_day_ratio_after"] == approx(12.2 / (7.2 + 5 / 3))


def test_a_load_without_customers_is_said_to_count_as_one():
    assert "treats it as one" in run(rule(), {"homes": np.ones(24 * DAYS)}).notes[0]
