"""What many sites show together (Wu et al., 2025): the spread of each case, what drives LCOE, and a sizing guide."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from microgrid_cli.report.comparison import identity
from microgrid_cli.report.tables.formats import as_text
from microgrid_cli.runner.plan import PlannedRow

Record = dict[str, Any]

SUMMARISED = (
    "lcoe",
    "lcoe_with_backup",
    "annual_cost",
    "capital_cost",
    "saving_vs_hs_fraction",
    "curtailed_fraction",
    "unserved_fraction",
    "pv_kw_per_daily_kwh",
    "storage_days",
    "inverter_kw_per_daily_kwh",
    "peak_day_ratio_before",
    "peak_day_ratio_after",
    "daytime_fraction_before",
    "daytime_fraction_after",
    "deficit_hours",
    "deficit_customer_hours",
    "curtailed_customer_hours",
)
FEATURES = (
    "peak_day_ratio_before",
    "daytime_fraction_before",
    "peak_day_solar_ratio",
    "has_motor",
    "monthly_solar_correlation",
    "peak_hour_ratio",
)
GUIDE = {
    "pv_kw_per_kwh": "pv_kw_per_daily_kwh",
    "storage_days": "storage_days",
    "inverter_kw_per_kwh": "inverter_kw_per_daily_kwh",
}


@dataclass(eq=False)
class Group:
    """Rows that differ only in their site."""

    label: dict[str, Any]
    rows: dict[PlannedRow, Record] = field(default_factory=dict)

    @property
    def ok(self) -> list[Record]:
        return [row for row in self.rows.values() if row["status"] == "ok"]


def site_groups(rows: Iterable[tuple[PlannedRow, Record]]) -> list[Group]:
    """One for each case and sweep point that two sites or more have. A scenario without `sites` is one site."""
    groups: dict[str, Group] = {}
    for planned, row in rows:
        label = {
            name: value
            for name, value in identity(planned).items()
            if name not in ("scenario", "site")
        }
        label["currency"] = row["currency"]
        groups.setdefault(repr(label), Group(label)).rows[planned] = row
    return [group for group in groups.values() if len(group.rows) > 1]


def summary_rows(groups: list[Group]) -> Iterator[Record]:
    for group in groups:
        solved = group.ok
        for figure in SUMMARISED:
            if values := _values(solved, figure):
                low, median, high = np.quantile(values, [0.1, 0.5, 0.9]).tolist()
                counts = {"sites": len(values), "sites_without": len(group.rows) - len(values)}
                spread = {"mean": float(np.mean(values)), "median": median, "p10": low, "p90": high}
                yield group.label | {"figure": figure} | counts | spread


def projects(groups: list[Group]) -> list[Group]:
    """Join the groups whose settings differ only under `site`, as Wu et al. pool villages with and without mills.

    A problem that two rows share counts once.
    """
    pools: dict[frozenset[str], list[Group]] = {}
    for group in groups:
        tasks = (planned.task for planned in group.rows)
        settings = (
            task.scenario.model_dump_json(exclude={"site"}) + task.case.model_dump_json()
            for task in tasks
        )
        pools.setdefault(frozenset(settings), []).append(group)
    return [_pooled(pool) for pool in pools.values()]


def _pooled(pool: list[Group]) -> Group:
    label = {}
    for name, first in pool[0].label.items():
        texts = dict.fromkeys(as_text(group.label.get(name)) for group in pool)
        label[name] = first if len(texts) == 1 else " | ".join(texts)
    distinct = {
        planned.task.key: (planned, row) for group in pool for planned, row in group.rows.items()
    }
    return Group(label, dict(distinct.values()))


def guide_rows(pools: list[Group]) -> Iterator[Record]:
    """Sizes for each kWh of daily demand that are enough at most sites, under the names of the `guide` keys."""
    for pool in pools:
        first, solved = next(iter(pool.rows)), pool.ok
        if first.row.case.sizing not in ("optimize", "search") or len(solved) < 2:
            continue
        # The guide allows for motors apart, so an inverter that a motor sets says nothing about the rule.
        unforced = [row for row in solved if row["inverter_kw"] > row["motor_kw"] * (1 + 1e-6)]
        quantile, sizes = first.row.scenario.guide.quantile, {}
        for key, figure in GUIDE.items():
            values = _values(unforced if figure.startswith("inverter") else solved, figure)
            sizes[key] = float(np.quantile(values, quantile)) if values else None
        yield pool.label | {"projects": len(solved), "quantile": quantile} | sizes


def regression_rows(pools: list[Group]) -> Iterator[Record]:
    """Least squares of LCOE on the load's features, where there are more projects than terms."""
    for pool in pools:
        rows = [
            row | {"has_motor": float(row["motor_kw"] > 0)}
            for row in pool.ok
            if row["lcoe"] is not None
        ]
        terms = {"intercept": np.ones(len(rows))}
        for feature in FEATURES:
            if len(values := _values(rows, feature)) == len(rows) and _adds_something(
                list(terms.values()), values
            ):
                terms[feature] = np.array(values)
        lcoe = np.array(_values(rows, "lcoe"))
        if not 1 < len(terms) < len(rows) or np.ptp(lcoe) <= 1e-6 * lcoe.max():
            continue
        from statsmodels.regression.linear_model import OLS

        with warnings.catch_warnings(
            action="ignore"
        ):  # a perfect fit divides by zero, which is left empty below
            fit = OLS(lcoe, np.column_stack(list(terms.values()))).fit()
            columns = {"coefficient": fit.params, "standard_error": fit.bse, "p_value": fit.pvalues}
        for index, term in enumerate(terms):
            found = {
                name: float(each[index]) if np.isfinite(each[index]) else None
                for name, each in columns.items()
            }
            yield (
                pool.label
                | {"term": term}
                | found
                | {"r_squared": float(fit.rsquared), "projects": len(rows)}
            )


def _adds_something(terms: list[Any], values: list[float]) -> bool:
    """Whether a feature varies in a way that those before it do not."""
    if len(values) < 2:
        return False
    known = np.column_stack(terms)
    rest = values - known @ np.linalg.lstsq(known, values, rcond=None)[0]
    return len(terms) >= len(values) or bool(np.abs(rest).max() > 1e-6 * np.abs(values).max())


def _values(rows: list[Record], figure: str) -> list[float]:
    return [row[figure] for row in rows if row.get(figure) is not None]
