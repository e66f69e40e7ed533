"""The shared ephemeris, turned to a place, is pvlib's own for that place."""

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition

from microgrid_cli.scenario.sections.place.series import Solar
from microgrid_cli.series import pv
from microgrid_cli.series.sun import Ephemeris


@pytest.mark.parametrize("place", [(11.6, 43.1), (-33.9, 18.4), (0, -179), (78, 15)])
def test_the_position_is_that_of_pvlib(place):
    times = pd.date_range("2024-01-01 00:07", periods=500, freq="1051min", tz="UTC")
    expected = solarposition.ephemeris(times, *place)
    sun = Ephemeris.at(times.tz_localize(None).to_numpy()).seen_from(*place)
    assert sun.zenith_deg == pytest.approx(expected["zenith"].to_numpy(), abs=1e-6)
    azimuth_deg = np.degrees(np.arctan2(sun.east, sun.north)) % 360
    assert azimuth_deg == pytest.approx(expected["azimuth"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(("tilt", "azimuth"), [(10, 180), (35, 0), (80, 100)])
def test_the_light_on_the_array_is_that_of_pvlibs_whole_chain(tilt, azimuth):
    times = pd.date_range("2024-01-01 00:07", periods=2000, freq="263min", tz="UTC")
    sun = solarposition.ephemeris(times, 11.6, 43.1)
    ghi = np.random.default_rng(0).random(2000) * (1000 * np.cos(np.radians(sun["zenith"])) + 60)
    ghi = ghi.clip(lower=0)
    parts = irradiance.erbs(ghi, sun["zenith"], times)
    plane = irradiance.get_total_irradiance(
        *(tilt, azimuth, sun["zenith"].clip(upper=89), sun["azimuth"]),
        *(parts["dni"], ghi, parts["dhi"], irradiance.get_extra_radiation(times)),
        albedo=0.2,
        model="haydavies",
    )
    solar = Solar.model_construct(tilt_deg=tilt, azimuth_deg=azimuth)
    utc = times.tz_localize(None).to_numpy()
    found = pv.output_from_horizontal(solar, 11.6, 43.1, utc, ghi.to_numpy())
    expected = pv.output_from_plane(solar, plane["poa_global"].to_numpy())
    assert found == pytest.approx(expected, abs=1e-7)
