"""The calendar that the loads set, and the matching of other years to it by month, day and hour."""

import calendar
import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.sections.site import MAX_DAYS, Period
from microgrid_cli.series.reading.clock import moment
from microgrid_cli.series.reading.regular import Notes, RegularSeries
from microgrid_cli.series.reading.timeline import day_s
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.stamps import DAY_S, DEFAULT_YEAR, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

_EDGE_HOURS = 15  # the most that a change of zone and an hour-ending stamp leave uncovered


@dataclass(frozen=True)
class Calendar:
    start: dt.date
    days: int
    is_real: bool = True  # False if the year is only assumed

    @property
    def start_s(self) -> int:
        return day_s(self.start)

    @property
    def end_s(self) -> int:
        return self.start_s + self.days * DAY_S

    def __str__(self) -> str:
        return f"{self.start} to {self.start + dt.timedelta(days=self.days - 1)}"


def whole_days(grid: RegularSeries) -> Calendar:
    first = -(-grid.start_s // DAY_S)
    return Calendar(moment(first * DAY_S).date(), grid.end_s // DAY_S - first)


def common_calendar(period: Period, spans: dict[str, Calendar], is_real: bool) -> Calendar:
    """The days of `period` that all the loads cover."""
    if not spans:
        return Calendar(
            period.start or dt.date(DEFAULT_YEAR, 1, 1),
            period.days or 365,
            period.start is not None,
        )
    covers = "; ".join(f"{name} covers {span}" for name, span in spans.items())
    first_s, end_s = (
        max(span.start_s for span in spans.values()),
        min(span.end_s for span in spans.values()),
    )
    if end_s <= first_s:
        message = f"have no day in common: {covers}. Use readings of the same days; undated rows move with `start`."
        raise InputError(Mistake(message, ("site", "loads")))
    start_s = day_s(period.start) if period.start else first_s
    chosen = Calendar(
        moment(start_s).date(), period.days or max((end_s - start_s) // DAY_S, 1), is_real
    )
    if start_s < first_s or chosen.end_s > end_s:
        raise InputError(
            Mistake(
                f"asks for {chosen}, but {covers}. Choose days among those.", ("site", "period")
            )
        )
    if chosen.days > MAX_DAYS:
        cure = (
            "Choose fewer with `site.period`, or set `step_minutes` if undated rows are not hours."
        )
        raise InputError(
            Mistake(
                f"cover {chosen.days:,} days, and the limit is {MAX_DAYS:,}. {cure}",
                ("site", "loads"),
            )
        )
    return chosen


class Hours:
    """A series by whole hours, from which any calendar can be drawn."""

    def __init__(self, grid: RegularSeries) -> None:
        self.grid = grid
        self.first = -(-grid.start_s // HOUR_S)
        self.values = grid.hourly(
            self.first * HOUR_S, max(grid.end_s // HOUR_S, self.first) * HOUR_S
        )
        self.count = self.values.shape[1]
        self.all_years = range(moment(grid.start_s).year, moment(grid.end_s - 1).year + 1)

    def _inside(self, places: Ints) -> NDArray[np.bool_]:
        return (places >= 0) & (places < self.count)

    def _in_year(self, days: Calendar, year: int) -> Ints:
        dates = np.datetime64(days.start) + np.arange(days.days)
        months = dates.astype("datetime64[M]")
        month, day = months.astype(int) % 12, (dates - months).astype(int)
        if not calendar.isleap(year):
            day = np.where((month == 1) & (day == 28), 27, day)
        moved = (np.datetime64(f"{year}-01") + month).astype("datetime64[D]").astype(np.int64) + day
        return (24 * moved[:, None] + np.arange(24)).ravel() - self.first

    def _hours_in(self, places: Ints) -> int:
        return int(self._inside(places).sum())

    def places(self, days: Calendar, year: int | None, wide: bool = False) -> Ints | None:
        """Where each hour of the calendar lies, in `year` or on its own date. None if the series does not reach.

        What a change of zone leaves out at an end wraps around at New Year; with `wide`, any amount does.
        """
        own = np.arange(days.days * 24) + days.start_s // HOUR_S - self.first
        places = own if year is None else self._in_year(days, year)
        years_asked = days.days // 365 + 1
        if not wide and len(places) - self._hours_in(places) > _EDGE_HOURS * years_asked:
            return None
        ends = {self.all_years[0], self.all_years[-1]} if year is None else {year - 1, year + 1}
        for other in sorted(ends):
            places = np.where(self._inside(places), places, self._in_year(days, other))
        return places if self._inside(places).all() else None

    def places_nearby(self, days: Calendar, year: int) -> Ints | None:
        """For a series of less than a year: the hours that it lacks at an end come from the day next to them."""
        places = self._in_year(days, year)
        if len(places) - self._hours_in(places) > _EDGE_HOURS or self.count < 24:
            return None
        return np.where(
            places < 0, places % 24, np.where(places >= self.count, places - 24, places)
        )

    def is_whole(self, places: Ints | None) -> bool:
        return places is not None and bool(
            self._inside(places).all() and np.isfinite(self.values[:, places]).all()
        )

    def complete_years(self) -> tuple[int, ...]:
        def days(year: int) -> Calendar:
            return Calendar(dt.date(year, 1, 1), 365 + calendar.isleap(year))

        return tuple(
            year for year in self.all_years if self.is_whole(self._wrapped(days(year), year))
        )

    def _wrapped(self, days: Calendar, year: int) -> Ints | None:
        places = self.places(days, year)
        return self.places_nearby(days, year) if places is None else places

    def choose(
        self, table: Table, days: Calendar, year: int | None, floats: bool, notes: Notes
    ) -> Ints:
        """By `year`; else on the loads' own dates; else in the first complete year; else in any that reaches."""
        if year is not None and floats:
            raise table.fault(
                "holds a typical or undated year, so `year` has no effect. Remove it.", key="year"
            )
        complete = self.complete_years()
        covers = f"covers {moment(self.grid.start_s):%Y-%m-%d} to {moment(self.grid.end_s - _EDGE_HOURS * HOUR_S):%Y-%m-%d}"
        if year is not None:
            if (places := self._wrapped(days, year)) is None:
                offer = (
                    f"Choose from: {', '.join(map(str, complete))}."
                    if complete
                    else "Remove `year`."
                )
                raise table.fault(
                    f"does not hold all the days needed of {year}: it {covers}. {offer}", key="year"
                )
            notes.details["weather year"] = f"{year}, as `year` says"
            return places
        options = (
            [(self.places(days, None), "the loads' own dates")]
            if days.is_real and not floats
            else []
        )
        options += [
            (self._wrapped(days, each), f"{each}, the first complete year") for each in complete[:1]
        ]
        for each in self.all_years if not complete else ():
            options.append(
                (self.places(days, each, wide=True), f"from {each}, wrapping at New Year")
            )
        options += [
            (self.places_nearby(days, each), f"{each}") for each in self.all_years if not complete
        ]
        reach = [
            (places, how)
            for places, how in options
            if places is not None and self._inside(places).all()
        ]
        if not reach:
            cure = "Set its `start`, or use" if floats else "Use"
            raise table.fault(
                f"{covers}, but the loads cover {days}, and are matched by month and day. "
                f"{cure} a whole year of weather, or choose fewer days with `site.period`."
            )
        places, how = next((each for each in reach if self.is_whole(each[0])), reach[0])
        notes.details["weather year"] = "the file's only one" if floats else how
        return places

    def steps_of(self, places: Ints) -> NDArray[np.bool_]:
        """Which steps of the grid those hours are made of."""
        return np.isin(self.grid.starts_s // HOUR_S - self.first, places)

    def take(self, places: Ints) -> Floats:
        return self.values[:, places]
