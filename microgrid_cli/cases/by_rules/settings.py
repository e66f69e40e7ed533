"""Report a controller's tuned settings, and how they do in years that they were not tuned on."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.by_rules.dials import Dials
from microgrid_cli.cases.result import Result
from microgrid_cli.engines.rules.shedding import protected_places
from microgrid_cli.model.design import Design
from microgrid_cli.model.draws import drawn_series
from microgrid_cli.model.figures import Table
from microgrid_cli.model.parts import Sizes, Store
from microgrid_cli.model.usage import mean
from microgrid_cli.scenario.sections.operation import SetPoints, Uncertainty
from microgrid_cli.series.types import SiteSeries

TEST_DRAWS = 20
MOST_SHARED_DAYS = 0.02  # a weather year with more of the tuning's own days is no test

OtherYear = Callable[[SiteSeries], SiteSeries]


def add_settings(result: Result, controller: Controller, design: Design) -> None:
    """Add to a row's result the settings with which the rules ran it, and their test."""
    period, sizes = controller.period, design.sizes
    dials = Dials.of(controller).for_sizes(period, sizes)
    subject = "Without foresight, the" if design.has_foresight else "The"
    if dials.has_set_points:
        windows = controller.settings.windows()
        result.figures["set_points"] = _as_yaml(windows)
        result.tables["set_points"] = _table(windows, period.store)
        levels = "; ".join(_in_words(window, period.store) for window in windows)
        result.notes.append(
            f"{subject} generator's set points are tuned, as the battery's state of charge: "
            f"{levels}. It also starts whenever the battery cannot cover the hour."
        )
    kept_fraction = controller.settings.kept_fraction
    if protected_places(period):
        result.figures["critical_charge_fraction"] = kept_fraction
    if dials.has_kept_charge and kept_fraction:
        result.notes.append(
            f"{subject} other loads are shed below a tuned state of charge of "
            f"{_soc(kept_fraction, period.store):.0%}, to keep the rest for "
            f"{_protected_names(controller)}."
        )
    # A search fits its sizes to the protected load's worst night, even where it keeps no charge.
    is_searched = controller.row.case.sizing == "search"
    if dials.has_set_points or (dials.has_kept_charge and (kept_fraction or is_searched)):
        years, described = _other_years(controller)
        figures = _other_year_figures(controller, sizes, years)
        result.figures |= figures
        result.notes.append(_test_note(controller, figures, described))
    result.notes += _idle_notes(controller, design)


def _soc(fraction: float, store: Store) -> float:
    """Return a share of the usable charge as the state of charge that a controller shows."""
    return round(store.soc_min + fraction * store.usable, 4)


def _in_words(window: SetPoints, store: Store) -> str:
    hours = window.hours[0]
    start, stop = _soc(window.start_fraction, store), _soc(window.stop_fraction, store)
    if not window.stop_fraction:
        return f"{hours} no start or stop level"
    return f"{hours} start {start:.0%}, stop {stop:.0%}"


def _as_yaml(windows: list[SetPoints]) -> str:
    entries = [
        f"{{hours: '{each.hours[0]}', start_fraction: {each.start_fraction:g}, "
        f"stop_fraction: {each.stop_fraction:g}}}"
        for each in windows
    ]
    return f"[{', '.join(entries)}]"


def _table(windows: list[SetPoints], store: Store) -> Table:
    return {
        "hours": [each.hours[0] for each in windows],
        "start_fraction": [each.start_fraction for each in windows],
        "stop_fraction": [each.stop_fraction for each in windows],
        "start_soc": [_soc(each.start_fraction, store) for each in windows],
        "stop_soc": [_soc(each.stop_fraction, store) for each in windows],
    }


def _protected_names(controller: Controller) -> str:
    priorities = controller.period.priorities
    assert priorities
    groups = [priorities.groups[place] for place in protected_places(controller.period)]
    loads = [controller.demand.parts[part][0] for group in groups for part in group.loads]
    return " and ".join(f"'{load}'" for load in dict.fromkeys(loads))


