"""Find where the sun stands in a site's sky.

The costly part, the ephemeris, is the sun's direction from the centre of the earth. It is the same
for every place, so sites on one clock share it, and each only turns it to its own horizon.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.types import Floats


class SunPosition(NamedTuple):
    """The sun as one place sees it at some instants, without refraction."""

    # The unit vector towards the sun.
    east: Floats
    north: Floats
    up: Floats
    space_w_m2: Floats  # facing the sun, above the atmosphere

    @property
    def zenith_deg(self) -> Floats:
        return np.degrees(np.arccos(np.clip(self.up, -1, 1)))


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """The sun's direction at some instants, as a unit vector on axes that turn with the earth."""

    to_greenwich: Floats  # towards the equator at longitude 0
    to_east: Floats  # towards the equator at 90 degrees east
    to_pole: Floats  # towards the north pole
    space_w_m2: Floats

    @classmethod
    def at(cls, utc: NDArray[np.datetime64]) -> Self:
        """Return pvlib's ephemeris for these instants."""
        import pandas as pd
        from pvlib import irradiance, solarposition

        times = pd.DatetimeIndex(utc.astype("datetime64[ns]"), tz="UTC")
        # At the north pole, the sun's elevation is its declination.
        at_pole = solarposition.ephemeris(times, 90, 0)
        declination = np.radians(at_pole["elevation"].to_numpy())
        hour_angle = np.radians(15 * at_pole["solar_time"].to_numpy() - 180)
        day_of_year = times.day_of_year.to_numpy()
        return cls(
            to_greenwich=np.cos(declination) * np.cos(hour_angle),
            to_east=-np.cos(declination) * np.sin(hour_angle),
            to_pole=np.sin(declination),
            space_w_m2=irradiance.get_extra_radiation(day_of_year),
        )

    def only(self, chosen: NDArray[np.bool_]) -> "Ephemeris":
        """Return the ephemeris of some of the instants."""
        return Ephemeris(*(values[chosen] for values in vars(self).values()))

    def height(self, latitude: float, longitude: float) -> Floats:
        """Return the sine of the sun's elevation at a place, which is negative at night."""
        phi = math.radians(latitude)
        return math.cos(phi) * self._to_meridian(longitude) + math.sin(phi) * self.to_pole

    def seen_from(self, latitude: float, longitude: float) -> SunPosition:
        """Return the sun's position in the sky of a place."""
        phi, lam = math.radians(latitude), math.radians(longitude)
        east = math.cos(lam) * self.to_east - math.sin(lam) * self.to_greenwich
        north = math.cos(phi) * self.to_pole - math.sin(phi) * self._to_meridian(longitude)
        up = self.height(latitude, longitude)
        return SunPosition(east, north, up, self.space_w_m2)

    def _to_meridian(self, longitude: float) -> Floats:
        """Return the component towards the equator at this longitude."""
        lam = math.radians(longitude)
        return math.cos(lam) * self.to_greenwich + math.sin(lam) * self.to_east
