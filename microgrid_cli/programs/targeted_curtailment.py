"""A daily limit for each customer, who is cut off from reaching it until the next reset (Wu et al., 2025)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from microgrid_cli.model.problem import Response
from microgrid_cli.programs.base import Account, Outcome, Reshaping, Table, by_day
from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class _Meters:
    curtailed_kw: dict[str, Floats]
    disconnected: Floats
    limits: Table
    cuts: Table


class TargetedCurtailment(Reshaping):
    @cached_property
    def meters(self) -> _Meters:
        rule = self.settings.targeted_curtailment
        lead = (24 - rule.reset_hour) % 24  # pads the hours before the first reset to a whole day
        found = _Meters(
            {name: np.zeros(self.hours) for name in self.loads_kw},
            np.zeros(self.hours),
            {
                name: []
                for name in ("load", "customer", "mean_daily_kwh", "daily_limit_kwh", "reset_hour")
            },
            {name: [] for name in ("load", "customer", "time", "hours", "curtailed_kwh")},
        )
        for load in self.loads_kw:
            customers = self.demand.customers(load)
            for customer, kw in zip(customers.names, customers.kw, strict=True):
                mean_kwh = float(kw.mean()) * 24
                limit_kwh = max(rule.multiple * mean_kwh, rule.floor_kwh)
                _append(found.limits, load, customer, mean_kwh, limit_kwh, rule.reset_hour)
                days = by_day(np.pad(kw, (lead, -lead % 24)))
                for day in map(int, np.flatnonzero(days.sum(axis=1) > limit_kwh * (1 + 1e-12))):
                    cut_kw = np.clip(np.cumsum(days[day]) - limit_kwh, 0, days[day])
                    first = int(np.argmax(cut_kw > 0))
                    start, end = day * 24 - lead + first, min(day * 24 - lead + 24, self.hours)
                    found.curtailed_kw[load][start:end] += cut_kw[first : first + end - start]
                    found.disconnected[start:end] += 1
                    time = str(self.demand.series.times[start].astype("datetime64[m]")).replace(
                        "T", " "
                    )
                    _append(found.cuts, load, customer, time, int(end - start), float(cut_kw.sum()))
        return found

    def respond(self) -> Response:
        return self.cut(
            {
                name: np.minimum(kw, self.loads_kw[name])
                for name, kw in self.meters.curtailed_kw.items()
            }
        )

    def account(self, response: Response, outcome: Outcome) -> Account:
        meters, metered = self.meters, self.demand.series.customers
        whole = [name for name in self.loads_kw if self.demand.parts[name][0] not in metered]
        return Account(
            figures={
                "customers_curtailed": len(
                    set(zip(meters.cuts["load"], meters.cuts["customer"], strict=True))
                ),
                "curtailed_customer_hours": float(meters.disconnected.sum()) * self.per_year,
            },
            tables={"limits": meters.limits, "cuts": meters.cuts},
            notes=[
                f"Load '{name}' has no customers of its own, so its daily limit treats it as one."
                for name in whole
            ],
            disconnected=meters.disconnected,
        )


def _append(table: Table, *row: object) -> None:
    for column, value in zip(table.values(), row, strict=True):
        column.append(value)


build = TargetedCurtailment
