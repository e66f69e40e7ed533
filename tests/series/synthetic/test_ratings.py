"""A synthetic load that passes what its appliances can draw is warned of."""

import pytest

from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series.site import load_site

MILLS = {"count": 2, "watts": 9000, "hours": "08:00-16:00", "probability": 0.5}
LAMPS = {"count": 200, "watts": 50, "hours": "18:00-22:00"}


def series_of(**synthetic):
    load = {"synthetic": {"appliances": {"mills": MILLS, "lamps": LAMPS}, **synthetic}}
    return load_site(Site.model_validate({"timezone": "UTC", "loads": {"village": load}}), {})


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({}, "set daily_variation to 0"),
        ({"daily_variation": 0, "monthly_factors": [1] * 11 + [1.5]}, "keep monthly_factors"),
    ],
)
def test_a_peak_above_the_ratings_is_named_with_its_cause(keys, cure):
    """The lamps are never on with the mills, so the two mills' 18 kW is the most."""
    series = series_of(**keys)
    (warning,) = series.warnings
    assert f"peaks at {series.demand_kw.max():.3g} kW" in warning
    assert "only 18 kW together" in warning and cure in warning


def test_the_cure_keeps_the_load_within_its_ratings():
    series = series_of(daily_variation=0)
    assert (series.demand_kw.max(), series.warnings) == (18, ())
