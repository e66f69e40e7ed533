"""What one cell holds."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

Cell = str | float  # workbooks, JSON and the parser of large files give numbers ready-made

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nil", "-", "--", "\N{EN DASH}", "\\n"}
)
MONTHS = (
    "jan", "feb|f[eé]v", "mar", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil", "aug|ao[uû]|ago", "sep|set",
    "oct|out", "nov", "d[eé]c|dez",
)  # fmt: skip
UNIT = r"[kM]?Wh?(?:/m(?:2|\^2|\*\*2))?|m/s|km/h"
NUMBER = re.compile(
    rf"(\(?[-+]?(?:\d(?:[\d.,' ]*\d)?[.,]?|[.,]\d+)(?:e[-+]?\d+)?[-)]?) ?({UNIT})?", re.IGNORECASE
)
SHAPES = {  # of the digits, by decimal mark
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, thousands in ((".", ","), (",", "."))
}
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-zçéû]{{0,6}}\.?"
_STAMP = re.compile(
    rf"(?:[a-z]{{3,9}}\.?,? )?(?:\d{{1,4}}[-/]\d\d?[-/]\d|\d\d?\.\d\d?\.\d\d(?:\d\d)?(?!\d|\.\d)|\d{{4}}\.\d\d?\.\d"
    rf"|\d{{8}}[:t _]\d\d|\d\d?[:h]\d\d|\d\d? ?[ap]m$|\d\d?/\d\d? +\d\d?:"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?[-/ ]?{_MONTH}(?![a-z])|{_MONTH}[-/ ]\d)",
    re.IGNORECASE,
)


class Kind(Enum):
    BLANK = 0
    NUMBER = 1
    STAMP = 2
    TEXT = 3


def tidy(cell: Cell) -> str:
    """The cell as text, without stray spaces or typographic forms."""
    if not isinstance(cell, str):
        return "" if cell != cell else f"{cell:.15g}"
    if not cell.isascii():
        cell = (
            unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").replace("\ufeff", "")
        )
        cell = cell.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").replace(
            "\N{ZERO WIDTH SPACE}", ""
        )
    if cell.startswith('="') and cell.endswith(
        '"'
    ):  # how exports keep a spreadsheet from converting a cell
        cell = cell[2:-1]
    return " ".join(cell.split())


def kind_of(cell: Cell) -> Kind:
    text = tidy(cell)
    if _STAMP.match(text):
        return Kind.STAMP
    if (match := NUMBER.fullmatch(text)) and any(
        shape.fullmatch(match[1].strip("()+-")) for shape in SHAPES.values()
    ):
        return Kind.NUMBER
    return Kind.BLANK if text.lower() in MISSING else Kind.TEXT


@lru_cache(maxsize=2**16)
def words(name: str) -> str:
    """A name without its case, accents or punctuation, for comparing."""
    letters = "".join(
        each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each)
    )
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def quoted(cell: Cell) -> str:
    """A cell as a message can show it."""
    return f"'{printable(tidy(cell), 60)}'"


def printable(text: str, limit: int = 200) -> str:
    shown = "".join(each if each.isprintable() else "?" for each in text[:limit])
    return shown + ("..." if len(text) > limit else "")
