"""The rows of a lighting study: one for each sweep point and option, and each customer in it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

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


class CustomerFigures(NamedTuple):
    """Every customer's figures in one row of the comparison."""

    heading: Record  # the columns that say which row it is
    sample: Sample
    figures: dict[str, Floats]

    def rows(self) -> Iterator[Record]:
        """Yield a row for each customer. One who is left out has the reason, and no benefits."""
        sample = self.sample
        reasons = np.select(list(sample.left_out.values()), list(sample.left_out), "")
        columns: dict[str, list[Any]] = {
            "customer": sample.customers.names,
            "left_out": [reason or None for reason in reasons.tolist()],
            "nights": _night_counts(sample),
            "lamp_hours": _cells(sample.use.mean),
            "lamp_hours_low": _cells(sample.low),
            "lamp_hours_high": _cells(sample.high),
        }
        for name, values in self.figures.items():
            columns[name] = _cells(np.where(sample.kept, values, np.nan))
        for cells in zip(*columns.values(), strict=True):
            yield self.heading | dict(zip(columns, cells, strict=True))


@dataclass(frozen=True, eq=False)
class LightingResults:
    """The comparison of one lighting study, and the customers behind each row."""

    rows: list[Record]
    by_customer: list[CustomerFigures] | None  # one for each row, or None if there are too many
    warnings: list[str]
    sha256: dict[str, str]  # of the data files

    def customer_rows(self) -> Iterator[Record]:
        for figures in self.by_customer or ():
            yield from figures.rows()


