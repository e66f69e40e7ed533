"""The terms of a grid's tariff that go beyond one price for every kWh, and what a meter records."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from microgrid_cli.series.types import YEAR_HOURS, Floats


class Month(NamedTuple):
    """The hours of a period that lie in one calendar month."""

    first_hour: int
    end_hour: int  # the first hour after them
    share: float  # of the whole month

    @property
    def hours(self) -> slice:
        return slice(self.first_hour, self.end_hour)


def calendar_months(times: np.ndarray) -> tuple[Month, ...]:
    """Return the calendar months that these consecutive hours touch."""
    starts, first_hours, counts = np.unique(
        times.astype("datetime64[M]"), return_index=True, return_counts=True
    )
    lengths = ((starts + 1).astype("datetime64[h]") - starts.astype("datetime64[h]")).astype(int)
    spans = zip(first_hours.tolist(), counts.tolist(), lengths.tolist(), strict=True)
    return tuple(Month(first, first + count, count / length) for first, count, length in spans)


class Meter(NamedTuple):
    """What a grid's meter records in each year, or in one year that stands for all."""

    import_kwh: Floats  # a row for each year, and a column for each hour of the day
    peak_kw_months: Floats  # each month's highest import times its share, summed over the year
    export_kwh: Floats


@dataclass(frozen=True, eq=False)
class Tariff:
    """Prices by the hour, a charge on each month's highest import, and a price for exports."""

    premium_per_kwh: Floats  # in each hour, above the grid's `cost_per_kwh`; it may be negative
    months: tuple[Month, ...]
    cost_per_kw_month: float = 0
    export_price_per_kwh: float = 0
    export_limit_kw: Floats | None = None  # 0 in an outage; None if nothing may be exported

    def cost(self, import_kw: Floats, export_kw: Floats | None) -> float:
        """Return what these terms add to the cost of the period's imports at the one price."""
        cost = float(self.premium_per_kwh @ import_kw)
        cost += self.cost_per_kw_month * float(self._peaks_kw_months(import_kw).sum())
        if export_kw is not None:
            cost -= self.export_price_per_kwh * float(export_kw.sum())
        return cost

    def _peaks_kw_months(self, import_kw: Floats) -> Floats:
        """Return each month's highest import, times the share of the month that is covered."""
        first_hours = [month.first_hour for month in self.months]
        shares = [month.share for month in self.months]
        return np.maximum.reduceat(import_kw, first_hours) * shares

    def meter(self, import_kw: Floats, export_kw: Floats | None, years: int = 1) -> Meter:
        """Return the yearly readings of a run that is divided into `years` equal parts."""
        hours_each = len(import_kw) // years
        per_year = YEAR_HOURS / hours_each
        import_kwh = import_kw.reshape(years, -1, 24).sum(axis=1)
        middles = [(month.first_hour + month.end_hour) // 2 for month in self.months]
        year_of_month = np.array(middles) // hours_each
        peaks = np.bincount(year_of_month, self._peaks_kw_months(import_kw), minlength=years)
        export_kwh = np.zeros(years)
        if export_kw is not None:
            export_kwh = export_kw.reshape(years, -1).sum(axis=1)
        return Meter(import_kwh * per_year, peaks.astype(float) * per_year, export_kwh * per_year)
