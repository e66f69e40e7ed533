"""Which rows the report speaks of. However long the comparison, it is cut down here to what a page can hold."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from microgrid_cli.report.folder.recorded import RecordedRun
from microgrid_cli.report.numbers import MEASURES, key_words, label
from microgrid_cli.report.tables.columns import identity_columns
from microgrid_cli.report.tables.formats import Record

MAX_SWEEPS = 12
FLAT = 1e-6  # a spread that is only the solver's tolerance


@dataclass(frozen=True, eq=False)
class Sweep:
    """One measure against one swept key by case, or against two for one case. Other keys keep their base values."""

    scenario: str
    measure: str
    currency: str
    key: str
    values: list[Any]
    lines: dict[str, list[float | None]]  # by case, or by value of `second_key`
    held: dict[str, Any]
    sites: int  # over which each figure is the median
    second_key: str | None = None
    case: str | None = None

    @property
    def spread(self) -> float:
        """The most that the key moves the measure along any line, over its size."""
        known = ([each for each in line if each is not None] for line in self.lines.values())
        return max(
            ((max(line) - min(line)) / max(map(abs, line)) for line in known if any(line)),
            default=0,
        )


class Outline:
    measures = MEASURES

    def __init__(self, run: RecordedRun) -> None:
        self.run, self.rows = run, run.comparison.rows
        names = identity_columns(run.comparison.columns)
        self.swept = [name for name in names if "." in name]
        self.not_case = [name for name in names if name != "case"]
        self.by_scenario = _grouped(self.rows, "scenario")
        self.has_places = len({place(row) for row in self.rows}) > 1

    @cached_property
    def base(self) -> dict[str, dict[str, Any]]:
        """Each scenario's base point."""
        written = {each["name"]: each["written"] for each in self.run.manifest["scenarios"]}
        return {
            name: base_point(written.get(name, {}), self.keys(name), rows)
            for name, rows in self.by_scenario.items()
        }

    @cached_property
    def focus(self) -> list[int]:
        """The cases of the first site at its base point, or else of the first point that has an answer."""
        solved = [at for at, row in enumerate(self.rows) if row["status"] == "ok"] or range(
            len(self.rows)
        )
        first = next(
            (at for at in solved if is_at(self.rows[at], self.base[self.rows[at]["scenario"]])),
            solved[0],
        )
        point, focus = [self.rows[first][name] for name in self.not_case], []
        for at, row in enumerate(self.rows):
            if all(row[name] == value for name, value in zip(self.not_case, point, strict=True)):
                focus.append(at)
            elif focus:
                break
        return focus

    @cached_property
    def currency(self) -> str:
        """Of the focus. Rows in another are in the tables, but are not ranked or drawn with it."""
        rows = [self.rows[at] for at in self.focus]
        return next((row for row in rows if row["status"] == "ok"), rows[0])["currency"]

    def is_comparable(self, row: Record) -> bool:
        return row["status"] == "ok" and row["currency"] == self.currency

    @cached_property
    def solved(self) -> list[int]:
        return [at for at in self.focus if self.is_comparable(self.rows[at])]

    @cached_property
    def best(self) -> int | None:
        """The lowest LCOE in the focus. Of those that tie, the first."""
        serving = [at for at in self.solved if self.rows[at]["lcoe"] is not None]
        return min(serving, key=lambda at: float(f"{self.rows[at]['lcoe']:.6g}"), default=None)

    def keys(self, scenario: str) -> list[str]:
        return [
            key
            for key in self.swept
            if any(row[key] is not None for row in self.by_scenario[scenario])
        ]

    def where(self, row: Record) -> str:
        """A row's site and sweep point, in words."""
        names = [row["scenario"]] * (len(self.by_scenario) > 1) + [row.get("site")]
        return ", ".join(
            [
                *map(label, filter(None, names)),
                *settings({key: row[key] for key in self.keys(row["scenario"])}),
            ]
        )

    @cached_property
    def portfolio(self) -> dict[str, list[Record]]:
        """Each case's rows at the base point, where two sites or more have it. A scenario counts as a site."""
        rows = [row for row in self.rows if is_at(row, self.base[row["scenario"]])]
        by_case = _grouped((row for row in rows if row["currency"] == self.currency), "case")
        return {case: own for case, own in by_case.items() if len(own) > 1}

    @cached_property
    def sweeps(self) -> list[Sweep]:
        """One more than MAX_SWEEPS at most."""
        found: list[Sweep] = []
        for scenario, rows in self.by_scenario.items():
            if len(found) <= MAX_SWEEPS:
                own = [row for row in rows if row["currency"] == rows[0]["currency"]]
                found += self._sweeps(own, self.base[scenario])
        return found[: MAX_SWEEPS + 1]

    def _sweeps(self, rows: list[Record], base: dict[str, Any]) -> Iterator[Sweep]:
        counts = {key: len({label(row[key]) for row in rows}) for key in base}
        curves = [_sweep(rows, base, key, "case", self.measures) for key in base if counts[key] > 1]
        yield from (drawn := [each for each in curves if each])
        longest = sorted(
            (each.key for each in drawn if each.spread > FLAT and counts[each.key] > 2),
            key=lambda key: -counts[key],
        )
        if len(longest) > 1:
            best = self.rows[self.best or 0]["case"]
            case = best if any(row["case"] == best for row in rows) else rows[0]["case"]
            moved = {each.measure for each in drawn if each.key in longest[:2]}
            # Whatever moves the LCOE moves these two, but not the other way round.
            measures = [
                name for name in ("npv", "break_even_tariff", *self.measures) if name in moved
            ]
            if pair := _sweep(
                [row for row in rows if row["case"] == case], base, longest[0], longest[1], measures
            ):
                yield pair