def _cells(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _night_counts(sample: Sample) -> list[int | None]:
    if sample.use.nights is None:
        return [None] * len(sample.kept)
    return [None if count is None else int(count) for count in _cells(sample.use.nights)]


def evaluate_all(
    studies: list[LightingStudy], cases: Collection[str] = ()
) -> dict[LightingStudy, LightingResults]:
    """Return the results of each study. `cases` picks options by name. Raises InputError."""
    _refuse_repeated_names(studies)
    _refuse_unknown_options(studies, cases)
    return {study: evaluate(study, cases) for study in studies}


def _refuse_repeated_names(studies: list[LightingStudy]) -> None:
    first_by_name: dict[str, LightingStudy] = {}
    for study in studies:
        first = first_by_name.setdefault(study.name, study)
        if first is not study:
            raise InputError(
                f"{first.path} and {study.path} are both named '{study.name}'. Change one `name`."
            )


def _refuse_unknown_options(studies: list[LightingStudy], cases: Collection[str]) -> None:
    known: dict[str, Any] = {}
    for study in studies:
        for point in study.points:
            known.update(point.scenario.lighting.options)
    for name in cases:
        if name not in known:
            cure = suggest(name, known)
            raise InputError(f"--case: '{name}' is not one of lighting.options. {cure}")


def evaluate(study: LightingStudy, cases: Collection[str] = ()) -> LightingResults:
    """Return the results of one study, with its rows in the order of its points."""
    # Points that have the same customers are taken together, so that each sample is made once.
    groups: dict[str, list[Point]] = {}
    for point in study.points:
        groups.setdefault(sample_key(point.scenario), []).append(point)

    sources = Sources()
    rows: dict[Point, list[Record]] = {point: [] for point in study.points}
    details: dict[Point, list[CustomerFigures]] = {point: [] for point in study.points}
    customer_rows = 0
    for points in groups.values():
        sample = _sample(sources, points[0], study)
        counts = _status(sample) | _counts(sample)
        sources.warnings += price_doubts(sample, points[0].scenario)
        for point in points:
            for row, figures in _option_rows(study, point, sample, cases):
                rows[point].append(row | counts)
                customer_rows += len(sample.kept)
                if customer_rows <= MAX_CUSTOMER_ROWS:
                    details[point].append(figures)

    by_customer = list(chain.from_iterable(details.values()))
    return LightingResults(
        rows=list(chain.from_iterable(rows.values())),
        by_customer=by_customer if customer_rows <= MAX_CUSTOMER_ROWS else None,
        warnings=list(dict.fromkeys([*study.warnings, *sources.warnings])),
        sha256=sources.sha256,
    )


def _option_rows(
    study: LightingStudy, point: Point, sample: Sample, cases: Collection[str]
) -> Iterator[tuple[Record, CustomerFigures]]:
    """Yield the row of each chosen option at one point, with its customers' figures."""
    economics = point.scenario.economics
    for name, option in point.scenario.lighting.options.items():
        if cases and name not in cases:
            continue
        heading = {"scenario": study.name, "case": name, **point.values}
        figures = appraise(sample.customers, sample.use.mean, option, point.scenario)
        summary = _summary(sample, figures, present_cost(option, economics))
        row = heading | {"currency": economics.currency} | summary
        yield row, CustomerFigures(heading, sample, figures)


def _sample(sources: Sources, point: Point, study: LightingStudy) -> Sample:
    """Return a point's customers, or raise InputError with the line of each key at fault."""
    try:
        return sources.sample(point.scenario)
    except InputError as error:
        placed = (
            replace(each, place=place_of(point.tree, each.key, str(study.path)))
            for each in error.mistakes
        )
        raise InputError(*placed) from None


def _status(sample: Sample) -> Record:
    """Return the `status`, `message` and `note` of the rows that use this sample."""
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
    """Return the columns that count the customers and the nights, kept and left out."""
    counts: Record = {"customers_counted": int(sample.kept.sum())}
    for reason, flags in sample.left_out.items():
        counts[f"customers_{reason}"] = int(flags.sum())
    counts["customers_without_kerosene"] = int((sample.customers.kerosene[sample.kept] == 0).sum())
    counts["nights"] = None if sample.use.nights is None else int(np.nansum(sample.use.nights))
    for reason in (BEFORE_LEASE, OUT_OF_LIMITS, CHARGING, INCOMPLETE):
        counts[f"nights_{reason}"] = sample.nights_dropped.get(reason)
    return counts


def _statistic(function: Any, values: np.ndarray, *arguments: float) -> float | None:
    """Return a statistic of the values, or None if there are none or any is unknown."""
    if not len(values) or np.isnan(values).any():
        return None
    return float(function(values, *arguments))


def _share_at_least_one(ratios: Floats) -> float:
    return float(np.mean(ratios >= 1 - 1e-12))  # so that a tie is not lost to rounding


def _summary(sample: Sample, figures: dict[str, Floats], cost: float) -> Record:
    """Return the columns that sum up the customers who are kept."""
    kept = {name: values[sample.kept] for name, values in figures.items()}
    before = kept["light_before_klm_h_per_month"]
    after = kept["light_after_klm_h_per_month"]
    return {
        "bcr_median": _statistic(np.median, kept["bcr"]),
        "bcr_p5": _statistic(np.quantile, kept["bcr"], 0.05),
        "bcr_p95": _statistic(np.quantile, kept["bcr"], 0.95),
        "bcr_above_1_fraction": _statistic(_share_at_least_one, kept["bcr"]),
        "fixed_lamp_bcr_median": _statistic(np.median, kept["fixed_lamp_bcr"]),
        "fixed_lamp_bcr_above_1_fraction": _statistic(_share_at_least_one, kept["fixed_lamp_bcr"]),
        "expenditure_only_bcr_median": _statistic(np.median, kept["expenditure_only_bcr"]),
        "expenditure_only_bcr_above_1_fraction": _statistic(
            _share_at_least_one, kept["expenditure_only_bcr"]
        ),
        "surplus_per_year_median": _statistic(np.median, kept["surplus_per_year"]),
        "benefit_per_year_median": _statistic(np.median, kept["benefit_per_year"]),
        "present_cost": cost,
        "lamp_hours_mean": _statistic(np.mean, sample.use.mean[sample.kept]),
        "light_before_klm_h_per_month_mean": _statistic(np.mean, before),
        "light_after_klm_h_per_month_mean": _statistic(np.mean, after),
        "less_light_fraction": _statistic(np.mean, after < before),
        "co2_avoided_kg_median": _statistic(np.median, kept["co2_avoided_kg"]),
        "co2_avoided_kg_total": _statistic(np.sum, kept["co2_avoided_kg"]),
    }
