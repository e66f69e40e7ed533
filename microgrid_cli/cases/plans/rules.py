"""Run a plan by rules, year by year and without foresight."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.by_rules.tuning import tuned
from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.timeline import PlanFuture, PlanYear
from microgrid_cli.engines.rules.carried import CarriedPlant
from microgrid_cli.engines.rules.settings import Settings
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.progress import report_step
from microgrid_cli.model.solution import SolveError
from microgrid_cli.scenario.advice.plans import why_fade_cannot_be_carried
from microgrid_cli.series.types import Floats


def by_rules(row: PlanRow) -> PlanRow:
    """Return a plan as the rules run it. Raises SolveError if they cannot."""
    if not row.scenario.operation.whole_life or row.is_lifelong:
        return row
    reason = why_fade_cannot_be_carried(row.scenario, row.case)
    if reason:
        raise SolveError(f"operation.whole_life {reason}")
    return replace(row, is_lifelong=True)


def carried(controller: Controller) -> Controller:
    """Return a year's controller, which in a whole life goes on from the year before."""
    if controller.row.scenario.operation.whole_life:
        plant = controller.plant
        controller.plant = CarriedPlant(
            plant.period, plant.operation, plant.movable, plant.low_priority, years=1
        )
    return controller


def starting_from(controller: Controller, state: Floats | None) -> Controller:
    """Return the controller of a year that starts in this state, if states are handed over."""
    if not isinstance(controller.plant, CarriedPlant):
        return controller
    started = copy(controller)
    started.plant = controller.plant.starting_from(state)
    return started


def end_state(controller: Controller) -> Floats | None:
    """Return the state that a controller's latest run hands to the next year, if it hands any."""
    plant = controller.plant
    return plant.handover.end if isinstance(plant, CarriedPlant) else None


class PlanRules:
    """The controllers of a plan's years. Their open settings are tuned anew at each build."""

    def __init__(self, row: PlanRow) -> None:
        self.row = by_rules(row)
        self._controllers: dict[tuple[str, int], Controller] = {}

    def controller(self, each: PlanYear) -> Controller:
        place = (each.future.name, each.year)
        if place not in self._controllers:
            self._controllers[place] = carried(Controller(each.row))
        return self._controllers[place]

    def set_settings(self, years: list[PlanYear], settings: Settings) -> None:
        for each in years:
            self.controller(each).settings = settings

    def tune(self, sizes: Sizes) -> None:
        """Tune the open settings for these builds, on the heaviest year that each one serves."""
        for future in self.row.futures:
            for build_year in self.row.build_years:
                years = self.row.stage(future, build_year)
                each = heaviest(years)
                controller = tuned(self.controller(each), self.row.working_sizes(each, sizes))
                self.set_settings(years, controller.settings)

    def with_converter(self, sizes: Sizes) -> Sizes:
        """Return given sizes with an inverter that suits every year, where they lack one."""
        converter = self.controller(self.row.years[0]).period.converter
        if converter is None or converter.name in sizes:
            return sizes
        name = converter.name
        offer = self.controller(self.row.years[0]).problem.offers[name]
        least = sizes | {name: offer.low}
        needed_kw = offer.low
        for each in self.row.years:
            working = self.row.working_sizes(each, least)
            has_kw = working.pop(name)
            lacks_kw = self.controller(each).with_converter(working)[name] - has_kw
            share = self.row.serving(each, least)[name].shares[name]
            needed_kw = max(needed_kw, offer.low + lacks_kw / share)
        return sizes | {name: min(offer.rounded_up(needed_kw), offer.high)}

    def in_turn(
        self, future: PlanFuture, sizes: Sizes, draw: int | None = None
    ) -> Iterator[tuple[Controller, Sizes]]:
        """Yield each year's controller and working sizes. Run each before asking for the next."""
        state = None
        for each in self.row.years_of(future):
            controller = self.controller(each)
            if draw is not None:
                controller = carried(controller.drawn(draw))
            controller = starting_from(controller, state)
            yield controller, self.row.working_sizes(each, sizes)
            state = end_state(controller)

    def design(self, sizes: Sizes, method: str | None = None) -> PlanDesign:
        """Return the hours of every year. Raises SolveError if they break any rule."""
        designs = []
        for future in self.row.futures:
            report_step(f"running {future.in_words} by rules")
            years = self.in_turn(future, sizes)
            designs += [controller.design(working, method) for controller, working in years]
        return PlanDesign(self.row, sizes, designs)


def heaviest(years: list[PlanYear]) -> PlanYear:
    """Return the year with the most demand. Of several it is the last, which has aged most."""
    return max(years, key=lambda each: (round(each.row.demand.total_kwh, 6), each.year))
