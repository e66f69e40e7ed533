"""A phase beside a unit, and the warning for a column that has no unit."""

import pytest
from numpy.testing import assert_allclose

from microgrid_cli.series.reading.units import in_label
from tests.series.helpers import dated, load, refusal, times


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("Import Wh (A)", "Wh"),
        ("Import kWh [C]", "kWh"),
        ("Power (A) (W)", "W"),
        ("Power W (C)", "W"),
        ("Power (W, phase A)", "W"),
        ("power_w_l1", "W"),
        ("Energy Wh-B", "Wh"),
        ("kWhA", "kWh"),
        ("Lamp Wh (A)", "Wh"),
        ("Current demand kW (A)", "kW"),
        ("Wind km/h (A)", "km/h"),
        ("Current (A)", "A"),
        ("Current of 5 kW inverter (A)", "A"),
        ("Temperature (C)", "C"),
        ("Okello (A)", None),
        ("Okello W A", None),
    ],
)
def test_a_phase_is_no_unit(label, unit):
    assert in_label(label) == unit


@pytest.mark.parametrize(
    ("head", "column"),
    [
        ("time,Import Wh (A),Import Wh (B),Import Wh (C)", "Import Wh (C)"),
        ("time,a,b,c\n,Wh (A),Wh (B),(Wh)", "b"),
        ("time,x Wh,y Wh,z Wh\n,(A),(B),(C)", "z Wh"),
        (",Energy (Wh),,\ntime,L1,L2,L3", "L3"),
        ("Energy in Wh (phase A)\ntime,x,y,z", "x"),
    ],
)
def test_a_load_keeps_its_unit_beside_a_phase(tmp_path, head, column):
    lines = dated(times(minutes=10), ["100,100,100"] * 288, head)
    assert_allclose(load(tmp_path, lines, column=column).demand_kw, 0.6)


def test_a_current_is_still_refused(tmp_path):
    assert "in A" in refusal(load, tmp_path, dated(times(), [5] * 48, "time,Current (A)"))


@pytest.mark.parametrize("minutes", [(15, 5), (60, 10), (10, 60)])
@pytest.mark.parametrize(
    ("name", "is_doubted"), [("energy", True), ("value", True), ("power", False), ("kW", False)]
)
def test_a_column_without_a_unit_is_doubted_where_the_step_changes(
    tmp_path, minutes, name, is_doubted
):
    stamps = times("2023-03-13", 2, minutes[0]) + times("2023-03-15", 1, minutes[1])
    found = load(tmp_path, dated(stamps, [2] * len(stamps), f"time,{name}"))
    assert ("unit: kWh" in " ".join(found.warnings)) == is_doubted
    assert_allclose(found.demand_kw, 2)


def test_any_customer_that_is_named_as_energy_is_doubted(tmp_path):
    lines = dated(times(minutes=30), ["1,2"] * 96, "time,shop,mill usage")
    assert "'mill usage' was taken as kW" in load(tmp_path, lines, per_customer=True).warnings[0]
