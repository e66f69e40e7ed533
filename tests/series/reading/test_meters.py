import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.series.helpers import dated, load, refusal, times

DAY = [1.0] * 18 + [4.0] * 4 + [1.0] * 2
USE = np.array(DAY * 6)


def counter(folder, counts, **keys):
    return load(folder, dated(times(days=6 + 1 / 24), counts), cumulative=True, **keys)


def counted():
    return 5000 + np.concatenate([[0], np.cumsum(USE)])


def test_a_counter_that_resets(tmp_path):
    counts = counted()
    counts[43:] -= counts[42]
    found = counter(tmp_path, counts)
    assert_allclose(found.demand_kw, USE)
    assert "1 counter reset, the first at 2023-03-14 19:00" in found.warnings[0]


def test_a_replaced_meter_is_no_spike(tmp_path):
    counts = counted()
    counts[30:] -= 3000
    assert_allclose(counter(tmp_path, counts).demand_kw, USE)


@pytest.mark.parametrize("stray", [0, 99_999])
def test_a_stray_counter_reading_is_no_reset(tmp_path, stray):
    counts = counted()
    counts[42] = stray
    found = counter(tmp_path, counts)
    assert_allclose(found.demand_kw, USE)
    assert "1 stray counter reading" in found.warnings[0]


def test_a_counter_keeps_its_energy_over_a_gap(tmp_path):
    counts = counted()
    counts[40:48] = np.nan
    assert "gaps" in refusal(counter, tmp_path, counts)
    assert_allclose(counter(tmp_path, counts, gaps="profile").demand_kw, USE)
    assert_allclose(counter(tmp_path, counts, spread_catch_up=True).demand_kw, USE)
    assert counter(tmp_path, counts, gaps="zero").demand_kw.sum() == USE.sum()


@pytest.mark.parametrize("silence", [0, np.nan])
def test_a_catch_up_goes_back_by_the_average_day(tmp_path, silence):
    readings = USE.copy()
    readings[40:50], readings[50] = silence, USE[40:51].sum()
    found = load(tmp_path, dated(times(days=6), readings), spread_catch_up=True, outlier_multiple=3)
    assert_allclose(found.demand_kw, USE)
    assert found.sources[0].repairs == (
        "spread 1 catch-up reading (23 kWh) back by the average day, the first at 2023-03-15 02:00",
    )


def test_a_mill_that_starts_each_morning_is_no_catch_up(tmp_path):
    mill = ([0] * 8 + [12, 3, 3] + [0] * 13) * 6
    found = load(tmp_path, dated(times(days=6), mill), spread_catch_up=True)
    assert (list(found.demand_kw), found.warnings) == (mill, ())


def test_outliers_go_only_on_request(tmp_path):
    readings = USE.copy()
    readings[30] = 900
    lines = dated(times(days=6), readings)
    assert load(tmp_path, lines).demand_kw[30] == 900
    found = load(tmp_path, lines, outlier_multiple=5)
    assert_allclose(found.demand_kw, USE)
    assert "dropped 1 outlier (900 kWh)" in found.warnings[0]
