"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from microgrid_cli.errors import InputError
from microgrid_cli.series.tables.cells import Kind, kind_of, tidy
from microgrid_cli.series.tables.layout import (
    HEAD_ROWS,
    Row,
    extent,
    table_of_rows,
)
from microgrid_cli.series.tables.table import Table

FORMS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "text with bars"}
_NONE = "\x1f"  # the delimiter of a single column


def _is_one_column_of_decimal_commas(lines: list[str], data: list[str]) -> bool:
    if not all(
        re.fullmatch(r"\s*-?\d+(?:\.\d{3})*(?:,\d+)?(?:[eE][-+]?\d+)?\s*", line) for line in data
    ):
        return False
    above = [line for line in lines[: lines.index(data[0])] if line.strip()]
    firsts = [float(line.split(",")[0].replace(".", "")) for line in data]
    counts_rows = (
        len(data) > 2 and np.mean([after - before == 1 for before, after in pairwise(firsts)]) > 0.8
    )
    return "," not in above[-1] if above else not counts_rows


def find_delimiter(lines: list[str]) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=([,;\t|])"?[,;\s]*', lines[0], re.IGNORECASE)):
        return declared[1]
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    data = [
        line
        for line in filled
        if 2 * sum(map(str.isdigit, line[:80])) > sum(map(str.isalpha, line[:80]))
    ]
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
    spaced = (
        sum(" " * (1 + (kind_of(line) is Kind.NUMBER)) in line.strip() for line in bare)
        > len(bare) / 2
    )
    numbers = sum(kind_of(line.split()[-1]) is Kind.NUMBER for line in bare) > len(bare) / 2
    if spaced and numbers:
        return " "
    return next(
        (
            each
            for each in "\t;,"
            if filled and each in filled[0] and any(each in line for line in bare)
        ),
        _NONE,
    )


def split_rows(name: str, lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts."""
    if delimiter == " ":
        lines = [line.strip() for line in lines]
        header = next((line for line in lines[HEAD_ROWS::-1] if line[:1].isalpha()), "")
        if len(header.split()) < len(
            lines[len(lines) // 2].split()
        ):  # a date and its time share a column
            lines = [re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "T", line) for line in lines]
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
            f"{name}, line {starts[-1]}: a cell runs on. Close its quotation mark, or check that this is a table."
        ) from None
    if rows and rows[0] and rows[0][0].lower().startswith("sep="):
        rows[0] = []
    return rows, starts[:-1]


def unsplit_text(rows: Sequence[Row]) -> str | None:
    """A spreadsheet that expects another delimiter puts each whole line in its first cell. This undoes that."""
    sample = [row for row in rows[:HEAD_ROWS] if extent(row)]
    firsts = [tidy(row[0]) for row in sample if extent(row) == 1]
    whole = [
        text
        for text in firsts
        if re.match(r"\d[^,;]*[,;] ?[-\d]", text) and kind_of(text) is not Kind.NUMBER
    ]
    if len(whole) <= len(sample) / 2:
        return None
    return "\n".join(" ".join(map(tidy, row)).strip() for row in rows)


def read_text(blank: Table, text: str, may_be_unsplit: bool = True) -> Table:
    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
    delimiter = find_delimiter([line[:-1] for line in lines[:HEAD_ROWS]])
    rows, starts = split_rows(blank.name, lines, delimiter)
    if may_be_unsplit and (inner := unsplit_text(rows)):
        return read_text(blank, inner, False)
    return table_of_rows(
        replace(blank, delimiter=delimiter, form=FORMS.get(delimiter, "text")),
        rows,
        np.array(starts),
    )
