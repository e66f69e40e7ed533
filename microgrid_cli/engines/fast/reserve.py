"""The operating reserve on the fast engine. It limits sizes alone, so it needs no hourly pass."""

from microgrid_cli.engines.fast.site import ScaledSite
from microgrid_cli.engines.reserve import buildable_parts, limits_sizes, size_limits
from microgrid_cli.model.problem import Problem


def reserve_rows(problem: Problem, site: ScaledSite, length: int) -> list[list[float]]:
    """Return the reserve as rows [a, b] that mean a . design >= b, for designs of this length."""
    buildable = buildable_parts(problem)
    if not limits_sizes(problem.period, buildable):
        return []
    names, firm_per_size, required_kw = size_limits(problem.period, buildable)
    rows = []
    for factors, least_kw in zip(firm_per_size.tolist(), required_kw.tolist(), strict=True):
        row = [0.0] * length + [least_kw / site.unit_kw]
        for name, factor in zip(names, factors, strict=True):
            row[site.sizes.index(name)] = factor
        rows.append(row)
    return rows
