"""The operating reserve in cvxpy. `engines/reserve.py` has the rule in words."""

from typing import TYPE_CHECKING, Any

import cvxpy as cp

from microgrid_cli.engines.reserve import battery_power_limits, firm_renewables, limits_sizes
from microgrid_cli.model.solution import InfeasibleError

if TYPE_CHECKING:
    from microgrid_cli.engines.lp.operation import OperationModel

ROUNDING = 1e-6  # of the highest requirement; sizes that an earlier stage chose are this exact


def operating_reserve(model: "OperationModel") -> list[Any]:
    """Return the constraints that firm power >= (1 + load_fraction) x demand, in each hour.

    Raises InfeasibleError if no size is left to choose, and those that are fixed fall short.
    """
    period, sizes = model.period, model.sizes
    if period.reserve is None or not limits_sizes(period, model.buildable):
        return []
    firm = model.nothing()
    limits = battery_power_limits(period, model.buildable)
    if limits:
        firm += cp.min(cp.hstack([per_size * sizes[name] for name, per_size in limits.items()]))
    if period.generator:
        firm += sizes[period.generator.name] * period.generator.allowed
    if period.grid:
        firm += period.grid.limit_kw / model.unit_kw
    for source, share in firm_renewables(period):
        output = sizes[source.name] * source.output_per_kw
        if source.ceiling_kw is not None:
            output = cp.minimum(output, source.ceiling_kw / model.unit_kw)
        firm += share * output

    required = period.reserve.required_kw / model.unit_kw
    if not firm.is_constant():
        return [firm >= required]
    if (required - firm.value).max() > ROUNDING * required.max():
        raise InfeasibleError
    return []
