"""What the sweeps show: how a measure moves with each key, and which keys move nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from microgrid_cli.appraisal.rows import (
    Record,
    identity_columns,
    is_at,
    is_finding,
    known_values,
    place,
    swept_column,
    value_name,
)
from microgrid_cli.scenario.loading.load import Study

# A relative spread that is only the solver's tolerance.
FLAT = 1e-6
# Sweeping a key of these sections should change nothing.
_NOT_OF_THE_PROBLEM = ("engine", "solver")


@dataclass(frozen=True, eq=False)
class Sweep:
    """One measure against one swept key for each case, or against two keys for one case.

    The other keys are `held` at their base values.
    """

    scenario: str
    measure: str
    currency: str
    key: str
    values: list[Any]
    lines: dict[str, list[float | None]]  # by case, or by value of `second_key`
    held: dict[str, Any]
    sites: int  # each figure is the median over these
    second_key: str | None = None
    case: str | None = None

    @property
    def spread(self) -> float:
        """Return the most that the key moves the measure along any line, relative to its size."""
        most = 0.0
        for line in self.lines.values():
            known = [figure for figure in line if figure is not None]
            if any(known):
                most = max(most, (max(known) - min(known)) / max(map(abs, known)))
        return most

    @property
    def is_flat(self) -> bool:
        """Say whether the key leaves the measure as it is."""
        return self.spread <= FLAT

    def points(self, case: str) -> list[tuple[Any, float]]:
        """Return each value of the key at which the case has a figure, with that figure."""
        line = zip(self.values, self.lines.get(case, ()), strict=False)
        return [(value, figure) for value, figure in line if figure is not None]


def base_point(
    written: dict[str, Any], keys: Iterable[str], points: Sequence[Record]
) -> dict[str, Any]:
    """Return for each key the scenario's own value if the sweep has it, or else the first."""
    base = {}
    for key in keys:
        base[key] = points[0][key]
        own = _written_value(written, key)
        if own is None:
            continue
        for point in points:
            if value_name(point[key]) == value_name(own):
                base[key] = point[key]
                break
    return base


def _written_value(written: dict[str, Any], key: str) -> Any:
    """Return what the scenario file gives for a dotted key, or None."""
    value: Any = written
    for name in key.removeprefix("sweep.").split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return value


def scenario_sweeps(
    rows: list[Record], base: dict[str, Any], measures: Sequence[str], best_case: str
) -> Iterator[Sweep]:
    """Yield a curve for each swept key, and then a grid of the two keys with the most values."""
    counts = {key: len({value_name(row[key]) for row in rows}) for key in base}
    found = [_sweep(rows, base, key, "case", measures) for key in base if counts[key] > 1]
    curves = [curve for curve in found if curve]
    yield from curves

    moving = [curve for curve in curves if not curve.is_flat and counts[curve.key] > 2]
    if len(moving) < 2:
        return
    first, second, *_ = sorted(moving, key=lambda curve: -counts[curve.key])
    has_best = any(row["case"] == best_case for row in rows)
    case = best_case if has_best else rows[0]["case"]
    # Whatever moves the LCOE moves these two, but not the other way round.
    preferred = ("npv", "break_even_tariff", *measures)
    moved = [measure for measure in preferred if measure in (first.measure, second.measure)]
    case_rows = [row for row in rows if row["case"] == case]
    grid = _sweep(case_rows, base, first.key, second.key, moved)
    if grid:
        yield grid


def _sweep(
    rows: list[Record], base: dict[str, Any], key: str, line_column: str, measures: Iterable[str]
) -> Sweep | None:
    """Return the sweep of the first measure that the key moves, or else the first with values."""
    held = {other: value for other, value in base.items() if other not in (key, line_column)}
    rows = [row for row in rows if is_at(row, held)]
    if not rows:
        return None
    values = _swept_values(rows, key)
    rows_by_line = _rows_by_line(rows, line_column, key, list(values))
    is_grid = line_column != "case"
    first_flat = None
    for measure in measures:
        lines = {name: _medians(line, measure) for name, line in rows_by_line.items()}
        if all(set(line) == {None} for line in lines.values()):
            continue
        sweep = Sweep(
            scenario=rows[0]["scenario"],
            measure=measure,
            currency=rows[0]["currency"],
            key=key,
            values=list(values.values()),
            lines=lines,
            held=held,
            sites=len(set(map(place, rows))),
            second_key=line_column if is_grid else None,
            case=rows[0]["case"] if is_grid else None,
        )
        if not sweep.is_flat:
            return sweep
        first_flat = first_flat or sweep
    return first_flat


def are_numbers(values: Iterable[Any]) -> bool:
    """Say whether every value is a number. True and false are not."""
    return all(type(value) in (int, float) for value in values)


def _swept_values(rows: list[Record], key: str) -> dict[str, Any]:
    """Return the key's values by name: in rising order if they are numbers, else as written."""
    values = {value_name(row[key]): row[key] for row in rows}
    if are_numbers(values.values()):
        return dict(sorted(values.items(), key=lambda item: item[1]))
    return values


def _rows_by_line(
    rows: list[Record], line_column: str, key: str, value_names: list[str]
) -> dict[str, list[list[Record]]]:
    """Return each line's rows at each value of the key. A point has a row for each site."""
    position = {name: index for index, name in enumerate(value_names)}
    lines: dict[str, list[list[Record]]] = {}
    for row in rows:
        name = value_name(row[line_column])
        if name not in lines:
            lines[name] = [[] for _ in value_names]
        lines[name][position[value_name(row[key])]].append(row)
    return lines


def _medians(line: list[list[Record]], measure: str) -> list[float | None]:
    """Return the median over the sites at each point of a line.

    A point that lacks a site which another has is left out: its median would be of easier sites.
    """
    known = [known_values(rows, measure) for rows in line]
    most = max(map(len, known))
    return [median(figures) if figures and len(figures) == most else None for figures in known]


def idle_keys(
    studies: Sequence[Study], columns: list[str], rows: Sequence[Record]
) -> Iterator[str]:
    """Yield a warning for each swept key that changed no row, which is usually a slip."""
    identity = identity_columns(columns)
    figures = [name for name in columns[len(identity) :] if is_finding(name)]
    for study in studies:
        whose = f"{study.name}: " if len(studies) > 1 else ""
        for key in study.swept_keys:
            if key.partition(".")[0] in _NOT_OF_THE_PROBLEM:
                continue
            own_rows = (row for row in rows if row["scenario"] == study.name)
            others = [name for name in identity if name != swept_column(key)]
            if _is_idle(own_rows, others, figures):
                yield (
                    f"{whose}sweeping {key} changes no row. "
                    "No case uses it, or it is a limit that never binds."
                )


def _is_idle(rows: Iterator[Record], others: list[str], figures: list[str]) -> bool:
    """Say whether the rows that agree in the `others` columns have the same figures."""
    firsts: dict[str, Record] = {}
    compared_an_answer = False
    for row in rows:
        first = firsts.setdefault(repr([row[name] for name in others]), row)
        if first is row:
            continue
        if not all(_same(first[name], row[name]) for name in figures):
            return False
        if row["status"] == "ok":
            compared_an_answer = True
    return compared_an_answer


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-9)
    return bool(one == other)
