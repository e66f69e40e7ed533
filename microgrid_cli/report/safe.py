"""Keep users' text as text wherever it is shown."""

import os
import re
import unicodedata

# Control characters, those that reorder or break lines, and a file name's bytes that were not text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Markdown's markup. An underscore inside a word is not markup.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])")
# Windows takes these names for devices.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_FOLDER_NAME = re.compile(r"\w([\w .,()+-]*[\w)])?")
_MAX_FOLDER_NAME_BYTES = 100
FORMULA_STARTS = ("=", "+", "-", "@")


def printable(text: str) -> str:
    """Return the text on one line, with an escape for anything that a terminal would obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """Return the text with an apostrophe before what a spreadsheet would take for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def markdown_text(text: str) -> str:
    """Return the text with a backslash before anything that Markdown would take for markup."""
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def is_folder_name(text: str) -> bool:
    """Say whether the text can name a folder as it stands, on any system."""
    try:
        encoded = os.fsencode(text)
    except UnicodeError:
        return False
    if len(encoded) > _MAX_FOLDER_NAME_BYTES or _DEVICE.match(text):
        return False
    return bool(_FOLDER_NAME.fullmatch(text))


def file_stem(text: str, most: int = 60) -> str:
    """Return a name that every file system and shell takes as it is.

    Different texts may give the same name.
    """
    decomposed = unicodedata.normalize("NFKD", text)
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    plain = re.sub(r"[^A-Za-z0-9_.+-]+", "-", unaccented)
    stem = plain.lstrip(".+-")[:most].rstrip(".-")
    return f"_{stem}" if not stem or _DEVICE.match(stem) else stem
