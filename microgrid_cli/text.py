"""Decode a file however it was saved, and quote text for the user's shell."""

import codecs
import re
import shlex
import sys

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
    b"\x89HDF": "a NetCDF or HDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"GRIB": "a GRIB file",
    b"\xd0\xcf\x11\xe0": "an office document",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 65536
_UNREADABLE = "\ufffd"  # what a decoder puts in place of bytes that it cannot read
# What both cmd.exe and PowerShell pass on unchanged without quotes.
_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/=+-]+")

# An `errors` setting for decoding. It reads as Western text any bytes that were pasted into a
# file from another encoding.
STRAY_BYTES = "microgrid-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    stray = bytes(error.object[error.start : error.end])
    return stray.decode("cp1252", errors="replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def decode(data: bytes) -> str:
    """Return a file's text, with Unix line ends.

    Raises ValueError, with the cure, if the bytes are not text.
    """
    text = data.decode(encoding_of(data), errors=STRAY_BYTES)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text


def encoding_of(data: bytes) -> str:
    """Return the encoding of a file, given all of it or its start.

    Raises ValueError, with the cure, if the bytes are not text.
    """
    for magic, kind in _BINARY_KINDS.items():
        if data.startswith(magic):
            raise ValueError(f"is {kind}, not text. Unpack it, or save it as plain text.")
    encoding = _marked_encoding(data) or _unmarked_utf16(data) or _unmarked_encoding(data)
    sample = data[:_SAMPLE_BYTES].decode(encoding, errors="replace").rstrip("\0")
    oddities = len(_CONTROL.findall(sample)) + sample.count(_UNREADABLE) / 4
    if oddities > max(1, len(sample) / 50):
        raise ValueError("is not a text file. Save it as plain text, in UTF-8.")
    return encoding


def shell_argument(value: object) -> str:
    """Return a value as one argument of a command that the user is told to type.

    On Windows any quotes are double, since cmd.exe passes single ones on as part of the text.
    """
    text = str(value)
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if _PLAIN_ON_WINDOWS.fullmatch(text) else f'"{text}"'


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 by its digits and Latin letters, which leave every other byte zero."""
    even = data[:_SAMPLE_BYTES:2]
    odd = data[1:_SAMPLE_BYTES:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _unmarked_encoding(data: bytes) -> str:
    """Choose between UTF-8 and the code pages, for a file that is not UTF-16."""
    if _is_mostly_utf8(data):
        return "utf-8"
    # Guessing among Latin code pages goes wrong more often than assuming the Western one. Other
    # scripts show as runs of high bytes.
    if not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = data[: 16 * _SAMPLE_BYTES].splitlines()
    words = b"\n".join(line for line in lines if not line.isascii())
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _is_mostly_utf8(data: bytes) -> bool:
    """Return whether the bytes are UTF-8, but for a few strays or a character cut at the end."""
    if data.isascii():
        return True
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    broken = text.count(_UNREADABLE)
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return not broken or beyond_ascii > 4 * broken
