"""A site's series once they are on one hourly calendar. Plain values, so that they travel to workers."""

import datetime as dt
import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
YEAR_HOURS = 8760


@dataclass(frozen=True)
class Source:
    """What was understood of one series, for `inspect`, the manifest and the report."""

    key: str  # "site.solar", "site.loads.mills"
    format: str  # "PVGIS hourly CSV", "synthetic"
    file: str | None = None
    sha256: str | None = None
    synthetic: bool = False
    details: dict[str, str] = field(
        default_factory=dict
    )  # period, step, unit, zone, weather year, ...
    repairs: tuple[str, ...] = ()
    years: tuple[int, ...] = ()  # the complete weather years on offer


@dataclass(frozen=True, eq=False)
class Customers:
    names: tuple[str, ...]
    kw: Floats  # one row a customer, one column an hour


@dataclass(frozen=True, eq=False)
class SiteSeries:
    """Whole days of hourly means from midnight of `start`, on the site's standard time; finite and not negative."""

    start: dt.date
    loads_kw: dict[str, Floats]
    customers: dict[str, Customers] = field(
        default_factory=dict
    )  # of the loads that have them; they sum to it
    solar_kw_per_kw: Floats | None = None
    wind_kw_per_kw: Floats | None = None  # either this,
    wind_speed_m_s: Floats | None = None  # or this with its height
    wind_height_m: float | None = None
    weather_years: dict[int, dict[str, Floats]] = field(
        default_factory=dict
    )  # each year's values of the fields above
    grid_on: Floats | None = None  # 1 or 0, where outages are recorded or already drawn
    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def hours(self) -> int:
        return len(self.demand_kw)

    @property
    def per_year(self) -> float:
        """Turns a total over these hours into a yearly figure."""
        return 8760 / self.hours

    @cached_property
    def demand_kw(self) -> Floats:
        return np.sum(list(self.loads_kw.values()), axis=0)

    @cached_property
    def times(self) -> NDArray[np.datetime64]:
        return np.datetime64(self.start, "h") + np.arange(self.hours)

    @cached_property
    def months(self) -> NDArray[np.int64]:
        """The month, 1 to 12, of each day."""
        return self.times[::24].astype("datetime64[M]").astype(np.int64) % 12 + 1

    @cached_property
    def digest(self) -> str:
        """A hash of the content alone, so a file that is moved or re-saved keeps its results."""
        names = {load: group.names for load, group in self.customers.items()}
        digest = hashlib.sha256(
            repr((self.start, list(self.loads_kw), names, self.wind_height_m)).encode()
        )
        resources = (self.solar_kw_per_kw, self.wind_kw_per_kw, self.wind_speed_m_s)
        for array in (
            *self.loads_kw.values(),
            *(group.kw for group in self.customers.values()),
            *resources,
        ):
            digest.update(
                b"absent" if array is None else np.ascontiguousarray(array, dtype="<f8").data
            )
        if self.grid_on is not None:
            digest.update(b"grid" + np.packbits(self.grid_on > 0).tobytes())
        for year, fields in self.weather_years.items():
            digest.update(repr((year, list(fields))).encode())
            digest.update(np.array(list(fields.values()), dtype="<f8").data)
        return digest.hexdigest()
