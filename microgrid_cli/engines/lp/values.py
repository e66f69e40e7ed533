"""The part of one period's linear program that says which load is lost, and what is exported."""

from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np

from microgrid_cli.model.priorities import LoadGroup
from microgrid_cli.model.solution import SolveError

if TYPE_CHECKING:
    from microgrid_cli.engines.lp.operation import OperationModel


class LossModel:
    """What each group of loads loses in each hour, where the groups are not alike.

    0 <= lost_g <= the group's load after programs, and sum lost_g <= the group's limit.

    Where the sizes are given, the limits may be out of reach. The `excess` over them is then the
    first thing to be minimised.
    """

    def __init__(self, operation: "OperationModel", groups: tuple[LoadGroup, ...]) -> None:
        self.operation = operation
        self.added_by_load: dict[str, Any] = {}
        for terms in operation.terms:
            added = terms.added_by_load()
            if not added and isinstance(terms.added_load, cp.Expression):
                raise SolveError("A program of this case cannot go with loads that matter more.")
            self.added_by_load |= added
        self.excess: Any = cp.Constant(0)
        self.lost = [self.group_limit(group) for group in groups]

    def group_limit(self, group: LoadGroup) -> Any:
        """Return what a group loses in each hour, held to its load and to its own limit."""
        operation = self.operation
        is_binding = operation.period.max_unserved_kwh is not None
        if group.is_critical and is_binding:
            return operation.nothing()
        lost = operation.hourly(self._load(group))
        if group.max_unserved_kwh is None:
            return lost
        most = group.max_unserved_kwh / operation.unit_kw
        if not is_binding:
            excess = cp.Variable(nonneg=True)
            self.excess += excess / operation.period.hours
            most = most + excess
        operation.constraints.append(cp.sum(lost) <= most)
        return lost

    def _load(self, group: LoadGroup) -> Any:
        """Return a group's hourly load after every program."""
        load = group.load_kw / self.operation.unit_kw
        for name in group.loads:
            load = load + self.added_by_load.get(name, 0)
        if group.control_share is not None:
            load = load - cp.multiply(group.control_share, self.operation.curtailed)
        return load


def export_limit(operation: "OperationModel") -> Any:
    """Return the power that is sold, or None if none may be.

    0 <= export <= max_export_kw while the grid is on, and 0 in an outage.
    """
    limit_kw = operation.period.export_limit_kw
    return None if limit_kw is None else operation.hourly(limit_kw / operation.unit_kw)


def valued_cost(operation: "OperationModel") -> Any:
    """Return the yearly cost of the load that is not served, and of the tariff's own terms."""
    cost = _lost_load_cost(operation) + _tariff_cost(operation)
    return cost * (operation.unit_kw * operation.period.per_year)


def _lost_load_cost(operation: "OperationModel") -> Any:
    """Return sum value_g x lost_g, plus the value of what direct control switches off."""
    priorities = operation.period.priorities
    if priorities is None:
        return 0
    lost_by_group = operation.losses.lost if operation.losses else [operation.unserved]
    cost = 0
    for group, lost in zip(priorities.groups, lost_by_group, strict=False):
        cost += group.value_per_kwh * cp.sum(lost)
    if priorities.control_value_per_kwh is not None:
        cost += priorities.control_value_per_kwh @ operation.curtailed
    return cost


def _tariff_cost(operation: "OperationModel") -> Any:
    """Return the premiums and the demand charges, less the income from exports.

    Each month has a peak, which is at least the import in each of its hours.
    """
    grid = operation.period.grid
    if grid is None or grid.tariff is None:
        return 0
    tariff = grid.tariff
    bought = operation.called[grid.name]
    cost = tariff.premium_per_kwh @ bought
    if tariff.cost_per_kw_month:
        peaks = cp.Variable(len(tariff.months))
        lengths = [month.end_hour - month.first_hour for month in tariff.months]
        month_of_hour = np.repeat(np.arange(len(lengths)), lengths)
        operation.constraints.append(bought <= peaks[month_of_hour])
        shares = np.array([month.share for month in tariff.months])
        cost += tariff.cost_per_kw_month * (shares @ peaks)
    if operation.export is not None:
        cost -= tariff.export_price_per_kwh * cp.sum(operation.export)
    return cost
