"""Solar panels on the battery's DC bus, in rows worked by hand."""

import pytest

from tests.runs import run
from tests.series.samples import pvgis
from tests.systems import DIESEL, FLAT, INVERTER, SUN, at, size

DC = {"technologies.pv.coupling": "dc", "technologies.inverter": INVERTER | {"efficiency": 0.8}}


@pytest.fixture(params=["cvxpy", "fast"])
def on(request):
    """Size a row on each engine, which must take it itself."""

    def on(load, settings, solar=SUN, **case):
        result = size(load, solar, DC | settings | {"engine": request.param}, **case)
        assert result.engine == request.param
        return result

    return on


def test_all_that_is_served_passes_the_inverter_once(on):
    found = on(FLAT, {}).figures
    sizes = (found["pv_kw"], found["battery_kwh"], found["inverter_kw"])
    assert sizes == pytest.approx((2 / 0.8, 12 / 0.8, 1), rel=1e-5)


def test_the_inverter_is_sized_and_loses_its_share_without_a_battery(on):
    result = on(at(12, 4), {"technologies.battery": None})
    assert (result.figures["pv_kw"], result.figures["inverter_kw"]) == pytest.approx((5, 4))
    assert not any("loses nothing" in note for note in result.notes)


def test_a_generator_charges_back_through_the_inverter(on):
    diesel = DIESEL | {"allowed_hours": ["00:00-01:00"]}
    found = on(at(12, 4), {"technologies.diesel": diesel}, 0 * SUN).figures
    assert found["battery_kwh"] == pytest.approx(4 / 0.8, rel=1e-5)
    assert (found["diesel_kw"], found["inverter_kw"]) == pytest.approx((6.25, 6.25), rel=1e-5)


SCENARIO = """
engine: fast
replay: false
site:
  timezone: UTC
  latitude: 2
  longitude: 30
  period: {{start: 2019-04-12, days: 3}}
  loads: {{homes: {{synthetic: {{profile_kw: {profile}}}}}}}
  solar: {solar}
economics: {{discount_rate: 0.1}}
technologies:
  pv: {{capex_per_kw: 1000, lifetime_years: 10}}
  inverter: {{capex_per_kw: 100, lifetime_years: 10, efficiency: 0.96}}
cases:
  - {{name: ac}}
  - {{name: dc, set: {{technologies.pv.coupling: dc}}}}
"""
SKY = "synthetic: {irradiation_kwh_m2_day: 5.5}"


@pytest.mark.parametrize(
    ("solar", "more_panels", "is_noted"),
    [
        (SKY, 1, False),
        ("file: sky.csv", 1, False),
        (f"{SKY}, loss_fraction: 0.14", 1 / 0.96, False),
        ("synthetic: {annual_kwh_per_kw: 1600}", 1 / 0.96, True),
        ("file: sun.csv", 1 / 0.96, True),
    ],
)
def test_the_default_losses_do_not_count_the_inverter_twice(tmp_path, solar, more_panels, is_noted):
    (tmp_path / "sun.csv").write_text("\n".join(pvgis()))
    (tmp_path / "sky.csv").write_text("\n".join(pvgis(power=False)))
    path = tmp_path / "site.yaml"
    path.write_text(SCENARIO.format(solar=f"{{{solar}}}", profile=at(9).tolist()))
    done = run(path)
    assert done.code == 0, done.err
    ac, dc = done.rows
    assert dc["pv_kw"] == pytest.approx(more_panels * ac["pv_kw"], rel=1e-5)
    assert ("counted twice" in dc["note"]) == is_noted
