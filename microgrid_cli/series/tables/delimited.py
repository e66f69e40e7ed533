"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from microgrid_cli.errors import InputError
from microgrid_cli.series.tables.cells import Kind, kind_of, tidy
from microgrid_cli.series.tables.layout import HEAD_ROWS, Layout, find_layout, finish, table_of_rows, too_wide
from microgrid_cli.series.tables.numbers import evident_mark
from microgrid_cli.series.tables.table import Column, Table

_FORMS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "text with bars"}
_NONE = "\x1f"  # the delimiter of a single column
_MAX_LINE = 2**21


def _is_one_column_of_decimal_commas(lines: list[str], data: list[str]) -> bool:
    if not all(re.fullmatch(r"\s*-?\d+(?:\.\d{3})*(?:,\d+)?(?:[eE][-+]?\d+)?\s*", line) for line in data):
        return False
    above = [line for line in lines[: lines.index(data[0])] if line.strip()]
    firsts = [float(line.split(",")[0].replace(".", "")) for line in data]
    counts_rows = len(data) > 2 and np.mean([after - before == 1 for before, after in pairwise(firsts)]) > 0.8
    return "," not in above[-1] if above else not counts_rows


def _delimiter(lines: list[str]) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=([,;\t|])"?[,;\s]*', lines[0], re.IGNORECASE)):
        return declared[1]
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    data = [line for line in filled if 2 * sum(map(str.isdigit, line[:80])) > sum(map(str.isalpha, line[:80]))]
    data = data[len(data) // 3 :] or filled
    bare = [re.sub(r'"[^"]*"', "x", line[:2000]) for line in data]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in bare) > len(bare) / 2:
            return delimiter
    if data and _is_one_column_of_decimal_commas(
        lines, [line for line in filled if line.strip()[0] in "-0123456789"] or data
    ):
        return _NONE
    if sum("," in line for line in bare) > len(bare) / 2:
        return ","
    spaced = sum(" " in line.strip() and kind_of(line) is not Kind.NUMBER for line in bare) > len(bare) / 2
    numbers = sum(kind_of(line.split()[-1]) is Kind.NUMBER for line in bare) > len(bare) / 2
    if spaced and numbers:
        return " "
    return next((each for each in "\t;," if filled and each in filled[0] and any(each in line for line in bare)), _NONE)


