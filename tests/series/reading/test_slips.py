"""Slips in naming a site's loads that would change the design."""

import pytest

from tests.series.helpers import dated, load, refusal, site, times, write


def test_one_column_under_two_names(tmp_path):
    file = write(tmp_path, dated(times(), ["2,3"] * 48, "time,homes,mills"))
    homes = {"file": file, "column": "homes"}
    twice = site(loads={"homes": homes, "mills": homes | {"motor_kw": 5}})
    assert twice.demand_kw.tolist() == [4] * 48
    assert "site.loads.mills: reads the same readings of data.csv as 'homes'" in twice.warnings[0]
    assert site(loads={"homes": homes, "mills": homes | {"column": "mills"}}).warnings == ()
    assert site(loads={"homes": homes, "shops": homes | {"annual_kwh": 900}}).warnings == ()


@pytest.mark.parametrize(("motor_kw", "is_doubted"), [(15, False), (15000, True)])
def test_a_motor_in_watts(tmp_path, motor_kw, is_doubted):
    said = " ".join(load(tmp_path, dated(times(), [2] * 48), motor_kw=motor_kw).warnings)
    assert ("never passes 2 kW" in said) == is_doubted


@pytest.mark.parametrize(("reading", "is_doubted"), [(0.008, False), (2, False), (8, True)])
def test_a_village_in_megawatts(tmp_path, reading, is_doubted):
    said = " ".join(load(tmp_path, dated(times(), [reading] * 48), unit="MW").warnings)
    assert ("Check `unit`" in said) == is_doubted


def test_a_meter_misspelt_in_one_row(tmp_path):
    lines = ["meter,time,kW", *(f"{meter},{time},1" for time in times() for meter in ("A1", "B2"))]
    lines[2] = lines[2].replace("B2", "B22")
    assert "'B22' has hardly any readings" in refusal(load, tmp_path, lines)
