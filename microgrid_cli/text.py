"""Bytes to text, however the file was saved."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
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
_SAMPLE = 65536

STRAY_BYTES = (
    "microgrid-stray-bytes"  # an `errors` setting: what is pasted into a file in another encoding
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode(
        "cp1252", errors="replace"
    ), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def encoding_of(data: bytes) -> str:
    """The encoding of a file, or of its start. Raises ValueError, with the cure, if the bytes are not text."""
    if kind := next((kind for magic, kind in _BINARY.items() if data.startswith(magic)), None):
        raise ValueError(f"is {kind}, not text. Unpack it, or save it as plain text.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(
        data
    )
    sample = data[:_SAMPLE].decode(encoding, errors="replace").rstrip("\0")
    if len(_CONTROL.findall(sample)) + sample.count("\ufffd") / 4 > max(1, len(sample) / 50):
        raise ValueError("is not a text file. Save it as plain text, in UTF-8.")
    return encoding


def _unmarked(data: bytes) -> str:
    # Digits and Latin letters leave every other byte of UTF-16 zero.
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return name
    if data.isascii():
        return "utf-8"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    broken = text.count("\ufffd")
    if not broken or len(text) - len(text.encode("ascii", "ignore")) > 4 * broken:
        return "utf-8"
    # Guessing among Latin code pages goes wrong more often than assuming the Western one. Other scripts show as runs.
    if not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in data[: 16 * _SAMPLE].splitlines() if not line.isascii())
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def decode(data: bytes) -> str:
    """The text with `\\n` line ends. Raises ValueError, with the cure, if the bytes are not text."""
    text = data.decode(encoding_of(data), errors=STRAY_BYTES).lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
