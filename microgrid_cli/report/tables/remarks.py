"""What to know beside the figures: what the cases are, which is best, and the notes."""

import re
from collections import Counter

from microgrid_cli.appraisal.choice import Choice, foresight_matters
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import Record, identity_columns, varies
from microgrid_cli.report.choice import ASK_FOR_VALUE, case_in_words, choice_sentences
from microgrid_cli.report.tables.shown import Shown, label_columns
from microgrid_cli.report.wording import plain_marks

MAX_CASES = 20
MAX_REMARKS = 10  # of each kind
_NUMBER = re.compile(r"\d[\d.,]*(e[-+]?\d+)?")


def case_lines(comparison: Comparison) -> list[str]:
    """Return a line for each case that says in words what it is."""
    described = [(case, case_in_words(facts)) for (_, case), facts in comparison.cases.items()]
    uses = Counter(case for case, _ in set(described))
    lines: dict[str, None] = {}
    for (scenario, _), (case, words) in zip(comparison.cases, described, strict=True):
        name = f"{case} in {scenario}" if uses[case] > 1 else case
        lines[f"{name}: {plain_marks(words)}."] = None
    shown = list(lines)[:MAX_CASES]
    if len(lines) > MAX_CASES:
        shown.append(f"{len(lines) - MAX_CASES:,} more cases are in manifest.json.")
    return shown


def advice(comparison: Comparison) -> str:
    """Return a paragraph on which case is the best, where the rows differ only in their case."""
    if not comparison.cases:
        return ""
    solved = [row for row in comparison.rows if row["status"] == "ok"]
    sentences: list[str] = []
    others = [name for name in identity_columns(comparison.columns) if name != "case"]
    if not any(varies(comparison.rows, name) for name in (*others, "currency")):
        sentences += choice_sentences(Choice(solved, comparison.cases))
    if ASK_FOR_VALUE in sentences:
        sentences[sentences.index(ASK_FOR_VALUE)] = (
            "For a recommendation, set reliability.value_of_lost_load."
        )
    replayed = [row for row in solved if row["replay_unserved_fraction"] is not None]
    if replayed and not any(map(foresight_matters, replayed)):
        sentences.append("A replay by rules, without foresight, gives the same service and cost.")
    return plain_marks(" ".join(sentences))


def problems(comparison: Comparison) -> list[str]:
    """Return each distinct reason why a row is not `ok`, once, with the failures first."""
    rows_by_reason: dict[tuple[str, str], list[Record]] = {}
    for row in comparison.rows:
        if row["status"] != "ok":
            rows_by_reason.setdefault((row["status"], row["message"]), []).append(row)
    labels = label_columns(comparison)
    reasons = sorted(rows_by_reason, key=lambda reason: reason[0] != "failed")
    lines = [
        f"{_which(rows_by_reason[status, message], labels)}: {status}. {message}"
        for status, message in reasons[:MAX_REMARKS]
    ]
    return lines + _more(len(reasons) - len(lines), "reasons are in the `message` column")


def remarks(comparison: Comparison) -> list[str]:
    """Return a line that says which data is synthetic, if any is, and then the notes."""
    if not comparison.synthetic:
        return notes(comparison)
    kinds = ", ".join(synthetic_kinds(comparison))
    return [f"SYNTHETIC data, not measured: {kinds}.", *notes(comparison)]


def synthetic_kinds(comparison: Comparison) -> list[str]:
    """Return the kinds of series that are made up, such as `loads` and `solar`."""
    return list(dict.fromkeys(key.split(".")[1] for key in comparison.synthetic))


def notes(comparison: Comparison) -> list[str]:
    """Return each distinct note once, after the names of its cases unless all of them have it.

    A sweep can give one note with other numbers in each of thousands of rows. Only the first
    MAX_REMARKS of such a family are given, so that it hides no note of another kind.
    """
    all_cases = {row["case"] for row in comparison.rows}
    cells = dict.fromkeys((row["case"], row["note"]) for row in comparison.rows if row["note"])
    family_sizes: Counter[str] = Counter()
    lines = []
    for note in comparison.notes:
        family = _NUMBER.sub("", note)
        family_sizes[family] += 1
        if family_sizes[family] > MAX_REMARKS:
            continue
        cases = dict.fromkeys(case for case, cell in cells if note in cell)
        lines.append(note if len(cases) == len(all_cases) else f"{', '.join(cases)}: {note}")
    return lines + _more(len(comparison.notes) - len(lines), "notes are in the `note` column")


def _which(rows: list[Record], labels: list[Shown]) -> str:
    """Name the first of the rows, and count the rest."""
    parts = []
    for shown in labels:
        text = shown.cell(rows[0])
        parts.append(f"{shown.column} = {text}" if "." in shown.column else text)
    first = ", ".join(parts)
    return first if len(rows) == 1 else f"{first} and {len(rows) - 1:,} more"


def _more(count: int, where: str) -> list[str]:
    return [f"{count:,} more {where} of comparison.csv."] if count else []
