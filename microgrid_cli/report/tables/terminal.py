"""Show the comparison as plain text that fits a terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.appraisal.sites.spread import median_rows
from microgrid_cli.report.portfolio.screen import ranking_paragraphs, site_tables
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.additions import addition_table, verdict
from microgrid_cli.report.tables.losses import loss_table
from microgrid_cli.report.tables.plans import BuildTable, build_table
from microgrid_cli.report.tables.remarks import advice, case_lines, problems, remarks
from microgrid_cli.report.tables.shown import (
    Shown,
    label_columns,
    legend,
    return_tables,
    service_columns,
    system_columns,
    title,
)

# A table of more than MAX_ROWS shows only END_ROWS at each end.
MAX_ROWS = 60
END_ROWS = 15
# Up to so many rows, figures that do not fit side by side are split between two tables.
MAX_ROWS_TO_SPLIT = 30
MAX_LABEL = 28
_MAX_HEAD = 10
_STYLES = {"infeasible": "yellow", "failed": "red"}


@dataclass(frozen=True)
class _Column:
    """The texts of one column: two lines of heading, and a cell for each row."""

    shown: Shown
    heads: tuple[str, str]
    cells: list[str]
    is_label: bool

    @property
    def width(self) -> int:
        """Return the width of the longest text, in terminal cells."""
        return max(map(cell_len, (*self.heads, *self.cells)))

    def padded(self) -> list[str]:
        """Return the texts at one width, with labels to the left and numbers to the right."""
        width = self.width
        texts = []
        for text in (*self.heads, *self.cells):
            padding = " " * (width - cell_len(text))
            texts.append(text + padding if self.is_label else padding + text)
        return texts


def terminal_lines(comparison: Comparison, width: int) -> Iterator[Text]:
    """Yield the title, the table of figures, the tables of returns, and what to know about them.

    Where the width is short, the least telling figures are left out. No number is ever cut.
    """
    system, service = system_columns(comparison), service_columns(comparison)
    figures = system + service
    tables_of_returns = return_tables(comparison)
    returns = [shown for table in tables_of_returns for shown in table]
    heading, labels, rows = _rows_to_show(comparison, figures, returns)
    left_out = 0
    if len(rows) > MAX_ROWS:
        left_out = len(rows) - 2 * END_ROWS
        rows = [*rows[:END_ROWS], *rows[-END_ROWS:]]
    label_texts, key_sentences = _label_texts(labels, rows)

    tables = [figures]
    all_fit = len(_fitting(label_texts, figures, rows, width, least_rank=0)) == len(figures)
    if not all_fit and len(rows) <= MAX_ROWS_TO_SPLIT:
        tables = [system, service]

    yield Text(printable(heading), "bold")
    kept: list[Shown] = []
    for index, wanted in enumerate(filter(None, (*tables, *tables_of_returns))):
        if index:
            yield Text()
        fitting = _fitting(label_texts, wanted, rows, width)
        yield from _table(label_texts, fitting, rows, left_out, width)
        kept += [column.shown for column in fitting]

    if not comparison.ranking:
        yield from _headed_table(loss_table(comparison), width)
        yield from _headed_table(addition_table(comparison), width)
        yield from _headed_table(build_table(comparison), width)
    yield from _ranking_lines(comparison, width)
    cases = case_lines(comparison)
    if cases:
        yield Text()
    for line in cases:
        yield from map(Text, _wrapped(line, width, indent="  "))
    key = " ".join([*key_sentences, legend(comparison, kept), *_no_room(figures + returns, kept)])
    findings = (verdict(comparison), advice(comparison))
    for paragraph in (*findings, key.strip(), *problems(comparison), *remarks(comparison)):
        if paragraph:
            yield Text()
            yield from map(Text, _wrapped(paragraph, width))


def _headed_table(table: BuildTable | None, width: int) -> Iterator[Text]:
    """Yield a table under its heading, if there is one."""
    if table is None:
        return
    label_texts, _ = _label_texts(table.labels, table.rows)
    yield Text()
    yield from (Text(line, "bold") for line in _wrapped(table.heading, width))
    figures = _fitting(label_texts, table.figures, table.rows, width)
    yield from _table(label_texts, figures, table.rows, 0, width)


def _ranking_lines(comparison: Comparison, width: int) -> Iterator[Text]:
    """Yield what a portfolio's ranking found, with its best sites if they were not all shown."""
    ranking = comparison.ranking
    if ranking and ranking.lead.ranked and len(comparison.rows) > MAX_ROWS:
        for table in site_tables(ranking):
            yield from _headed_table(table, width)
    for paragraph in ranking_paragraphs(ranking):
        yield Text()
        yield from map(Text, _wrapped(paragraph, width))


