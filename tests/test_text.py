import gzip
import random

import pytest

from microgrid_cli.text import decode

TEXT = "name: Ndjaména\nnote: coût à 5 €\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_the_text_is_the_same_however_it_was_saved(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Нагрузка деревни и мельницы за прошлый год"),
        ("cp1256", "استهلاك الكهرباء في القرية خلال السنة الماضية"),
    ],
)
def test_code_pages_of_other_scripts(encoding, words):
    assert decode(f"name: {words}\n".encode(encoding)) == f"name: {words}\n"


def test_one_stray_byte_does_not_spoil_utf8():
    assert decode("é à ç ô ü ".encode() + b"\xeb end") == "é à ç ô ü ë end"


@pytest.mark.parametrize(
    "data",
    [random.Random(0).randbytes(4000), gzip.compress(b"a,b", mtime=0), b"%PDF-1.7", b"\0\1\2" * 99],
    ids=["noise", "gzip", "pdf", "controls"],
)
def test_binary_is_refused(data):
    with pytest.raises(ValueError, match="text"):
        decode(data)
