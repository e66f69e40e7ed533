"""A problem as the rules see it, ready to run at any sizes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from microgrid_cli.engines.rules import kernel
from microgrid_cli.model.problem import Movable, Problem
from microgrid_cli.model.solution import Dispatch
from microgrid_cli.scenario.sections.operation import Operation
from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    dispatch: Dispatch
    moved_kw: Floats  # what each movable load drew, by load and hour
    low_served_kw: Floats
    lapsed_kw: Floats  # low-priority load that was never served, in the hour when it was asked for
    closes: bool  # the period ends in the state in which it starts


@dataclass(frozen=True, eq=False)
class Plant:
    """`problem.load_kw` includes the movable and the low-priority load, in their usual hours."""

    problem: Problem
    operation: Operation
    movable: tuple[Movable, ...] = ()
    low_priority: Movable | None = None
    years: int | None = None  # where the hours are the project's whole life

    @cached_property
    def hours(self) -> kernel.Hours:
        problem, low, none = self.problem, self.low_priority, np.zeros(len(self.problem.load_kw))
        movable = np.empty((len(none), len(self.movable), 4))
        for load, each in enumerate(self.movable):
            for column, values in enumerate(
                (each.usual_kw, each.most_kw, each.most_waiting_kwh, each.most_ahead_kwh)
            ):
                movable[:, load, column] = values
        waits_kw = [each.usual_kw for each in (*self.movable, low) if each]
        allowed = problem.generator.allowed if problem.generator else None
        arrays = (
            np.maximum(problem.load_kw - sum(waits_kw), 0) if waits_kw else problem.load_kw,
            np.reshape(list(problem.output_per_kw.values()), (-1, len(none))),
            problem.grid.limit_kw if problem.grid else none,
            none + 1 if allowed is None else allowed,
            problem.control.limit_kw if problem.control else none,
            low.usual_kw if low else none,
            low.most_waiting_kwh if low else none,
            movable,
        )
        # One array type, so that the kernel is compiled once.
        return kernel.Hours(*(np.require(each, float, ["C", "W", "A"]) for each in arrays))

    @cached_property
    def rules(self) -> kernel.Rules:
        problem, storage, operation = self.problem, self.problem.storage, self.operation
        kinetic, fade = storage.kinetic, storage.fade if self.years else None
        rules = kernel.Rules(
            soc_min=storage.soc_min,
            usable=storage.usable,
            charge_efficiency=storage.charge_efficiency,
            discharge_efficiency=storage.discharge_efficiency,
            self_discharge=storage.self_discharge,
            ready_share=kinetic.capacity_ratio if kinetic else 1,
            ready_rate=kinetic.rate_per_hour if kinetic else 1,
            cycle_life=fade.cycle_life if fade else 0,
            end_fade=fade.replace_at_fraction if fade else 0,
            life_hours=storage.lifetime_years * 8760,
            min_load=problem.generator.min_load if problem.generator else 0,
            cycle_to=operation.cycle_charge_fraction
            if operation.strategy == "cycle-charging"
            else 0,
            grid_to=operation.grid_charge_fraction,
            low_charge=operation.low_charge_fraction,
            budget_kwh=problem.control.budget_kwh / (self.years or 1) if problem.control else 0,
            tiny_kw=1e-9 * problem.load_kw.max(),
            settled_kwh=(1e-7 if self.years else 1e-10) * problem.load_kw.sum(),
        )
        return kernel.Rules(*map(float, rules))

    def rows(self, designs: list[dict[str, float]]) -> Floats:
        limit_kw = self.problem.power_limit_kw
        return np.array(
            [
                (
                    each.get("battery", 0),
                    limit_kw(each),
                    each.get("diesel", 0),
                    *(each.get(name, 0) for name in self.problem.output_per_kw),
                )
                for each in designs
            ],
            float,
        ).reshape(-1, kernel.SOURCES + len(self.problem.output_per_kw))

    def totals(self, designs: list[dict[str, float]]) -> Floats:
        """By design, year and column of the kernel's totals. Without `years`, the period is the one row."""
        totals = np.zeros((len(designs), self.years or 1, kernel.TOTALS))
        kernel.run_batch(self.hours, self.rules, self.rows(designs), totals)
        return totals

    def trace(self, sizes: dict[str, float]) -> Trace:
        hours, storage = self.hours, self.problem.storage
        start = np.zeros(kernel.WAITING + len(self.movable))
        by_hour = np.zeros((len(hours.firm_kw), kernel.MOVED + len(self.movable)))
        totals = np.zeros((self.years or 1, kernel.TOTALS))
        closes = kernel.run_period(hours, self.rules, self.rows([sizes])[0], start, totals, by_hour)
        flows = by_hour.T.copy()
        moved_kw, unserved_kw = flows[kernel.MOVED :], flows[kernel.UNSERVED]
        if (
            not closes and self.movable
        ):  # what is left waiting falls due in the last hour, and is lost
            left_kwh = np.maximum(
                hours.movable[:, :, kernel.USUAL].sum(axis=0) - moved_kw.sum(axis=1), 0
            )
            moved_kw[:, -1] += left_kwh
            unserved_kw[-1] += left_kwh.sum()
        lapsed_kw = self._lapsed_as_asked(flows, closes)
        load_kw = (
            hours.firm_kw
            + moved_kw.sum(axis=0)
            + flows[kernel.LOW_SERVED]
            + lapsed_kw
            - flows[kernel.CURTAILED]
        )
        charge_kw, discharge_kw, losses_kw = storage.at_terminals(flows[kernel.FLOW])
        floor_kwh = storage.soc_min * sizes.get("battery", 0)
        dispatch = Dispatch(
            load_kw=load_kw,
            curtailed_kw=flows[kernel.CURTAILED],
            unserved_kw=np.minimum(unserved_kw + lapsed_kw, load_kw),
            renewables_kw={
                name: sizes[name] * output for name, output in self.problem.output_per_kw.items()
            },
            diesel_kw=flows[kernel.GENERATOR],
            grid_kw=flows[kernel.GRID],
            charge_kw=charge_kw,
            discharge_kw=discharge_kw,
            spilled_kw=flows[kernel.SPILLED],
            losses_kw=losses_kw,
            soc_kwh=flows[kernel.STORED] + floor_kwh,
            start_kwh=float(start[kernel.LEVEL]) + floor_kwh,
        )
        return Trace(dispatch, moved_kw, flows[kernel.LOW_SERVED], lapsed_kw, closes)

    def _lapsed_as_asked(self, flows: Floats, closes: bool) -> Floats:
        if (low := self.low_priority) is None:
            return flows[kernel.LAPSED]
        lapsed_kw = np.roll(
            flows[kernel.LAPSED], -low.delay_hours
        )  # only the oldest load ever lapses
        if not closes:  # and what is left waiting is the newest
            left_kwh = low.usual_kw.sum() - flows[kernel.LOW_SERVED].sum() - lapsed_kw.sum()
            from_here_kwh = np.cumsum(low.usual_kw[::-1])[::-1]
            lapsed_kw += np.clip(left_kwh - from_here_kwh + low.usual_kw, 0, low.usual_kw)
        return lapsed_kw