def _other_years(controller: Controller) -> tuple[list[OtherYear], str]:
    """Return how to make each year that was not tuned on, and words for those years."""
    series = controller.demand.series
    weather_years = [
        weather
        for weather in (series.weather_years or series.dated_years).values()
        if _shared_days(series, weather) <= MOST_SHARED_DAYS
    ]
    if weather_years:
        years: list[OtherYear] = [partial(_with_weather, weather=each) for each in weather_years]
        count = len(years)
        return years, f"{count} other weather years" if count > 1 else "1 other weather year"

    # A search may have seen the scenario's own draws, so these have another seed.
    scenario = controller.row.scenario
    given = scenario.uncertainty or Uncertainty()
    changes = {"seed": given.seed + 1, "varies_by": "day", "load_growth_per_year": 0}
    scenario = scenario.model_copy(update={"uncertainty": given.model_copy(update=changes)})
    years = [partial(drawn_series, scenario, draw=draw) for draw in range(TEST_DRAWS)]
    return years, f"{TEST_DRAWS} synthetic years, with sun and load varied by day"


def _shared_days(series: SiteSeries, weather: dict[str, np.ndarray]) -> float:
    """Return the share of a weather year's days that the series has too, hour for hour.

    A period that passes New Year shares days with two weather years.
    """
    is_same, has_output = [], []
    for name, values in weather.items():
        days = values.reshape(-1, 24)
        own_days = getattr(series, name)[: len(values)].reshape(-1, 24)
        is_same.append((days == own_days).all(axis=1))
        has_output.append(days.any(axis=1))
    return float(np.mean(np.all(is_same, axis=0) & np.any(has_output, axis=0)))


def _with_weather(series: SiteSeries, weather: dict[str, np.ndarray]) -> SiteSeries:
    repeated: dict[str, Any] = {name: np.resize(kw, series.hours) for name, kw in weather.items()}
    return replace(series, **repeated)


def _other_year_figures(
    controller: Controller, sizes: Sizes, years: list[OtherYear]
) -> dict[str, float]:
    """Return the cost and the lost load of these sizes and settings over other years."""
    places = protected_places(controller.period)
    costs, fractions, protected_kwh = [], [], []
    for year in years:
        other = controller.on_series(year)
        usage = other.usage(sizes)
        costs.append(other.ledger(sizes, usage).annual_cost())
        fractions.append(other.unserved_fraction(usage))
        protected_kwh.append(sum(mean(usage.lost_kwh[place]) for place in places))
    figures = {
        "other_years_annual_cost": mean(costs),
        "other_years_unserved_fraction": mean(fractions),
        "other_years_worst_unserved_fraction": max(fractions),
    }
    if places:
        figures["other_years_critical_unserved_kwh"] = mean(protected_kwh)
    return figures


def _test_note(controller: Controller, figures: dict[str, float], described: str) -> str:
    mean_percent = 100 * figures["other_years_unserved_fraction"]
    worst_percent = 100 * figures["other_years_worst_unserved_fraction"]
    note = (
        f"Tuning flatters its own year. Over {described}, these settings cost "
        f"{figures['other_years_annual_cost']:,.0f} a year and lose {mean_percent:.3g}% of the "
        f"demand ({worst_percent:.3g}% at worst)."
    )
    protected_kwh = figures.get("other_years_critical_unserved_kwh")
    if protected_kwh is None:
        return note
    return f"{note} Of {_protected_names(controller)} they lose {protected_kwh:,.2f} kWh a year."


def _idle_notes(controller: Controller, design: Design) -> Iterator[str]:
    """Yield a note for each key that the rules do not act on, though a reader may think so."""
    period = controller.period
    if controller.plant.operation.critical_charge_fraction and not protected_places(period):
        yield (
            "operation.critical_charge_fraction had no effect. It needs a battery, a load with a "
            "max_unserved_fraction of its own, and another load that may be shed."
        )
    tariff = period.tariff
    has_battery = period.capacity_kwh(design.sizes) > 0
    if tariff and has_battery and (tariff.cost_per_kw_month or np.ptp(tariff.premium_per_kwh)):
        yield (
            "A run by rules pays the grid's rates and demand charge, but does not use the battery "
            "to avoid them."
        )
