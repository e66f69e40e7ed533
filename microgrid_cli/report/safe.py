"""Users' text, kept as text wherever it is shown."""

import os
import re
import unicodedata

# Control characters, those that reorder or break lines, and bytes of a file name that were not text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])")
_DEVICE = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE
)  # Windows takes these for devices
FORMULA_STARTS = ("=", "+", "-", "@")


def printable(text: str) -> str:
    """On one line, with nothing that a terminal would obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def is_folder_name(text: str) -> bool:
    """Whether it can name a folder as it stands, on any system."""
    try:
        fits = len(os.fsencode(text)) <= 100
    except UnicodeError:
        return False
    return fits and bool(re.fullmatch(r"\w([\w .,()+-]*[\w)])?", text)) and not _DEVICE.match(text)


def file_stem(text: str, most: int = 60) -> str:
    """A name that every file system and shell takes as it is. Different texts may give the same one."""
    letters = "".join(
        each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)
    )
    stem = re.sub(r"[^A-Za-z0-9_.+-]+", "-", letters).lstrip(".+-")[:most].rstrip(".-")
    return f"_{stem}" if not stem or _DEVICE.match(stem) else stem
