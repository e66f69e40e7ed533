"""The rows of a lighting study: one for each sweep point and option, and one for each customer in it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from microgrid_cli.errors import InputError, suggest
from microgrid_cli.lighting.benefits import appraise, present_cost
from microgrid_cli.lighting.disaggregate import BEFORE_LEASE, CHARGING, INCOMPLETE, OUT_OF_LIMITS
from microgrid_cli.lighting.intervals import BLANK_SPENDING, NO_NIGHTS, NOT_ABOVE_ZERO, Sample
from microgrid_cli.lighting.sources import Sources, price_doubts, sample_key
from microgrid_cli.lighting.study import LightingStudy, Point
from microgrid_cli.scenario.loading.tree import place_of
from microgrid_cli.series.types import Floats

Record = dict[str, Any]

MAX_CUSTOMER_ROWS = 500_000
_LEFT_OUT = {
    BLANK_SPENDING: "with blank spending",
    NO_NIGHTS: "with no usable night",
    NOT_ABOVE_ZERO: "whose lamp-hours are not clearly above zero",
}


@dataclass(frozen=True, eq=False)
class LightingResults:
    rows: list[Record]
    by_customer: (
        list[tuple[Record, Sample, dict[str, Floats]]] | None
    )  # for each row; None if there are too many
    warnings: list[str]
    sha256: dict[str, str]  # of the data files

    def customer_rows(self) -> Iterator[Record]:
        """A customer who is left out has the reason, and no benefits."""
        for heading, sample, figures in self.by_customer or ():
            reasons = np.select(list(sample.left_out.values()), list(sample.left_out), "")
            nights = sample.use.nights
            columns = {
                "customer": sample.customers.names,
                "left_out": [reason or None for reason in reasons.tolist()],
                "nights": [
                    None if nights is None or np.isnan(nights[at]) else int(nights[at])
                    for at in range(len(reasons))
                ],
                "lamp_hours": _cells(sample.use.mean),
                "lamp_hours_low": _cells(sample.low),
                "lamp_hours_high": _cells(sample.high),
                **{
                    name: _cells(np.where(sample.kept, values, np.nan))
                    for name, values in figures.items()
                },
            }
            for cells in zip(*columns.values(), strict=True):
                yield heading | dict(zip(columns, cells, strict=True))


def _cells(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def evaluate_all(
    studies: list[LightingStudy], cases: Collection[str] = ()
) -> dict[LightingStudy, LightingResults]:
    """`cases` picks options by name. Raises InputError."""
    named: dict[str, LightingStudy] = {}
    for study in studies:
        if (other := named.setdefault(study.name, study)) is not study:
            raise InputError(
                f"{other.path} and {study.path} are both named '{study.name}'. Change one `name`."
            )
    known = dict.fromkeys(
        name
        for each in studies
        for point in each.points
        for name in point.scenario.lighting.options
    )
    if unknown := [name for name in cases if name not in known]:
        raise InputError(
            f"--case: '{unknown[0]}' is not one of lighting.options. {suggest(unknown[0], known)}"
        )
    return {study: evaluate(study, cases) for study in studies}


def evaluate(study: LightingStudy, cases: Collection[str] = ()) -> LightingResults:
    groups: dict[str, list[Point]] = {}
    for point in study.points:
        groups.setdefault(sample_key(point.scenario), []).append(point)
    sources, customer_rows = Sources(), 0
    rows: dict[Point, list[Record]] = {point: [] for point in study.points}
    details: dict[Point, list[tuple[Record, Sample, dict[str, Floats]]]] = {
        point: [] for point in study.points
    }
    for points in groups.values():
        sample = _sample(sources, points[0], study)
        counts = _status(sample) | _counts(sample)
        sources.warnings += price_doubts(sample, points[0].scenario)
        for point in points:
            for name, option in point.scenario.lighting.options.items():
                if cases and name not in cases:
                    continue
                heading = {"scenario": study.name, "case": name, **point.values}
                figures = appraise(sample.customers, sample.use.mean, option, point.scenario)
                cost = present_cost(option, point.scenario.economics)
                currency = {"currency": point.scenario.economics.currency}
                rows[point].append(heading | currency | _summary(sample, figures, cost) | counts)
                if (customer_rows := customer_rows + len(sample.kept)) <= MAX_CUSTOMER_ROWS:
                    details[point].append((heading, sample, figures))
    by_customer = (
        [each for group in details.values() for each in group]
        if customer_rows <= MAX_CUSTOMER_ROWS
        else None
    )
    warnings = list(dict.fromkeys([*study.warnings, *sources.warnings]))
    return LightingResults(
        [row for group in rows.values() for row in group], by_customer, warnings, sources.sha256
    )


def _sample(sources: Sources, point: Point, study: LightingStudy) -> Sample:
    try:
        return sources.sample(point.scenario)
    except InputError as error:
        placed = (
            replace(each, place=place_of(point.tree, each.key, str(study.path)))
            for each in error.mistakes
        )
        raise InputError(*placed) from None


def _status(sample: Sample) -> Record:
    counts = {text: int(sample.left_out[reason].sum()) for reason, text in _LEFT_OUT.items()}
    left_out = ", ".join(f"{count:,} {text}" for text, count in counts.items() if count)
    if not sample.kept.any():
        return {
            "status": "failed",
            "message": f"Every customer is left out: {left_out}.",
            "note": None,
        }
    note = f"Counted {sample.kept.sum():,} of {len(sample.kept):,} customers"
    return {
        "status": "ok",
        "message": None,
        "note": f"{note}, and left out {left_out}." if left_out else f"{note}.",
    }


def _counts(sample: Sample) -> Record:
    reasons = (BEFORE_LEASE, OUT_OF_LIMITS, CHARGING, INCOMPLETE)
    return {
        "customers_counted": int(sample.kept.sum()),
        **{f"customers_{reason}": int(flags.sum()) for reason, flags in sample.left_out.items()},
        "customers_without_kerosene": int((sample.customers.kerosene[sample.kept] == 0).sum()),
        "nights": None if sample.use.nights is None else int(np.nansum(sample.use.nights)),
        **{f"nights_{reason}": sample.nights_dropped.get(reason) for reason in reasons},
    }


def _summary(sample: Sample, figures: dict[str, Floats], cost: float) -> Record:
    """Over the customers who are kept."""
    kept = {name: values[sample.kept] for name, values in figures.items()}

    def over(statistic: Any, values: np.ndarray, *arguments: float) -> float | None:
        return (
            float(statistic(values, *arguments))
            if len(values) and not np.isnan(values).any()
            else None
        )

    def paying(ratios: Floats) -> float | None:
        return over(
            lambda each: np.mean(each >= 1 - 1e-12), ratios
        )  # a tie is not lost to rounding

    before, after = kept["light_before_klm_h_per_month"], kept["light_after_klm_h_per_month"]
    return {
        "bcr_median": over(np.median, kept["bcr"]),
        "bcr_p5": over(np.quantile, kept["bcr"], 0.05),
        "bcr_p95": over(np.quantile, kept["bcr"], 0.95),
        "bcr_above_1_fraction": paying(kept["bcr"]),
        "fixed_lamp_bcr_median": over(np.median, kept["fixed_lamp_bcr"]),
        "fixed_lamp_bcr_above_1_fraction": paying(kept["fixed_lamp_bcr"]),
        "expenditure_only_bcr_median": over(np.median, kept["expenditure_only_bcr"]),
        "expenditure_only_bcr_above_1_fraction": paying(kept["expenditure_only_bcr"]),
        "surplus_per_year_median": over(np.median, kept["surplus_per_year"]),
        "benefit_per_year_median": over(np.median, kept["benefit_per_year"]),
        "present_cost": cost,
        "lamp_hours_mean": over(np.mean, sample.use.mean[sample.kept]),
        "light_before_klm_h_per_month_mean": over(np.mean, before),
        "light_after_klm_h_per_month_mean": over(np.mean, after),
        "less_light_fraction": over(np.mean, after < before),
        "co2_avoided_kg_median": over(np.median, kept["co2_avoided_kg"]),
        "co2_avoided_kg_total": over(np.sum, kept["co2_avoided_kg"]),
    }