def _rows(name: str, lines: Iterable[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts."""
    if delimiter == " ":  # a date and its time stay in one cell
        lines = (re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "T", line.strip()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, starts = [], [1]
    try:
        for row in reader:
            if reader.line_num - starts[-1] > 10:
                raise csv.Error
            rows.append(row)
            starts.append(reader.line_num + 1)
    except csv.Error:
        raise InputError(
            f"{name}, line {starts[-1]}: a cell runs on and on. Close its quotation mark, or check that this is a table."
        ) from None
    if rows and rows[0] and rows[0][0].lower().startswith("sep="):
        rows[0] = []
    return rows, starts[:-1]


def read_text(blank: Table, text: str) -> Table:
    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
    delimiter = _delimiter([line[:-1] for line in lines[:HEAD_ROWS]])
    rows, starts = _rows(blank.name, lines, delimiter)
    return table_of_rows(
        replace(blank, delimiter=delimiter, form=_FORMS.get(delimiter, "text")), rows, np.array(starts)
    )


def read_large(blank: Table, path: Path, encoding: str) -> Table:
    """The same table as `read_text` gives, streamed through pandas so that the text is never all in memory."""
    try:
        return _stream(blank, path, encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:  # the first accent came after the sample
        return _stream(blank, path, "cp1252", "replace")


def _stream(blank: Table, path: Path, encoding: str, errors: str) -> Table:
    import pandas as pd

    with path.open(encoding=encoding, errors=errors) as file:
        head = list(islice(iter(lambda: file.readline(_MAX_LINE), ""), HEAD_ROWS))
    if any(len(line) == _MAX_LINE for line in head):
        raise blank.fault(f"has a line of over {_MAX_LINE:,} characters. Check that it is a table.")
    delimiter = _delimiter([line.rstrip("\n") for line in head])
    if delimiter == " ":
        raise blank.fault("is too large to be read with spaces between its cells. Save it as CSV.")
    rows, starts = _rows(blank.name, head, delimiter)
    layout = find_layout(blank.name, rows)
    body = rows[layout.start :]
    if not body:
        raise blank.fault(f"has no rows of data in its first {HEAD_ROWS} lines. Check that it is a table.")
    mark = {"point": ".", "comma": ",", None: None}[blank.decimal]
    mark = mark or evident_mark(cell for row in body for cell in row) or ("." if delimiter == "," else None)
    spare = max(layout.width + 1, *map(len, body))  # room to see cells past the header's
    plain = _plain_columns(body, layout, mark) if mark != delimiter else set()
    with path.open(encoding=encoding, errors=errors) as file:
        for _ in range(starts[layout.start] - 1):
            file.readline()
        try:
            frame = _parse(pd, file, delimiter, mark or ".", spare, plain)
        except pd.errors.ParserError as error:
            line = starts[layout.start] + int((re.findall(r"(?:line|row) (\d+)", str(error)) or [2])[0]) - 2
            if "Expected" in str(error):
                raise too_wide(blank.name, line, layout) from None
            raise blank.fault(f"has a quotation mark that never closes, near line {line}. Close it.") from None
    columns = [_column(pd, frame.pop(at).iloc[1:]) for at in range(spare)]
    lines = np.arange(len(frame) - 1, dtype=np.int32) + starts[layout.start]
    for extra in columns[layout.width :]:
        for row in np.flatnonzero(extra.where(tidy)).tolist():
            if kind_of(columns[layout.key].cell(row)) is layout.key_kind:
                raise too_wide(blank.name, lines[row], layout)
    form = _FORMS.get(delimiter, "text")
    table = replace(blank, columns=tuple(columns[: layout.width]), lines=lines, delimiter=delimiter, form=form)
    table = finish(table, layout)
    table.memo["mark"] = mark
    return table


def _plain_columns(body: list[list[str]], layout: Layout, mark: str | None) -> set[int]:
    """Those that can be parsed as numbers at once. Serial numbers stay text, to keep their zeros and digits."""
    if mark is None:
        return set()
    plain = re.compile(rf"\s*(?:-?(?:0|[1-9]\d{{0,6}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?|NaN|nan|NA|null)?\s*")
    sample = body[:: len(body) // 40 + 1]
    return {at for at in range(layout.width) if all(plain.fullmatch(row[at]) for row in sample if at < len(row))}


def _parse(pd: Any, file: Any, delimiter: str, mark: str, width: int, plain: set[int]) -> Any:
    """The rows from here on, after one empty row of the full width."""
    import warnings

    class Padded:  # pandas takes the width from the first row that it sees
        first = delimiter * (width - 1) + "\n"

        def read(self, size: int = -1) -> str:
            text, self.first = self.first, ""
            return text or str(file.read(size))

        def __iter__(self) -> Any:
            return iter(file)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        return pd.read_csv(
            Padded(),
            sep=delimiter,
            decimal=mark,
            header=None,
            dtype={at: "category" for at in range(width) if at not in plain},
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values={at: ["", "NaN", "nan", "NA", "null"] for at in plain},
            float_precision="round_trip",
        )


def _column(pd: Any, series: Any) -> Column:
    if series.dtype.kind in "fiu":
        return Column(series.to_numpy(dtype=float))
    codes, cells = pd.factorize(series.fillna("") if series.hasnans and series.dtype != "category" else series)
    cells = [cell if isinstance(cell, str | float) else str(cell) for cell in cells]
    if (codes < 0).any():
        codes[codes < 0] = len(cells)
        cells.append("")
    return Column(cells, codes.astype(np.int16 if len(cells) < 2**15 else np.int32))
