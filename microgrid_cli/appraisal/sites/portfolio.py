"""What many sites show together, after Wu et al. (2025).

There are three tables: the spread of each case, a sizing guide, and what drives the LCOE.
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from microgrid_cli.appraisal.rows import Record, as_text, identity, known_values
from microgrid_cli.appraisal.sites.spread import deciles
from microgrid_cli.appraisal.technologies import TECHNOLOGIES, TechnologyFacts
from microgrid_cli.runner.plan import PlannedRow
from microgrid_cli.scenario.sections.schema import Guide
from microgrid_cli.series.types import Floats


def _guide_key(technology: TechnologyFacts) -> str:
    """Return the key that would size this technology in the `guide` section."""
    return "storage_days" if technology.role == "store" else f"{technology.size_column}_per_kwh"


def _relative_size_column(technology: TechnologyFacts) -> str:
    """Return the column that gives this technology's size for each kWh of daily demand."""
    if technology.role == "store":
        return "storage_days"
    return f"{technology.size_column}_per_daily_kwh"


GUIDED = [each for each in TECHNOLOGIES if _guide_key(each) in Guide.model_fields]
_SUMMARISED_SIZES = [each for each in TECHNOLOGIES if each in GUIDED or not each.is_standard]
SUMMARISED = (
    "lcoe",
    "lcoe_with_backup",
    "annual_cost",
    "capital_cost",
    "network_capital_cost",
    "break_even_tariff",
    "npv",
    "saving_vs_hs_fraction",
    "curtailed_fraction",
    "unserved_fraction",
    *dict.fromkeys(map(_relative_size_column, _SUMMARISED_SIZES)),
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


@dataclass(eq=False)
class Group:
    """Rows that differ only in their site."""

    label: dict[str, Any]
    rows: dict[PlannedRow, Record] = field(default_factory=dict)

    @property
    def solved(self) -> list[Record]:
        """Return the rows that have an answer."""
        return [row for row in self.rows.values() if row["status"] == "ok"]


def site_groups(rows: Iterable[tuple[PlannedRow, Record]]) -> list[Group]:
    """Return a group for each case and sweep point that two sites or more have.

    A scenario without `sites` is one site.
    """
    groups: dict[str, Group] = {}
    for planned, row in rows:
        label = identity(planned) | {"currency": row["currency"]}
        del label["scenario"]
        label.pop("site", None)
        groups.setdefault(repr(label), Group(label)).rows[planned] = row
    return [group for group in groups.values() if len(group.rows) > 1]


def summary_rows(groups: list[Group]) -> Iterator[Record]:
    """Yield the spread over the sites of each figure of each group."""
    for group in groups:
        solved = group.solved
        for figure in SUMMARISED:
            values = known_values(solved, figure)
            if not values:
                continue
            low, middle, high = deciles(values)
            yield group.label | {
                "figure": figure,
                "sites": len(values),
                "sites_without": len(group.rows) - len(values),
                "mean": float(np.mean(values)),
                "median": middle,
                "p10": low,
                "p90": high,
            }


def projects(groups: list[Group]) -> list[Group]:
    """Join the groups whose settings differ only under `site`.

    Wu et al. pool villages with and without their mills in the same way.
    """
    pools: dict[frozenset[str], list[Group]] = {}
    for group in groups:
        settings = frozenset(map(_settings_without_site, group.rows))
        pools.setdefault(settings, []).append(group)
    return [_pooled(pool) for pool in pools.values()]


def _settings_without_site(planned: PlannedRow) -> str:
    task = planned.task
    return task.scenario.model_dump_json(exclude={"site"}) + task.case.model_dump_json()


def _pooled(pool: list[Group]) -> Group:
    """Return the groups as one, in which a problem that two rows share counts once."""
    label = {}
    for name, first in pool[0].label.items():
        texts = dict.fromkeys(as_text(group.label.get(name)) for group in pool)
        label[name] = first if len(texts) == 1 else " | ".join(texts)
    by_problem = {}
    for group in pool:
        for planned, row in group.rows.items():
            by_problem[planned.task.key] = (planned, row)
    return Group(label, dict(by_problem.values()))


def guide_rows(pools: list[Group]) -> Iterator[Record]:
    """Yield the sizes for each kWh of daily demand that are enough at most sites.

    They are named as the keys of the `guide` section.
    """
    for pool in pools:
        first = next(iter(pool.rows)).row
        solved = pool.solved
        if first.case.sizing not in ("optimize", "search") or len(solved) < 2:
            continue
        quantile = first.scenario.guide.quantile
        sizes = {_guide_key(each): _guide_size(each, solved, quantile) for each in GUIDED}
        yield pool.label | {"projects": len(solved), "quantile": quantile} | sizes


def _guide_size(technology: TechnologyFacts, rows: list[Record], quantile: float) -> float | None:
    """Return that quantile of a technology's size for each kWh of daily demand."""
    if technology.role == "converter":
        # The guide allows for motors apart, so a size that a motor sets says nothing of the rule.
        rows = [row for row in rows if row[technology.size_column] > row["motor_kw"] * (1 + 1e-6)]
    values = known_values(rows, _relative_size_column(technology))
    return float(np.quantile(values, quantile)) if values else None


def regression_rows(pools: list[Group]) -> Iterator[Record]:
    """Yield the least-squares fit of LCOE on the load's features, a row for each term.

    A pool has a fit only if it has more projects than terms, and its LCOE varies.
    """
    for pool in pools:
        serving = [row for row in pool.solved if row["lcoe"] is not None]
        rows = [{**row, "has_motor": float(row["motor_kw"] > 0)} for row in serving]
        terms = _terms(rows)
        lcoe = np.array(known_values(rows, "lcoe"))
        if not 1 < len(terms) < len(rows) or np.ptp(lcoe) <= 1e-6 * lcoe.max():
            continue
        for line in _fit(lcoe, terms):
            yield pool.label | line


def _terms(rows: list[dict[str, Any]]) -> dict[str, Floats]:
    """Return the intercept, and each feature that every row has and that adds something."""
    terms = {"intercept": np.ones(len(rows))}
    for feature in FEATURES:
        values = known_values(rows, feature)
        if len(values) == len(rows) and _adds_something(list(terms.values()), values):
            terms[feature] = np.array(values)
    return terms


def _adds_something(terms: list[Floats], values: list[float]) -> bool:
    """Say whether a feature varies in a way that the terms before it do not."""
    if len(values) < 2:
        return False
    if len(terms) >= len(values):
        return True
    known = np.column_stack(terms)
    residuals = values - known @ np.linalg.lstsq(known, values, rcond=None)[0]
    return bool(np.abs(residuals).max() > 1e-6 * np.abs(values).max())


def load_statistics() -> None:
    """Import what fits the regression, which takes a while."""
    import statsmodels.regression.linear_model  # noqa: F401


def _fit(lcoe: Floats, terms: dict[str, Floats]) -> Iterator[dict[str, Any]]:
    """Yield each term's statistics under ordinary least squares."""
    from statsmodels.regression.linear_model import OLS

    # A perfect fit divides by zero. What that gives is left empty below.
    with warnings.catch_warnings(action="ignore"):
        fit = OLS(lcoe, np.column_stack(list(terms.values()))).fit()
        statistics = {"coefficient": fit.params, "standard_error": fit.bse, "p_value": fit.pvalues}
    for index, term in enumerate(terms):
        line: dict[str, Any] = {"term": term}
        for name, values in statistics.items():
            line[name] = float(values[index]) if np.isfinite(values[index]) else None
        yield line | {"r_squared": float(fit.rsquared), "projects": len(lcoe)}
