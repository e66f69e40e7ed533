"""A header and cells, with the line that each came from."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.errors import InputError, Mistake, suggest
from microgrid_cli.series.tables.cells import Cell, Kind, kind_of, quoted, tidy, words
from microgrid_cli.series.types import Floats

Ints = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """Row `i` holds `cells[codes[i]]`, so that what a large file repeats is kept and parsed once."""

    cells: Sequence[Cell] | Floats
    codes: Ints | None = None  # None: one cell a row
    position: int = 0  # counted from 1, empty columns included
    name: str = ""
    unit: str = ""  # from a row of units
    above: str = ""  # from the upper row of a header of two rows

    def cell(self, row: int) -> Cell:
        return self.cells[row if self.codes is None else int(self.codes[row])]

    def by_row(self, of_cells: NDArray[Any]) -> NDArray[Any]:
        return of_cells if self.codes is None else of_cells[self.codes]

    def where(self, test: Callable[[Cell], Any]) -> NDArray[np.bool_]:
        return self.by_row(
            np.fromiter((bool(test(cell)) for cell in self.cells), bool, len(self.cells))
        )

    def texts(self) -> list[str]:
        return list(self.by_row(np.array([tidy(cell) for cell in self.cells], dtype=object)))

    def groups(self) -> tuple[list[str], Ints]:
        """The distinct texts in sorted order, and which of them each row holds."""
        cells, inverse = self.cells, None
        if isinstance(cells, np.ndarray):
            cells = np.unique(cells)
            inverse = np.searchsorted(cells, self.cells)
        names, codes = np.unique(
            np.array([tidy(cell) for cell in cells], dtype=object), return_inverse=True
        )
        codes = codes.astype(np.int32)
        return list(names), self.by_row(codes if inverse is None else codes[inverse])

    def pruned(self) -> "Column":
        """Without the cells that no row holds."""
        assert self.codes is not None
        used = np.zeros(len(self.cells), bool)
        used[self.codes] = True
        renumbered = (np.cumsum(used) - 1).astype(self.codes.dtype)
        return replace(
            self, cells=list(compress(self.cells, used.tolist())), codes=renumbered[self.codes]
        )

    def take(self, rows: Ints) -> "Column":
        if self.codes is not None:
            return replace(self, codes=self.codes[rows]).pruned()
        if isinstance(self.cells, np.ndarray):
            return replace(self, cells=self.cells[rows])
        return replace(self, cells=[self.cells[row] for row in rows.tolist()])

    @cached_property
    def kind(self) -> Kind:
        """What most of its filled cells hold."""
        if isinstance(self.cells, np.ndarray):
            return Kind.BLANK if np.isnan(self.cells).all() else Kind.NUMBER
        rows = len(self.cells if self.codes is None else self.codes)
        kinds = Counter(kind_of(self.cell(row)) for row in range(0, rows, rows // 40 + 1))
        if set(kinds) <= {Kind.BLANK}:
            kinds = Counter(map(kind_of, list(dict.fromkeys(self.cells))[:100]))
        del kinds[Kind.BLANK]
        return max(kinds, key=lambda kind: (kinds[kind], -kind.value), default=Kind.BLANK)

    @cached_property
    def bare_name(self) -> str:
        """Its name for comparing, without what follows in brackets."""
        return words(re.sub(r"\s*[(\[][^(\[]*[)\]]\s*$", "", self.name))


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # of the file, and the sheet, for messages
    columns: tuple[Column, ...]
    lines: Ints  # of each row
    preamble: tuple[tuple[str, ...], ...] = ()  # every row above the data, the header too
    form: str = "CSV"
    delimiter: str = ""
    sheet: str = ""
    sha256: str = ""
    decimal: str | None = None  # "point" or "comma", if the user said
    blank_lines: tuple[int, ...] = ()  # between rows
    notes: tuple[str, ...] = ()  # what was set aside
    memo: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{'row' if self.sheet else 'record' if self.form == 'JSON' else 'line'} {self.lines[row]}"

    def fault(self, message: str, row: int | None = None, key: str | None = None) -> InputError:
        """An error that names this file, and a row of it. `key` is the scenario key that cures it."""
        where = self.name if row is None else f"{self.name}, {self.place(row)}:"
        return InputError(Mistake(f"{where} {message}", (key,) if key else ()))

    def bad_cells(self, column: Column, rows: Ints, problem: str, cure: str) -> InputError:
        others = ", ".join(str(line) for line in self.lines[rows[1:6]])
        more = f" and {len(rows) - 6} more" if len(rows) > 6 else ""
        also = f" The same goes for line{'s' * (len(rows) > 2)} {others}{more}." if others else ""
        first = int(rows[0])
        return self.fault(
            f"{quoted(column.cell(first))} in column '{column.name}' {problem}. {cure}{also}", first
        )

    def matches(self, name: str) -> list[Column]:
        wanted = words(name)
        tests: list[Callable[[Column], bool]] = [
            lambda column: column.name == tidy(name),
            lambda column: words(column.name) == wanted,
            lambda column: column.bare_name == wanted,
            lambda column: words(column.name).replace(" ", "") == wanted.replace(" ", ""),
            lambda column: (
                wanted
                in (words(f"{column.above} {column.name}"), words(f"{column.name} {column.unit}"))
            ),
            lambda column: wanted in (words(column.above), words(column.unit)),
        ]
        found = (list(filter(test, self.columns)) for test in tests[: None if wanted else 1])
        return next(filter(None, found), [])

    def find(self, *names: str) -> Column | None:
        """The first of these columns that the table has."""
        return next((column for name in names for column in self.matches(name)), None)

    def constant(self, *names: str) -> str:
        """The text in every row of one of these columns, if there is such a column and only one text in it."""
        column = next(
            (each for each in self.columns if each.bare_name in names and each.kind is Kind.TEXT),
            None,
        )
        texts = [text for text in column.groups()[0] if text] if column else []
        return texts[0] if len(texts) == 1 else ""

    def column(self, name: str, key: str | None = None) -> Column:
        found = self.matches(name)
        if not found:
            names = [column.name for column in self.columns]
            hint = suggest(name, names)
            listed = (
                f" It has: {', '.join(names[:30])}."
                if hint.startswith("Did") and len(names) > 1
                else ""
            )
            raise self.fault(f"has no column {quoted(name)}. {hint}{listed}", key=key)
        if len(found) > 1:
            names = [f"'{column.name}'" for column in found[:5]]
            raise self.fault(
                f"has several columns like {quoted(name)}: {', '.join(names)}. Rename one.", key=key
            )
        return found[0]
