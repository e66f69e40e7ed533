"""The shared ephemeris, turned to a place, is pvlib's own for that place."""

import pandas as pd
import pytest
from pvlib import solarposition

from microgrid_cli.series.sun import Ephemeris


@pytest.mark.parametrize("place", [(11.6, 43.1), (-33.9, 18.4), (0, -179), (78, 15)])
def test_the_position_is_that_of_pvlib(place):
    times = pd.date_range("2024-01-01 00:07", periods=500, freq="1051min", tz="UTC")
    expected = solarposition.ephemeris(times, *place)
    sun = Ephemeris.at(times.tz_localize(None).to_numpy()).seen_from(*place)
    assert sun.zenith_deg == pytest.approx(expected["zenith"].to_numpy(), abs=1e-6)
    assert sun.azimuth_deg == pytest.approx(expected["azimuth"].to_numpy(), abs=1e-6)
