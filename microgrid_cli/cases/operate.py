"""A case run by rules: each program becomes its causal rule, and any sizes can then be tried."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from microgrid_cli.cases import costs
from microgrid_cli.cases.design import Design, load_after
from microgrid_cli.cases.usage import Usage, mean
from microgrid_cli.economics.ledger import Kind, Ledger, running_lines
from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.engines.rules import kernel
from microgrid_cli.engines.rules.plant import Plant
from microgrid_cli.engines.verify import physical_faults, rule_faults
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.draws import drawn_series, life_years, lifelong
from microgrid_cli.model.problem import Response
from microgrid_cli.model.solution import Solution, SolveError
from microgrid_cli.model.supply import supply_problem
from microgrid_cli.programs.base import Curtailing, Moving, Outcome, Program, Reshaping, outcome_for
from microgrid_cli.programs.pcdp import DynamicPrice
from microgrid_cli.programs.priority_shifting import PriorityShifting
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import YEAR_HOURS, Floats, SiteSeries

ENGINE = "rules"
Sizes = dict[str, float]


@dataclass(frozen=True, eq=False)
class Setting:
    """All of a row but its sizes."""

    scenario: Scenario
    case: Case
    demand: Demand
    programs_for: Callable[[Demand], dict[str, Program]]

    @property
    def target_fraction(self) -> float:
        """The most unserved energy that the design is meant to have."""
        return self.scenario.reliability.max_unserved_fraction if self.case.has_target else 0.0

    @cached_property
    def controller(self) -> "Controller":
        is_period = not life_years(self.scenario)
        return Controller(
            self, self.demand if is_period else replace(self.demand, series=self._series)
        )

    def drawn(self, draw: int) -> "Controller":
        return Controller(
            self, replace(self.demand, series=drawn_series(self.scenario, self._series, draw))
        )

    @cached_property
    def _series(self) -> SiteSeries:
        """Of the whole run. Customers are left out unless a program needs them, as they may be thousands."""
        series, years = self.demand.series, life_years(self.scenario)
        series = series if self.case.reads_customers else replace(series, customers={})
        return lifelong(series, years) if years else series


class Controller:
    def __init__(self, setting: Setting, demand: Demand) -> None:
        self.scenario, self.demand, self.programs = (
            setting.scenario,
            demand,
            setting.programs_for(demand),
        )
        programs = self.programs.items()
        self.responses = {
            name: each.response for name, each in programs if isinstance(each, Reshaping)
        }
        self.priced = {name: each for name, each in programs if isinstance(each, DynamicPrice)}
        self.paying = {name: each for name, each in programs if each.PAYS}
        self.pays_by_size = not self.paying.keys() <= self.responses.keys()
        self.problem = replace(
            supply_problem(self.scenario, setting.case, demand),
            load_kw=load_after(demand, self.responses),
            control=next(
                (each.control for _, each in programs if isinstance(each, Curtailing)), None
            ),
        )
        self.plant = Plant(
            self.problem,
            self.scenario.operation,
            movable=tuple(
                load for _, each in programs if isinstance(each, Moving) for load in each.movable
            ),
            low_priority=next(
                (each.low_priority for _, each in programs if isinstance(each, PriorityShifting)),
                None,
            ),
            years=life_years(self.scenario),
        )
        self.demand_kwh = demand.total_kwh * demand.series.per_year

    def _at(self, sizes: Sizes) -> tuple[Plant, dict[str, Response]]:
        """The plant once prices, which follow the output of these sizes, have had their effect."""
        if not self.priced:
            return self.plant, self.responses
        output_kw = sum(
            (sizes[name] * kw for name, kw in self.problem.output_per_kw.items()),
            0 * self.problem.load_kw,
        )
        responses = self.responses | {
            name: each.response_to_supply(output_kw) for name, each in self.priced.items()
        }
        return replace(
            self.plant, problem=replace(self.problem, load_kw=load_after(self.demand, responses))
        ), responses

    def usages(self, designs: list[Sizes]) -> list[Usage]:
        if not self.priced:
            return self._usages(self.plant, designs)
        return [self._usages(self._at(sizes)[0], [sizes])[0] for sizes in designs]

    def _usages(self, plant: Plant, designs: list[Sizes]) -> list[Usage]:
        per_year, diesel = plant.problem.per_year, self.scenario.technologies.diesel
        totals, load_kwh = plant.totals(designs), float(plant.problem.load_kw.sum())
        totals[:, :, : kernel.RENEWALS] *= per_year * totals.shape[1]
        slope, no_load = (diesel.fuel_l_per_kwh, diesel.no_load_l_per_kw_hour) if diesel else (0, 0)
        usages = []
        for sizes, years in zip(designs, totals, strict=True):
            unserved, curtailed, made, bought, hours, *_ = years.T.tolist()
            idle = no_load * sizes.get("diesel", 0)
            fuel = [slope * kwh + idle * running for kwh, running in zip(made, hours, strict=True)]
            served = max(load_kwh * per_year - mean(curtailed) - mean(unserved), 0)
            wear = _battery_wear(years) if plant.rules.cycle_life and sizes.get("battery") else None
            usages.append(Usage(fuel, made, bought, unserved, served, hours, wear))
        return usages

    def design(self, sizes: Sizes, method: str | None = None) -> Design:
        """The hourly flows at these sizes, verified. Raises SolveError."""
        plant, known = self._at(sizes)
        trace, usage, responses = plant.trace(sizes), self._usages(plant, [sizes])[0], dict(known)
        dispatch, moved_kw = trace.dispatch, iter(trace.moved_kw)
        faults: list[str] = []
        for name, program in self.programs.items():
            if isinstance(program, Curtailing):
                responses[name] = program.response_to_cuts(dispatch.curtailed_kw)
            elif isinstance(program, Moving):
                responses[name] = program.response_to_moves(
                    [next(moved_kw) for _ in program.movable]
                )
                faults += program.faults(responses[name]) if trace.closes else []
            elif isinstance(program, PriorityShifting):
                responses[name] = program.response_to(trace.low_served_kw, trace.lapsed_kw)
        unserved_kwh = mean(usage.unserved_kwh) / plant.problem.per_year
        cost = plant.problem.supply_cost(sizes, dispatch.diesel_kw.sum(), dispatch.grid_kw.sum())
        solution = Solution(sizes, cost, unserved_kwh, ENGINE, method)
        faults += physical_faults(plant.problem, sizes, dispatch)
        faults += rule_faults(plant.problem, solution, dispatch, load_after(self.demand, responses))
        if faults:
            raise SolveError(f"The run by rules failed its check: {'; '.join(faults)}.")
        return Design(self.demand, plant.problem, solution, dispatch, responses, usage)

    def ledger(self, sizes: Sizes, usage: Usage) -> Ledger:
        return self.ledger_for(
            sizes, usage, self.design(sizes).responses if self.pays_by_size else self.responses
        )

    def ledger_for(self, sizes: Sizes, usage: Usage, responses: dict[str, Response]) -> Ledger:
        """With the payments for these responses alone."""
        ledger = costs.system_ledger(self.scenario, sizes, usage)
        if paying := {name: each for name, each in self.paying.items() if name in responses}:
            outcome = Outcome(ledger.annual_cost(), usage.served_kwh, mean(usage.unserved_kwh))
            paid = sum(
                each.payment(responses[name], outcome_for(name, paying, responses, outcome))
                for name, each in paying.items()
            )
            ledger = ledger.plus(running_lines("programs", Kind.PAYMENT, [paid], ledger))
        return ledger

    def lcoe(self, ledger: Ledger, usage: Usage) -> float | None:
        served = usage.served_kwh > 1e-9 * self.demand_kwh
        return ledger.annual_cost() / usage.served_kwh if served else None

    def with_inverter(self, sizes: Sizes) -> Sizes:
        """Where none is given, the smallest inverter that loses no further load and burns no further fuel."""
        asset = self.problem.assets.get("inverter")
        if asset is None or "inverter" in sizes:
            return sizes

        def shortfall(size: float) -> tuple[float, float]:
            usage = self.usages([sizes | {"inverter": size}])[0]
            return mean(usage.unserved_kwh), mean(usage.diesel_kwh)

        def is_enough(size: float) -> bool:
            return all(
                each <= most + 1e-9 * self.demand_kwh
                for each, most in zip(shortfall(size), least, strict=True)
            )

        low = asset.low  # no battery moves more than its own capacity in an hour
        high = min(
            max(sizes.get("battery", 0) / self.problem.storage.charge_efficiency, low), asset.high
        )
        least = shortfall(high)
        high = low if is_enough(low) else high
        while high - low > 1e-6 * high:
            low, high = (low, middle) if is_enough(middle := (low + high) / 2) else (middle, high)
        return sizes | {"inverter": asset.rounded_up(high)}


def _battery_wear(years: Floats) -> ReplacementSchedule:
    """Renewals within one year are all put at their mean time."""
    counts, hours = years[:, kernel.RENEWALS].tolist(), years[:, kernel.RENEWAL_HOURS].tolist()
    times = [
        total / count / YEAR_HOURS
        for count, total in zip(counts, hours, strict=True)
        for _ in range(int(count))
    ]
    return ReplacementSchedule(len(years), tuple(times), float(years[-1, kernel.LIFE_LEFT]))