def _rows_to_show(
    comparison: Comparison, figures: list[Shown], returns: list[Shown]
) -> tuple[str, list[Shown], Sequence[Record]]:
    """Return the heading, the label columns and the rows. A long portfolio gives its medians."""
    heading = title(comparison)
    labels = label_columns(comparison)
    if len(comparison.rows) <= MAX_ROWS or "site" not in comparison.columns:
        return heading, labels, comparison.rows
    labels = [label for label in labels if label.column != "site"]
    site_count = len({row["site"] for row in comparison.rows})
    heading += f": the median over {site_count} sites; summary.csv has the spread"
    rows = median_rows(comparison.rows, _names(labels), _names(figures), _names(returns))
    return heading, labels, rows


def _names(columns: list[Shown]) -> list[str]:
    return [shown.column for shown in columns]


def _no_room(wanted: list[Shown], kept: list[Shown]) -> list[str]:
    """Return a sentence that names the figures that did not fit, if there are any."""
    dropped = _names([shown for shown in wanted if shown not in kept])
    return [f"No room for {', '.join(dropped)}: see comparison.csv."] if dropped else []


def _wrapped(paragraph: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(paragraph),
        width,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _fitting(
    labels: list[_Column],
    wanted: list[Shown],
    rows: Sequence[Record],
    width: int,
    least_rank: int = 1,
) -> list[_Column]:
    """Return the figures that fit beside the labels, leaving out the highest ranks first.

    Those below `least_rank` stay, even if they do not fit.
    """
    figures = []
    for shown in wanted:
        cells = [shown.cell(row) for row in rows]
        figures.append(_Column(shown, (shown.head, printable(shown.unit)), cells, is_label=False))
    while figures and _width([*labels, *figures], gap=1) > width:
        least_telling = max(figures, key=lambda column: column.shown.rank)
        if least_telling.shown.rank < least_rank:
            break
        figures.remove(least_telling)
    return figures


def _table(
    labels: list[_Column], figures: list[_Column], rows: Sequence[Record], left_out: int, width: int
) -> Iterator[Text]:
    """Yield the lines of one table. A row without an answer shows its status for figures."""
    columns = [*labels, *figures]
    gap = 2 if _width(columns, gap=2) <= width else 1
    texts_by_line = zip(*(column.padded() for column in columns), strict=True)
    heads, units, *lines = [(" " * gap).join(texts).rstrip() for texts in texts_by_line]
    yield Text(heads, "bold")
    yield Text(units, "bold")
    yield Text("-" * _width(columns, gap), "dim")
    for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
        if left_out and index == END_ROWS:
            yield Text(f"... {left_out:,} more rows are in comparison.csv ...", "dim")
        if row["status"] != "ok":
            line = set_cell_size(line, _width(labels, gap) + gap) + row["status"]
        yield Text(line, _STYLES.get(row["status"], ""))


def _width(columns: list[_Column], gap: int) -> int:
    return sum(column.width + gap for column in columns) - gap


def _label_texts(labels: list[Shown], rows: Sequence[Record]) -> tuple[list[_Column], list[str]]:
    """Return the label columns, and a sentence for each swept key that gives its full name.

    That name is too long for a head. Two keys that would shorten alike are numbered instead.
    """
    short_heads = {name: _short_head(name) for name in _names(labels) if "." in name}
    uses = Counter(short_heads.values())
    columns = []
    sentences: list[str] = []
    for shown in labels:
        heads = short_heads.get(shown.column, (shown.head, ""))
        if uses[heads] > 1:
            heads = (f"key {len(sentences) + 1}", "")
        if shown.column in short_heads:
            sentences.append(f"{' '.join(heads).strip()}: {shown.column}.")
        cells = [_shortened(printable(shown.cell(row))) for row in rows]
        heads = (printable(heads[0]), printable(heads[1]))
        columns.append(_Column(shown, heads, cells, is_label=True))
    return columns, sentences


def _short_head(key: str) -> tuple[str, str]:
    """Return the two words that say most about a dotted key, one for each line of its head."""
    *sections, name = key.split(".")
    words = [word for word in name.split("_") if word not in ("per", "fraction")] or [name]
    if len(sections) > 1:
        first = sections[-1]
        second = name if words[0] in ("min", "max") else words[0]
    else:
        first = words[0]
        second = words[1] if len(words) > 1 else ""
    return first[:_MAX_HEAD], second[:_MAX_HEAD]


def _shortened(text: str) -> str:
    """Cut the middle out of a label that is too long, since names often differ only at the end."""
    return text if len(text) <= MAX_LABEL else f"{text[: MAX_LABEL - 12]}..{text[-10:]}"
