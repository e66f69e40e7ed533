import csv
import json

import pytest

from tests.runs import cli, run, write_site

SWEEP = {"economics.discount_rate": [0, 0.1]}


@pytest.fixture
def old(tmp_path):
    return run(write_site(tmp_path / "old", name="=old", sweep=SWEEP))


def test_the_tolerance_and_the_chosen_columns_set_the_exit_status(old, tmp_path):
    new = run(write_site(tmp_path / "new", kw=1.01, sweep=SWEEP))
    done = cli("diff", old.folder, new.folder)
    assert done.code == 5
    assert (
        "HS, economics.discount_rate = 0: changed\n  annual_cost: 440 -> 444.4 (+1%)\n" in done.out
    )
    assert cli("diff", old.folder, new.folder, "--tolerance", 0.011).code == 0
    same_lcoe = cli("diff", old.folder, new.folder, "--column", "lcoe", "--quiet")
    assert (same_lcoe.code, same_lcoe.out) == (0, "")


def test_added_removed_and_newly_infeasible_rows_differ(old, tmp_path):
    site = write_site(tmp_path / "new", cases=["HS"], sweep={"economics.discount_rate": [0.1, 0.2]})
    new = run(site, "--set", "technologies.battery.max_kwh=0")
    changes = json.loads(
        cli("diff", old.folder, new.folder, "--column", "status", "--format", "json").out
    )
    assert [(each["change"], each["new"]) for each in changes] == [
        *[("removed", None)] * 2,
        ("changed", "infeasible"),
        ("removed", None),
        ("added", None),
    ]


def test_json_and_a_table_saved_by_a_spreadsheet_equal_the_folder(old, tmp_path):
    (printed := tmp_path / "rows.json").write_text(old.out)
    heads, *lines = csv.reader((old.folder / "comparison.csv").read_text().splitlines())
    with (saved := tmp_path / "saved.csv").open("w", encoding="utf-16", newline="") as file:
        commas = [
            ["mine", *(cell.replace(".", ",") for cell in line[::-1])] for line in reversed(lines)
        ]
        heads = ["remark", *heads[::-1]]
        csv.writer(file, delimiter=";").writerows(
            [["Last week"], [], heads, *commas, [""] * len(heads)]
        )
    assert [cli("diff", old.folder, other).code for other in (printed, saved)] == [0, 0]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda text: text[:-200], "bad.csv:5: has"),
        (lambda text: text + text.splitlines()[1], "twice"),
        (lambda text: text.replace(",USD,", ",USD,$", 1), "bad.csv:2: capital_cost is '$"),
        (lambda text: "a,b\n1,2\n", "holds no rows"),
        (lambda text: '[{"case": ', "not whole JSON"),
    ],
)
def test_a_bad_table_is_bad_input_and_not_a_difference(old, tmp_path, change, said):
    (bad := tmp_path / "bad.csv").write_text(change((old.folder / "comparison.csv").read_text()))
    done = cli("diff", old.folder, bad)
    assert (done.code, said in done.err) == (2, True), done.err


def test_bad_arguments(old, tmp_path):
    for rest in ((tmp_path,), (old.folder, "--tolerance", 5), (old.folder, "--column", "lceo")):
        assert cli("diff", old.folder, *rest).code == 2
