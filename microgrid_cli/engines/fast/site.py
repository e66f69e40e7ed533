"""How a site runs under any design, in units of its mean load. Prices, bounds and targets have no part in this."""

import math

import numpy as np

from microgrid_cli.engines.fast.merit import merit
from microgrid_cli.engines.fast.passes import cut
from microgrid_cli.engines.fast.schedule import schedule
from microgrid_cli.model.problem import Problem
from microgrid_cli.series.types import Floats


class ScaledSite:
    """Two are equal if every plane of one holds for the other."""

    def __init__(self, problem: Problem) -> None:
        hours, storage, capacities = len(problem.load_kw), problem.storage, _capacities(problem)
        self.unit_kw = float(problem.load_kw.sum()) / hours or 1.0
        self.sizes = [
            *problem.output_per_kw,
            "battery",
            "inverter",
            "diesel",
        ]  # in the order of a design's vector
        self.sources = list(capacities)
        self.generator = self.sources.index("diesel") if "diesel" in capacities else -1
        columns = [
            (problem.load_kw, self.unit_kw),
            *((output, 1.0) for output in problem.output_per_kw.values()),
        ]
        columns += [
            (kw, 1.0 if name == "diesel" else self.unit_kw) for name, kw in capacities.items()
        ]
        day = math.gcd(hours, 24)
        self.series = np.empty((len(columns), day, hours // day))
        for laid_out, (values, unit) in zip(self.series, columns, strict=True):
            laid_out[:] = values.reshape(-1, day).T
            laid_out *= 1 / unit
        self.round_trip = float(storage.charge_efficiency * storage.discharge_efficiency)
        self.per_kwh = float(storage.usable * storage.discharge_efficiency)
        limits = storage.c_rate or 0, "inverter" in problem.assets
        self.battery = np.array(
            [self.per_kwh, self.round_trip, 1 - storage.self_discharge, *limits]
        )
        self.terms = (
            self.battery.tobytes(),
            self.series.shape,
            self.series[:, 0, 0].tobytes(),
            *self.sources,
        )

    def __hash__(self) -> int:
        return hash(self.terms)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ScaledSite)
            and self.terms == other.terms
            and np.array_equal(self.series, other.series)
        )


class DesignRunner:
    """Runs designs one after another, and keeps the workings of the last."""

    def __init__(self, site: ScaledSite) -> None:
        self.site, shape = site, site.series.shape[1:]
        self.merit = order = merit(len(site.sources), site.round_trip)
        self.short = np.empty(len(order.masks))
        self.surplus, wanted = (
            np.empty((2 ** len(site.sources), *shape)),
            np.empty((len(self.short), *shape)),
        )
        self.plane = np.empty(len(site.sizes) + len(site.sources) + 2)
        arrays = site.series, site.battery, site.generator
        self.arguments = (
            self.plane,
            *arrays,
            order.masks,
            order.prices,
            order.widths,
            self.surplus,
            wanted,
            self.short,
        )

    def run(self, design: Floats) -> tuple[float, float]:
        """How much more the design loses than it allows for, and how much of that its `plane` shows."""
        return cut(design, *self.arguments)

    def schedules_kw(
        self, allowed: Floats, battery_kwh: float, limit_kw: float
    ) -> dict[str, Floats]:
        """Each source's hourly power under the last design, given its `allowed` mean."""
        site = self.site
        if not site.sources:
            return {}
        room, limit = (
            site.per_kwh * battery_kwh / site.unit_kw,
            limit_kw / site.unit_kw,
        )
        surplus = self.surplus.transpose(0, 2, 1).reshape(len(self.surplus), -1)
        flat_out, covered = self.merit.masks.T
        gains = (np.clip(surplus, 0, limit) * site.round_trip)[flat_out] + np.minimum(surplus, 0)[
            covered
        ]
        power = schedule(allowed, self.short, gains, room, limit, site.round_trip)
        return dict(
            zip(
                site.sources,
                np.where(power > 1e-11, power, 0) * site.unit_kw,
                strict=True,
            )
        )


def _capacities(problem: Problem) -> dict[str, Floats]:
    """The hourly kW of each source that can be called on at will. The generator's is per kW of its size."""
    capacities = {}
    if (control := problem.control) and control.budget_kwh and control.limit_kw.any():
        capacities["control"] = control.limit_kw
    if (generator := problem.generator) and problem.assets["diesel"].high:
        capacities["diesel"] = (
            np.ones(len(problem.load_kw)) if generator.allowed is None else generator.allowed
        )
    if problem.grid:
        capacities["grid"] = problem.grid.limit_kw
    return capacities
