"""Blank cells and likely typing mistakes in a site table are traced to their cells."""

import pytest

from microgrid_cli import load_scenario
from tests.runs import cli, run
from tests.sites.villages import LINES, write_sunny_table, write_table

GOOD = "a,11.5,43.1,6.0,9000"
NEIGHBOURS = [f"v{n},{-11 - n / 30},{29 + n / 30},5.5,{9000 + 500 * n}" for n in range(30)]


def test_a_blank_that_counts_as_nothing_is_named(tmp_path):
    path = write_table(tmp_path, [*LINES, "x,1,", "y,1,"])
    (warning,) = load_scenario(path).warnings
    assert warning.startswith("villages.csv, line 5, column 'Homes': is blank")
    assert "finance.connections is not set for 'x', 'y'" in warning
    (warning,) = load_scenario(path, ["site_table.only=[y]"]).warnings
    assert "line 6, column 'Homes': is blank" in warning


def test_a_blank_is_named_if_the_scenario_gives_0_but_not_if_it_gives_a_figure(tmp_path):
    table = {"keys": {"finance.distribution_capex": "Poles", "finance.connections": "Homes"}}
    lines = ["Village,Poles,Homes", "a,900,10", "b,,10"]
    path = write_table(tmp_path, lines, table, finance={"distribution_capex": 0})
    assert "it counts as 0 for 'b'" in load_scenario(path).warnings[0]
    path = write_table(tmp_path, lines, table, finance={"distribution_capex": 500})
    assert load_scenario(path).warnings == ()


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("b,11,43,,9000", "column 'GHI': is blank. Fill it in"),
        ("b,,43,6,9000", "column 'Y': is blank. Fill it in"),
        ("b,11,43,n/a,9000", "column 'GHI': 'n/a' is not a number"),
    ],
)
def test_a_cell_that_the_site_cannot_do_without_is_the_only_error(tmp_path, line, says):
    checked = cli("validate", write_sunny_table(tmp_path, [GOOD, line]))
    assert checked.code == 2
    assert checked.err.count("Error") == 1
    assert f"villages.csv, line 3, {says}" in checked.err


def test_a_site_that_fails_for_a_blank_names_the_cell(tmp_path):
    done = run(write_sunny_table(tmp_path, [GOOD, "b,,43,6,9000"]), "--no-report")
    assert done.rows[1]["message"].startswith("villages.csv, line 3, column 'Y': is blank")


def test_strays_and_outsize_numbers_are_named(tmp_path):
    assert load_scenario(write_sunny_table(tmp_path, NEIGHBOURS)).warnings == ()
    slips = ["sign,11.2,29.3,5.5,9000", "swap,29.3,-11.2,5.5,9000", "big,-11,29,5.5,900000"]
    strays, outsize = load_scenario(write_sunny_table(tmp_path, NEIGHBOURS + slips)).warnings
    assert "line 32, column 'Y': the coordinates put 'sign', 'swap' far from" in strays
    assert "line 34, column 'kWh': 900,000 is over 10 times" in outsize


def test_islands_across_the_180th_meridian_are_neighbours(tmp_path):
    lines = [f"v{n},-17,{179 + n / 30},5.5,9000" for n in range(30)] + ["east,-17,-179.9,5.5,9000"]
    assert load_scenario(write_sunny_table(tmp_path, lines)).warnings == ()
