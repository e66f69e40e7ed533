"""Run a row by rules, without foresight. Each program becomes its own rule of operation."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import Kind, running_lines
from microgrid_cli.engines.rules.plant import Plant
from microgrid_cli.engines.rules.settings import Settings
from microgrid_cli.engines.rules.shedding import shed_in_order
from microgrid_cli.engines.rules.trace import Trace, trace_of
from microgrid_cli.engines.verify import physical_faults, rule_faults
from microgrid_cli.engines.verify_rules import controller_faults
from microgrid_cli.engines.verify_values import group_faults
from microgrid_cli.model.design import Design, built_at_start
from microgrid_cli.model.draws import drawn_series, life_years, lifelong
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.response import Movable, Response
from microgrid_cli.model.solution import Provenance, SolveError
from microgrid_cli.model.usage import Usage, mean
from microgrid_cli.programs.base import (
    Curtailing,
    FollowsSupply,
    LowPriority,
    Moving,
    Outcome,
    outcome_for,
)
from microgrid_cli.series.types import Floats, SiteSeries

ENGINE = "rules"


class Controller:
    """A row's rules over one set of series, ready to be tried at any sizes."""

    def __init__(self, row: UnsizedRow, settings: Settings | None = None) -> None:
        self.row = row
        self.settings = settings or Settings.of(row.scenario.operation)
        self.demand = row.demand
        self.demand_kwh = row.demand.total_kwh * row.demand.series.per_year  # in a year
        self.problem = row.problem(has_foresight=False)
        self.period = self.problem.period

        programs = row.programs
        self.following_supply = {
            name: each for name, each in programs.items() if isinstance(each, FollowsSupply)
        }
        self.paying = {name: each for name, each in programs.items() if each.PAYS}
        # Whether what the programs pay out depends on the sizes.
        self.pays_by_size = not self.paying.keys() <= row.known_responses.keys()
        # Whether it takes the programs' own hours to tell which load loses what, and at what cost.
        known = row.known_responses
        self.programs_affect_losses = self.period.priorities is not None and any(
            name not in known or known[name].curtailed_kw for name in programs
        )

        movable: list[Movable] = []
        low_priority = None
        for program in programs.values():
            if isinstance(program, Moving):
                movable += program.movable
            elif isinstance(program, LowPriority):
                low_priority = program.low_priority
        # In a plan, the period of a whole-life run is one of its years.
        years = life_years(row.scenario) and (1 if row.year else life_years(row.scenario))
        self.plant = Plant(self.period, row.scenario.operation, tuple(movable), low_priority, years)

    @classmethod
    def of(cls, row: UnsizedRow) -> "Controller":
        """Return the controller of a row's period, or of its whole life if it asks for that."""
        years = life_years(row.scenario)
        if not years:
            return cls(row)
        return cls(_with_series(row, lifelong(_lean_series(row), years)))

    def with_settings(self, settings: Settings) -> "Controller":
        """Return the same controller with other settings."""
        changed = copy(self)
        changed.settings = settings
        return changed

    def on_series(self, change: Callable[[SiteSeries], SiteSeries]) -> "Controller":
        """Return the same controller, with the same settings, on changed series."""
        return Controller(_with_series(self.row, change(_lean_series(self.row))), self.settings)

    def drawn(self, draw: int) -> "Controller":
        """Return the controller of one draw of the row's `uncertainty`."""
        scenario, year = self.row.scenario, self.row.year or 1
        return self.on_series(lambda series: drawn_series(scenario, series, draw, year))

    def _plant_at(self, sizes: Sizes) -> tuple[Plant, dict[str, Response]]:
        """Return the plant and the responses, once prices have followed these sizes' output."""
        responses = dict(self.row.known_responses)
        if not self.following_supply:
            return self.plant, responses
        output_kw = sum(self.period.renewables_kw(sizes).values(), np.zeros(self.period.hours))
        for name, program in self.following_supply.items():
            responses[name] = program.response_to_supply(output_kw)
        period = replace(self.period, load_kw=self.demand.total_after(responses))
        return replace(self.plant, period=period), responses

    def usages(self, designs: list[Sizes], settings: list[Settings] | None = None) -> list[Usage]:
        """Run each design, and return its yearly totals. Each may have settings of its own."""
        settings = settings or [self.settings] * len(designs)
        runs = zip(designs, settings, strict=True)
        if self.programs_affect_losses:
            return [self.with_settings(own).unchecked_design(sizes).usage for sizes, own in runs]
        if self.following_supply:
            return [self._plant_at(sizes)[0].usages([sizes], [own])[0] for sizes, own in runs]
        return self.plant.usages(designs, settings)

    def usage(self, sizes: Sizes) -> Usage:
        return self.usages([sizes])[0]

    def unserved_fraction(self, usage: Usage) -> float:
        """Return the share of the demand that is lost. A draw may have no demand at all."""
        return mean(usage.unserved_kwh) / (self.demand_kwh or 1)

    def past_own_limits(self, usage: Usage) -> float:
        """Return what loads lose beyond their own limits, as a share of all the demand."""
        if self.period.priorities is None:
            return 0.0
        past_kwh = 0.0
        for group, lost_kwh in zip(self.period.priorities.groups, usage.lost_kwh, strict=True):
            if group.max_unserved_kwh is not None:
                past_kwh += max(mean(lost_kwh) - group.max_unserved_kwh * self.period.per_year, 0)
        share = past_kwh / (self.demand_kwh or 1)
        return share if share > 1e-12 else 0.0

    def design(self, sizes: Sizes, method: str | None = None) -> Design:
        """Return the hourly flows at these sizes. Raises SolveError if they break any rule."""
        design, trace = self._run(sizes, method)
        period, dispatch, responses = design.period, design.dispatch, design.responses
        faults: list[str] = []
        for name, program in self.row.programs.items():
            if isinstance(program, Moving) and trace.closes:
                faults += program.faults(responses[name])
        faults += physical_faults(period, sizes, dispatch)
        unserved_kwh = mean(design.usage.unserved_kwh) / period.per_year
        loads_kw = self.demand.total_after(responses)
        faults += rule_faults(
            period, sizes, dispatch, unserved_kwh, loads_kw, is_carried=self.plant.IS_CARRIED
        )
        faults += controller_faults(self.plant, sizes, self.settings, dispatch)
        if dispatch.lost_kw:
            faults += group_faults(period, dispatch, design.loads_kw)
        if faults:
            raise SolveError(f"The run by rules failed its check: {'; '.join(faults)}.")
        return design

    def unchecked_design(self, sizes: Sizes) -> Design:
        """Return the hourly flows of a design that is only being tried."""
        return self._run(sizes, None)[0]

    def _run(self, sizes: Sizes, method: str | None) -> tuple[Design, Trace]:
        plant, responses = self._plant_at(sizes)
        run = plant.run(sizes, self.settings)
        trace = trace_of(plant, sizes, run)
        responses |= self._responses_in(trace)
        dispatch = trace.dispatch
        usage = plant.usage_of(sizes, run)
        if self.period.priorities:
            lost_kw = self._lost_by_group(trace, responses)
            dispatch = replace(dispatch, lost_kw=lost_kw)
            usage = replace(usage, lost_kwh=tuple(map(plant.by_year_kwh, lost_kw)))
        design = Design(
            assets=built_at_start(sizes),
            period=plant.period,
            demand=self.demand,
            dispatch=dispatch,
            responses=responses,
            usage=usage,
            operated_by=plant.operation.strategy,
            found_by=Provenance(ENGINE, method),
        )
        return design, trace

    def _lost_by_group(self, trace: Trace, responses: dict[str, Response]) -> tuple[Floats, ...]:
        """Return what each group of loads loses: its own lapsed load, and its turn of a deficit."""
        assert self.period.priorities
        groups = self.period.priorities.groups
        nothing = np.zeros(self.period.hours)

        def by_group(loads_kw: dict[str, Floats]) -> Floats:
            totals = [sum((loads_kw.get(n, 0) for n in each.loads), nothing) for each in groups]
            return np.array(totals)

        lapsed_by_load: dict[str, Floats] = {}
        for response in responses.values():
            lapsed_by_load |= response.lapsed_kw
        lapsed_kw = by_group(lapsed_by_load)
        firm_kw = np.maximum(by_group(self.demand.loads_after(responses)) - lapsed_kw, 0)
        deficit_kw = np.maximum(trace.dispatch.unserved_kw - lapsed_kw.sum(axis=0), 0)
        return tuple(lapsed_kw + shed_in_order(deficit_kw, list(firm_kw)))

    def _responses_in(self, trace: Trace) -> dict[str, Response]:
        """Return what the programs that act hour by hour did in a run."""
        responses = {}
        moved_kw = iter(trace.moved_kw)
        for name, program in self.row.programs.items():
            if isinstance(program, Curtailing):
                responses[name] = program.response_to_cuts(trace.dispatch.curtailed_kw)
            elif isinstance(program, Moving):
                drawn_kw = [next(moved_kw) for _ in program.movable]
                responses[name] = program.response_to_moves(drawn_kw)
            elif isinstance(program, LowPriority):
                responses[name] = program.response_to(trace.low_served_kw, trace.lapsed_kw)
        return responses

    def ledger(self, sizes: Sizes, usage: Usage) -> Ledger:
        """Return all that a design costs, with what its programs pay out."""
        responses = self.design(sizes).responses if self.pays_by_size else self.row.known_responses
        return self.ledger_for(sizes, usage, responses)

    def ledger_for(self, sizes: Sizes, usage: Usage, responses: dict[str, Response]) -> Ledger:
        """Return all that a design costs, with the payments for these responses alone."""
        ledger = self.row.system.ledger(sizes, usage)
        paying = {name: each for name, each in self.paying.items() if name in responses}
        if not paying:
            return ledger
        outcome = Outcome(ledger.annual_cost(), usage.served_kwh, mean(usage.unserved_kwh))
        paid = sum(
            program.payment(responses[name], outcome_for(name, paying, responses, outcome))
            for name, program in paying.items()
        )
        return ledger.plus(running_lines("programs", Kind.PAYMENT, [paid], ledger))

    def lcoe(self, ledger: Ledger, usage: Usage) -> float | None:
        """Return the cost of each kWh served, or None if next to nothing is."""
        if usage.served_kwh <= 1e-9 * self.demand_kwh:
            return None
        return ledger.annual_cost() / usage.served_kwh

    def with_converter(self, sizes: Sizes) -> Sizes:
        """Return the sizes with an inverter, where the case gives none.

        It is the smallest that loses no further load and burns no further fuel, by bisection.
        """
        period = self.period
        if period.converter is None or period.converter.name in sizes:
            return sizes
        name = period.converter.name
        offer = self.problem.offers[name]
        rounding_kwh = 1e-9 * self.demand_kwh

        def lost_and_generated_kwh(size_kw: float) -> tuple[float, float]:
            usage = self.usage(sizes | {name: size_kw})
            generated_kwh = usage.energy_kwh(period.generator.name) if period.generator else [0.0]
            return mean(usage.unserved_kwh), mean(generated_kwh)

        # No battery moves more than its own capacity in an hour.
        ample_kw = period.capacity_kwh(sizes) / period.charge_efficiency
        if period.is_dc_coupled:
            # It passes the PV too, and the reserve may count on all that the DC bus has.
            peak_dc_kw = float(period.dc_bus(sizes | {name: 0}).output_kw.max())
            ample_kw = ample_kw / period.inverter_efficiency + peak_dc_kw
        low_kw = offer.low
        high_kw = min(max(ample_kw, low_kw), offer.high)
        least_lost_kwh, least_generated_kwh = lost_and_generated_kwh(high_kw)

        def is_enough(size_kw: float) -> bool:
            lost_kwh, generated_kwh = lost_and_generated_kwh(size_kw)
            return (
                lost_kwh <= least_lost_kwh + rounding_kwh
                and generated_kwh <= least_generated_kwh + rounding_kwh
            )

        if is_enough(low_kw):
            high_kw = low_kw
        while high_kw - low_kw > 1e-6 * high_kw:
            middle_kw = (low_kw + high_kw) / 2
            if is_enough(middle_kw):
                high_kw = middle_kw
            else:
                low_kw = middle_kw
        return sizes | {name: offer.rounded_up(high_kw)}


def _lean_series(row: UnsizedRow) -> SiteSeries:
    """Return the row's series without its customers, who may be thousands, unless it reads them."""
    series = row.demand.series
    return series if row.case.reads_customers else replace(series, customers={})


def _with_series(row: UnsizedRow, series: SiteSeries) -> UnsizedRow:
    return replace(row, demand=replace(row.demand, series=series))
