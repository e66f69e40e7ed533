"""Write the comparison in brief as Markdown."""

from collections.abc import Iterator

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.report.portfolio.screen import ranking_paragraphs
from microgrid_cli.report.safe import markdown_text
from microgrid_cli.report.tables import shown
from microgrid_cli.report.tables.formats import markdown_lines
from microgrid_cli.report.tables.remarks import advice, case_lines, problems, remarks


def markdown_chunks(comparison: Comparison) -> Iterator[bytes]:
    """Yield the title, the main figures of every row, and what to know about them."""
    labels = shown.label_columns(comparison)
    if not comparison.ok:
        labels.append(shown.Shown("status", "Status", "", str))
    figures = shown.figure_columns(comparison) + shown.return_columns(comparison)
    columns = [*labels, *figures]
    heads = [f"{column.head} {column.unit}".replace(" /", "/").strip() for column in columns]
    cells = ([column.cell(row) for column in columns] for row in comparison.rows)
    yield f"# {markdown_text(shown.title(comparison))}\n\n".encode()
    yield "".join(markdown_lines(heads, cells, len(labels))).encode()
    explanations = (*case_lines(comparison), advice(comparison), shown.legend(comparison, figures))
    findings = ranking_paragraphs(comparison.ranking)
    for paragraph in (*findings, *explanations, *problems(comparison), *remarks(comparison)):
        if paragraph:
            yield f"\n{markdown_text(paragraph)}\n".encode()
