from pathlib import Path

import pytest

from microgrid_cli import Comparison
from microgrid_cli.report.tables.remarks import notes
from tests.runs import cli, write_site

SHORT_PERIOD = "scaled from 1 day"


@pytest.mark.parametrize(
    ("form", "stream"), [("table", "out"), ("csv", "err"), ("json", "err"), ("markdown", "err")]
)
def test_a_note_of_a_long_sweep_reaches_the_screen_once(tmp_path, form, stream):
    sweep = {"tariffs.reference_price": {"from": 1, "to": 100, "step": 1}}
    site = write_site(tmp_path, cases=["HS"], sweep=sweep)
    arguments = ["run", site, "--out", tmp_path / "out", "--no-report", "--format", form]
    assert getattr(cli(*arguments), stream).count(SHORT_PERIOD) == 1
    assert SHORT_PERIOD not in cli(*arguments, "--quiet").err


def test_notes_that_differ_only_in_numbers_hide_no_other_note():
    texts = [f"It lasts {years / 2} years." for years in range(25)] + ["Another engine was used."]
    rows = [{"case": "HS", "note": text} for text in texts]
    comparison = Comparison(["case", "note"], rows, Path(), len(rows), 0, notes=texts)
    assert notes(comparison) == [
        *texts[:10],
        "Another engine was used.",
        "15 more notes are in the `note` column of comparison.csv.",
    ]
