"""Find the calendar that the loads set, and match other years to it by month, day and hour."""

import calendar
import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.sections.place.site import MAX_DAYS, Period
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
    """A run of whole days."""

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
    """Return the days that a series covers from midnight to midnight."""
    first_day = _divided_up(grid.start_s, DAY_S)
    return Calendar(moment(first_day * DAY_S).date(), grid.end_s // DAY_S - first_day)


def _divided_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def common_calendar(period: Period, spans: dict[str, Calendar], is_real: bool) -> Calendar:
    """Return the days of `period` that all the loads cover. `spans` gives each load's own."""
    if not spans:
        start = period.start or dt.date(DEFAULT_YEAR, 1, 1)
        return Calendar(start, period.days or 365, is_real=period.start is not None)

    covers = "; ".join(f"{name} covers {span}" for name, span in spans.items())
    common_start_s = max(span.start_s for span in spans.values())
    common_end_s = min(span.end_s for span in spans.values())
    if common_end_s <= common_start_s:
        message = (
            f"have no day in common: {covers}. "
            "Use readings of the same days; undated rows move with `start`."
        )
        raise InputError(Mistake(message, ("site", "loads")))

    start_s = day_s(period.start) if period.start else common_start_s
    days = period.days or max((common_end_s - start_s) // DAY_S, 1)
    chosen = Calendar(moment(start_s).date(), days, is_real)
    if start_s < common_start_s or chosen.end_s > common_end_s:
        message = f"asks for {chosen}, but {covers}. Choose days among those."
        raise InputError(Mistake(message, ("site", "period")))
    if days > MAX_DAYS:
        message = (
            f"cover {days:,} days, and the limit is {MAX_DAYS:,}. Choose fewer with "
            "`site.period`, or set `step_minutes` if undated rows are not hours."
        )
        raise InputError(Mistake(message, ("site", "loads")))
    return chosen


class Hours:
    """A series by whole hours, from which any calendar can be drawn.

    A *place* is the index of an hour in the series. To draw a calendar is to find a place for
    each of its hours.
    """

    def __init__(self, grid: RegularSeries) -> None:
        self.grid = grid
        self.first_hour = _divided_up(grid.start_s, HOUR_S)  # counted from 1970
        end_hour = max(grid.end_s // HOUR_S, self.first_hour)
        self.values = grid.hourly(self.first_hour * HOUR_S, end_hour * HOUR_S)
        self.count = self.values.shape[1]
        self.all_years = range(moment(grid.start_s).year, moment(grid.end_s - 1).year + 1)

    def take(self, places: Ints) -> Floats:
        """Return the values at these places, with a row for each meter."""
        return self.values[:, places]

    def steps_of(self, places: Ints) -> NDArray[np.bool_]:
        """Return which steps of the series the hours at these places are made of."""
        return np.isin(self.grid.starts_s // HOUR_S - self.first_hour, places)

    def complete_years(self) -> tuple[int, ...]:
        """Return the calendar years for which the series has a value in every hour."""
        complete = []
        for year in self.all_years:
            days = Calendar(dt.date(year, 1, 1), 366 if calendar.isleap(year) else 365)
            if self._has_all_values(self._in_year(days, year)):
                complete.append(year)
        return tuple(complete)

    def choose(
        self, table: Table, days: Calendar, year: int | None, floats: bool, notes: Notes
    ) -> Ints:
        """Return the place of each hour of the calendar, and note from which year they are.

        The year is `year` if that is given. Otherwise it is the loads' own, or else the first
        complete one, or else any that reaches. `floats` says that the series has no year.
        """
        if year is not None:
            return self._choose_given_year(table, days, year, floats, notes)
        options = self._options(days, floats)
        if not options:
            cure = "Set its `start`, or use" if floats else "Use"
            raise table.fault(
                f"{self._coverage()}, but the loads cover {days}, and are matched by month and "
                f"day. {cure} a whole year of weather, or choose fewer days with `site.period`."
            )
        without_gaps = [option for option in options if self._has_all_values(option[0])]
        places, reason = (without_gaps or options)[0]
        notes.details["weather year"] = "the file's only one" if floats else reason
        return places

    def _choose_given_year(
        self, table: Table, days: Calendar, year: int, floats: bool, notes: Notes
    ) -> Ints:
        if floats:
            message = "holds a typical or undated year, so `year` has no effect. Remove it."
            raise table.fault(message, key="year")
        places = self._in_year(days, year)
        if places is None:
            complete = ", ".join(map(str, self.complete_years()))
            cure = f"Choose from: {complete}." if complete else "Remove `year`."
            message = f"does not hold all the days needed of {year}: it {self._coverage()}. {cure}"
            raise table.fault(message, key="year")
        notes.details["weather year"] = f"{year}, as `year` says"
        return places

    def _options(self, days: Calendar, floats: bool) -> list[tuple[Ints, str]]:
        """Return the ways to draw the calendar, the best first, each with its description."""
        options = []
        if days.is_real and not floats:
            options.append((self._wrapped(days, None), "the loads' own dates"))
        complete = self.complete_years()
        if complete:
            year = complete[0]
            options.append((self._in_year(days, year), f"{year}, the first complete year"))
        else:
            for year in self.all_years:
                places = self._wrapped(days, year, any_amount=True)
                options.append((places, f"from {year}, wrapping at New Year"))
            for year in self.all_years:
                options.append((self._with_edges_repeated(days, year), f"{year}"))
        return [
            (places, description)
            for places, description in options
            if places is not None and self._inside(places).all()
        ]

    def _coverage(self) -> str:
        first = moment(self.grid.start_s)
        last = moment(self.grid.end_s - _EDGE_HOURS * HOUR_S)
        return f"covers {first:%Y-%m-%d} to {last:%Y-%m-%d}"

    def _in_year(self, days: Calendar, year: int) -> Ints | None:
        """Return the calendar's places in one year, or None if the series does not reach them."""
        places = self._wrapped(days, year)
        return self._with_edges_repeated(days, year) if places is None else places

    def _wrapped(self, days: Calendar, year: int | None, any_amount: bool = False) -> Ints | None:
        """Return the calendar's places in `year`, or on its own dates if that is None.

        The hours that a change of zone leaves out at an end wrap around at New Year. With
        `any_amount`, any number of hours may. The result is None if the series does not reach.
        """
        places: Ints
        if year is None:
            places = np.arange(days.days * 24) + days.start_s // HOUR_S - self.first_hour
            other_years = {self.all_years[0], self.all_years[-1]}
        else:
            places = self._moved_to(days, year)
            other_years = {year - 1, year + 1}
        years_asked = days.days // 365 + 1
        if not any_amount and self._count_outside(places) > _EDGE_HOURS * years_asked:
            return None
        for other_year in sorted(other_years):
            places = np.where(self._inside(places), places, self._moved_to(days, other_year))
        return places if self._inside(places).all() else None

    def _with_edges_repeated(self, days: Calendar, year: int) -> Ints | None:
        """Return the calendar's places, taking hours that lack at an end from the day beside them.

        This serves a series of less than a year, which has nothing to wrap around to.
        """
        places = self._moved_to(days, year)
        if self._count_outside(places) > _EDGE_HOURS or self.count < 24:
            return None
        places = np.where(places >= self.count, places - 24, places)
        return np.where(places < 0, places % 24, places)

    def _moved_to(self, days: Calendar, year: int) -> Ints:
        """Return the places of the same months, days and hours in `year`, inside or not."""
        dates = np.datetime64(days.start) + np.arange(days.days)
        months = dates.astype("datetime64[M]")
        month_of_year = months.astype(int) % 12  # this and the day count from 0
        day_of_month = (dates - months).astype(int)
        if not calendar.isleap(year):
            is_leap_day = (month_of_year == 1) & (day_of_month == 28)
            day_of_month = np.where(is_leap_day, 27, day_of_month)
        moved_months = np.datetime64(f"{year}-01") + month_of_year
        moved_days = moved_months.astype("datetime64[D]").astype(np.int64) + day_of_month
        return (24 * moved_days[:, None] + np.arange(24)).ravel() - self.first_hour

    def _inside(self, places: Ints) -> NDArray[np.bool_]:
        return (places >= 0) & (places < self.count)

    def _count_outside(self, places: Ints) -> int:
        return int((~self._inside(places)).sum())

    def _has_all_values(self, places: Ints | None) -> bool:
        if places is None or not self._inside(places).all():
            return False
        return bool(np.isfinite(self.values[:, places]).all())
