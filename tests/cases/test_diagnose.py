"""An infeasible row names the limits that bind, as they were written, and no others."""

import pytest

from tests.systems import DIESEL, FLAT, SUN, attempt

WAYS = {
    "cvxpy": ({}, {}),
    "fast": ({"engine": "fast"}, {}),
    "search": ({"search": {"particles": 10, "iterations": 10}}, {"sizing": "search"}),
}
GENERATOR_ALONE = {"technologies.pv": None, "technologies.battery": None}
IDLE_BUDGET = {"economics.capital_budget": 1e7}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {"technologies.pv": None, "site.grid": {"price_per_kwh": 0.1, "max_kw": 0.5}},
            "within site.grid.max_kw = 0.5.",
        ),
        (
            GENERATOR_ALONE
            | {"technologies.diesel": DIESEL | {"allowed_hours": "18:00-22:00", "max_kw": 9}},
            "within technologies.diesel.allowed_hours = 18:00-22:00.",
        ),
        (
            GENERATOR_ALONE | {"technologies.diesel": DIESEL | {"unit_kw": 0.6, "max_kw": 1.1}},
            "within technologies.diesel.max_kw = 1.1.",
        ),
        (
            {"technologies.battery.max_kwh": 6.1234567, "technologies.pv.max_kw": 50},
            "within technologies.battery.max_kwh = 6.1234567.",
        ),
        (  # Neither helps alone: there is no spare sun to store, and nowhere to store more.
            {"technologies.battery.max_kwh": 0, "technologies.pv.max_kw": 1},
            "within technologies.pv.max_kw = 1 and technologies.battery.max_kwh = 0.",
        ),
        (
            {"technologies.battery": None, "technologies.pv.max_kw": 50},
            "with these technologies and no battery.",
        ),
    ],
)
def test_the_cause(way, settings, cause):
    more_settings, case = WAYS[way]
    result = attempt(FLAT, SUN, settings | IDLE_BUDGET | more_settings, **case)
    assert result.status == "infeasible"
    assert cause in result.message
