"""Work out when a part is replaced, by its age or by its running hours."""

import math
from functools import lru_cache
from typing import NamedTuple

from microgrid_cli.economics.discounting import SAME_DATE


class ReplacementSchedule(NamedTuple):
    """The dates at which a part is replaced, and how much of its last unit is left."""

    years: float  # over which the part is costed: the project's, or else its own life
    dates: tuple[float, ...]  # of the replacements, in years from the start
    life_left: float  # the share of the last unit's life that is unused at the end
    # When the first unit was new: above 0 for a later build, and below 0 for a used unit.
    new_at_year: float = 0.0

    @classmethod
    @lru_cache(256, typed=True)  # a search asks for the same few, for every design
    def by_age(
        cls, life_years: float, project_years: int | None, new_at_year: float = 0.0
    ) -> "ReplacementSchedule":
        """Return the schedule of a part that is replaced at each multiple of its life.

        Nothing is replaced on the project's last day. A unit that is already past its life is
        replaced at the start.
        """
        new_at_year = max(new_at_year, -life_years)
        if project_years is None:
            return cls(life_years, (), 0.0, new_at_year)
        lives_used = (project_years - new_at_year) / life_years
        units = math.ceil(lives_used - SAME_DATE)
        dates = tuple(new_at_year + life_years * unit for unit in range(1, units))
        return cls(project_years, dates, max(units - lives_used, 0.0), new_at_year)

    @classmethod
    def by_hours(
        cls,
        life_years: float,
        life_hours: float,
        hours_by_year: list[float],
        project_years: int | None,
        used_hours: float = 0.0,
    ) -> "ReplacementSchedule":
        """Return the schedule of a part that lasts `life_hours` or `life_years`, if that is less.

        `hours_by_year` has the running hours of each year, or one figure for all. Within a year,
        the part runs at a steady rate. The first unit has already run for `used_hours`.
        """
        if project_years is None:
            life = min(life_years, _years_to_run(life_hours, hours_by_year[0]))
            first_life = min(life, _years_to_run(life_hours - used_hours, hours_by_year[0]))
            return cls.by_age(life, None, new_at_year=first_life - life)

        dates: list[float] = []
        now = 0.0
        bought_at = 0.0
        for year, hours in enumerate(hours_by_year, 1):
            end = project_years if len(hours_by_year) == 1 else year
            while True:
                worn_out_at = now + _years_to_run(life_hours - used_hours, hours)
                due = min(bought_at + life_years, worn_out_at)
                if due >= end - SAME_DATE:
                    break
                dates.append(due)
                now = bought_at = due
                used_hours = 0.0
            used_hours += hours * (end - now)
            now = end
        life_used = max(used_hours / life_hours, (now - bought_at) / life_years)
        return cls(project_years, tuple(dates), max(1 - life_used, 0.0))

    def for_used_unit(
        self, age_years: float, life_years: float, project_years: int | None, *, is_worn: bool
    ) -> "ReplacementSchedule":
        """Return this schedule for a first unit that is `age_years` old at the start.

        `life_years` is the life by age alone. Where use ends a life sooner, the unit is taken to
        have been used as it will be, unless `is_worn` says that this schedule counts its past use.
        """
        life = self._steady_life(life_years, project_years)
        if not is_worn:
            return self.by_age(life, project_years, -age_years)
        years_left = life_years - age_years
        if project_years is None:
            due = self.new_at_year + self.years
        else:
            due = self.dates[0] if self.dates else project_years
        return self if due <= years_left else self.by_age(life, project_years, years_left - life)

    def _steady_life(self, life_years: float, project_years: int | None) -> float:
        """Return how long the last unit lasts, at the rate at which it is used."""
        if project_years is None:
            return self.years
        bought_at = self.dates[-1] if self.dates else self.new_at_year
        life_used = 1 - self.life_left
        if life_used <= SAME_DATE:
            return life_years
        return min(round((project_years - bought_at) / life_used, 9), life_years)


def _years_to_run(hours: float, hours_per_year: float) -> float:
    return hours / hours_per_year if hours_per_year else math.inf