def place(row: Record) -> tuple[str, str | None]:
    return row["scenario"], row.get("site")


def settings(values: dict[str, Any]) -> list[str]:
    return [
        f"{key_words(key)}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{label(value)}"
        for key, value in values.items()
    ]


def _grouped(rows: Iterable[Record], name: str) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for row in rows:
        groups.setdefault(row[name], []).append(row)
    return groups


def base_point(
    written: dict[str, Any], keys: Iterable[str], points: Sequence[Record]
) -> dict[str, Any]:
    """For each swept key, the scenario's own value if the sweep has it, and else the sweep's first."""
    base = {}
    for key in keys:
        own: Any = written
        for name in key.removeprefix("sweep.").split("."):
            own = own.get(name) if isinstance(own, dict) else None
        found = (each[key] for each in points if own is not None and label(each[key]) == label(own))
        base[key] = next(found, points[0][key])
    return base


def is_at(row: Record, point: dict[str, Any]) -> bool:
    return all(row[key] == value for key, value in point.items())


def _sweep(
    rows: list[Record], base: dict[str, Any], key: str, by: str, measures: Iterable[str]
) -> Sweep | None:
    """Of the first measure that the key moves, or else the first that has values."""
    held = {other: value for other, value in base.items() if other not in (key, by)}
    if not (rows := [row for row in rows if is_at(row, held)]):
        return None
    values = {label(row[key]): row[key] for row in rows}
    if all(type(each) in (int, float) for each in values.values()):
        values = dict(sorted(values.items(), key=lambda each: each[1]))
    cells: dict[str, dict[str, list[Record]]] = {}
    for row in rows:
        cells.setdefault(label(row[by]), {}).setdefault(label(row[key]), []).append(row)
    first, found = rows[0], None
    pair = (None, None) if by == "case" else (by, first["case"])
    for measure in measures:
        lines = {
            name: _medians([line.get(each, []) for each in values], measure)
            for name, line in cells.items()
        }
        if any(each is not None for line in lines.values() for each in line):
            about = first["scenario"], measure, first["currency"], key
            sweep = Sweep(
                *about, list(values.values()), lines, held, len(set(map(place, rows))), *pair
            )
            if sweep.spread > FLAT:
                return sweep
            found = found or sweep
    return found


def _medians(line: list[list[Record]], measure: str) -> list[float | None]:
    """A point that lacks a site which another has is left out: its median would be of easier sites."""
    known = [[row[measure] for row in rows if row.get(measure) is not None] for rows in line]
    most = max(map(len, known))
    return [median(each) if len(each) == most > 0 else None for each in known]
