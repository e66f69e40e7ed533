"""Equipment that is bought in one year of a plan: what it costs, and how much of it still works."""

from copy import copy

from microgrid_cli.economics.lines import Line, equipment_lines
from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.equipment.base import Purchased
from microgrid_cli.model.usage import NO_USAGE, Usage


def working_share(equipment: Purchased, age_years: float, life_years: float) -> float:
    """Return the share of a build's nameplate that works, when it began this many years ago.

    A replacement is new again, so the age counts from the last one.
    """
    age_of_unit = round(age_years % life_years, 9) % life_years
    return float((1 - equipment.settings.degradation_per_year) ** age_of_unit)


def build_lines(
    equipment: Purchased,
    size: float,
    build_year: int,
    usage: Usage = NO_USAGE,
    *,
    existing: float | None = None,
    life_years: float | None = None,
) -> list[Line]:
    """Return the lines of buying, keeping and replacing one build.

    `usage` has a figure for every year of the project. The first build includes what exists, unless
    `existing` says otherwise. `life_years` takes the place of its calendar life.
    """
    schedule = _schedule(equipment, build_year, usage)
    if life_years is not None:
        years = equipment.economics.project_years
        schedule = ReplacementSchedule.by_age(life_years, years, build_year)
    return equipment_lines(
        equipment.name,
        equipment.settings,
        size,
        equipment.economics,
        schedule,
        existing=0 if build_year else existing,
        price_change_per_year=equipment.settings.price_change_per_year,
    )


def _schedule(equipment: Purchased, build_year: int, usage: Usage) -> ReplacementSchedule | None:
    """Return when a build is replaced. A later one wears only in the years that it serves."""
    if not build_year:
        return equipment.replacements(usage)
    years = equipment.economics.project_years
    assert years
    own = _as_new(equipment, years - build_year).replacements(usage.after(build_year))
    if own is None:
        return ReplacementSchedule.by_age(equipment.settings.lifetime_years, years, build_year)
    dates = tuple(build_year + date for date in own.dates)
    return ReplacementSchedule(years, dates, own.life_left, build_year)


def _as_new(equipment: Purchased, years: int) -> Purchased:
    """Return the same equipment, unused, at the start of a project of so many years."""
    unused = {
        key: 0 for key in ("used_hours", "existing_age_years") if key in vars(equipment.settings)
    }
    new = copy(equipment)
    new.settings = equipment.settings.model_copy(update=unused)
    new.economics = equipment.economics.model_copy(update={"project_years": years})
    return new
