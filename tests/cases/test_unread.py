import numpy as np
import pytest

from tests.systems import DIESEL, FLAT, INVERTER, PV, SUN, size

CURVE = PV | {"cut_in_m_s": 3, "rated_m_s": 12, "cut_out_m_s": 25}
SPEED = {"wind_speed": np.full(24, 8.0)}
OUTPUT = {"wind": np.full(24, 0.3)}
LOSSY = {"technologies.inverter": INVERTER | {"efficiency": 0.9}, "technologies.diesel": DIESEL}
CHEAPER = {"technologies.battery.replacement_fraction": 0.2}
MOTOR = {"site.loads.homes.motor_kw": 5}


def notes(settings, **more):
    return " ".join(size(FLAT, SUN, {"engine": "fast"} | settings, **more).notes)


@pytest.mark.parametrize(
    ("says", "settings", "series", "cure", "cured_series"),
    [
        (
            "cut_in_m_s, rated_m_s, cut_out_m_s had no effect",
            {"technologies.wind": CURVE},
            OUTPUT,
            {},
            SPEED,
        ),
        (
            "shear_exponent",
            {"technologies.wind": CURVE | {"shear_exponent": 0.2}},
            SPEED,
            {"technologies.wind.hub_height_m": 30},
            SPEED,
        ),
        ("replacement_fraction of battery", CHEAPER, {}, {"economics.project_years": 20}, {}),
        ("inverter.efficiency", LOSSY, {}, {}, {}),
        ("largest motor (5 kW)", MOTOR, {}, {"technologies.inverter": INVERTER}, {}),
    ],
    ids=["curve", "shear", "replacement", "efficiency", "motor"],
)
def test_a_key_that_the_figures_leave_out_is_noted_and_only_then(
    says, settings, series, cure, cured_series
):
    spoilt = {"technologies.battery": None} if settings is LOSSY else {}
    assert says in notes(settings | spoilt, **series)
    assert says not in notes(settings | cure, **cured_series)


@pytest.mark.parametrize(
    ("says", "settings"),
    [
        ("max_unserved_fraction", {}),
        ("whole units of 2", {"technologies.pv.unit_kw": 2}),
        (
            "min_renewable_fraction",
            {"technologies.diesel": DIESEL | {"min_renewable_fraction": 0.9}},
        ),
    ],
)
def test_given_sizes_that_break_a_limit_say_so(says, settings):
    def said(**sizes):
        generator = {"diesel_kw": 1} if "technologies.diesel" in settings else {}
        return notes(settings, sizing="fixed", sizes=sizes | generator, allow_unserved=True)

    assert says in said(pv_kw=1)
    assert says not in said(pv_kw=2, battery_kwh=12)
