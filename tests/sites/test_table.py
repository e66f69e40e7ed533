"""A site table is read as it was meant, or refused with the line and column of each fault."""

import pytest
from openpyxl import Workbook

from microgrid_cli import InputError, load_scenario
from microgrid_cli.series import site_table
from microgrid_cli.series.tables import files
from tests.runs import write_site
from tests.sites.villages import KEYS, LINES, write_table


def read(path, *overrides):
    """Return each site's yearly energy and connections."""
    return {
        row.site_name: (
            row.scenario.site.loads["homes"].annual_kwh,
            row.scenario.finance.connections,
        )
        for row in load_scenario(path, overrides).rows
    }


def refusal(path, *overrides):
    with pytest.raises(InputError) as caught:
        load_scenario(path, overrides)
    return str(caught.value)


EXPECTED = {"007": (8760, 10), "Soma": (17520, 40), "Bé": (26280, 30)}


@pytest.mark.parametrize("large_bytes", [10**6, 0])
@pytest.mark.parametrize(
    "lines",
    [
        LINES,
        ["Survey of villages", "", *LINES, "Total,6,80", "", "Source: our survey"],
        [LINES[0], LINES[1], "", "North total,1,10", LINES[0], *LINES[2:]],
        ["village ;KW;Homes", "007;1,0;10,4", "Soma;2,0;39,5", "Bé;3,0;30"],
        ["Homes,kW,Village", "10,1,007", "40,2,Soma", "30,3,Bé"],
    ],
)
def test_layouts_give_the_same_sites(tmp_path, monkeypatch, lines, large_bytes):
    monkeypatch.setattr(files, "LARGE_BYTES", large_bytes)
    assert read(write_table(tmp_path, lines)) == EXPECTED


def test_a_workbook_is_read(tmp_path):
    book = Workbook()
    for cells in [["Village", "kW", "Homes"], ["007", 1, 10], ["Soma", 2, 40], ["Bé", 3, 30]]:
        book.active.append(cells)
    book.save(tmp_path / "villages.xlsx")
    assert read(write_table(tmp_path, table={"file": "villages.xlsx"})) == EXPECTED


def test_a_blank_cell_keeps_what_the_scenario_or_set_gives(tmp_path):
    path = write_table(tmp_path, [LINES[0], "first,,", "#2,2,5", "last,,"])
    found = read(path, "finance.connections=7")
    assert found == {"first": (None, 7), "#2": (17520, 5), "last": (None, 7)}
    warnings = " ".join(load_scenario(path, ["finance.connections=7"]).warnings)
    assert "'first', 'last', whose cells are all blank" in warnings
    assert "applies only where the site table's cell for that key is blank" in warnings


def test_a_sweep_beats_the_table_and_says_so(tmp_path):
    study = load_scenario(write_table(tmp_path, sweep={"finance.connections": [3]}))
    assert {row.scenario.finance.connections for row in study.rows} == {3}
    assert "column for finance.connections has no effect" in study.warnings[0]


def test_every_bad_cell_is_named_at_once(tmp_path):
    lines = [LINES[0], "a,1,10", "b,lots,10", "c,-2,10", "a,1,10", ",1,10", "d,1,#N/A"]
    assert [
        line.partition(": ")[0] for line in refusal(write_table(tmp_path, lines)).split("\n")
    ] == [
        "villages.csv, line 3, column 'kW'",
        "villages.csv, line 4, column 'kW' times 8760",
        "villages.csv, line 5, column 'Village'",
        "villages.csv, line 6, column 'Village'",
        "villages.csv, line 7, column 'Homes'",
    ]


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ({"name": "Vilage"}, "Did you mean 'Village'"),
        ({"file": "village.csv"}, "Did you mean 'villages.csv'"),
        ({"keys": {"finance.conections": "Homes"}}, "Did you mean 'finance.connections'"),
        ({"keys": {"latitude": "kW"}}, "Did you mean 'site.latitude'"),
        ({"keys": {"cases": "kW"}}, "cannot differ from site to site"),
        ({"keys": {"site.timezone": {"column": "kW", "times": 2}}}, "Remove `times`"),
        ({"keys": {"site.latitude": ["kW", "Homes"]}}, "takes one value"),
        ({"only": ["7"]}, "has no site '7'"),
    ],
)
def test_a_mistake_in_the_section_has_its_line_and_cure(tmp_path, table, says):
    message = refusal(write_table(tmp_path, table=table))
    assert says in message
    assert message.partition("site.yaml:")[2][0].isdigit()


def test_columns_can_hold_text_paths_and_lists(tmp_path):
    months = [f"m{month}" for month in range(12)]
    lines = [f"Village,zone,meter,{','.join(months)}", f"a,Africa/Lagos,site.csv{',2' * 11},3"]
    keys = {"site": {"timezone": "zone"}, "site.loads.homes.file": "meter"}
    keys["site.river.flow_m3_s"] = {"column": months, "times": 0.5}
    site = load_scenario(write_table(tmp_path, lines, {"keys": keys})).scenario.site
    assert (site.timezone, site.loads["homes"].file.name) == ("Africa/Lagos", "site.csv")
    assert site.river.flow_m3_s == [1] * 11 + [1.5]


def test_too_many_sites_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(site_table, "MAX_SITES", 2)
    assert "has 3 sites, and the limit is 2" in refusal(write_table(tmp_path))


def test_a_shortlist_keeps_only_its_sites(tmp_path):
    path = write_table(tmp_path, table={"keys": KEYS})
    assert read(path, "site_table.only=[007]") == {"007": (8760, 10)}


def test_an_entry_of_sites_sets_other_sections_for_itself_alone(tmp_path):
    sites = {
        "a": {"technologies": {"pv": {"capex_per_kw": 900}}, "finance.connections": 5},
        "b": {},
    }
    path = write_site(tmp_path, sites=sites, cases=["HS"])

    def prices(*overrides):
        rows = load_scenario(path, overrides).rows
        return [
            (row.scenario.technologies.pv.capex, row.scenario.finance.connections) for row in rows
        ]

    assert prices() == [(900, 5), (500, None)]
    assert prices("technologies.pv.capex_per_kw=1") == [(1, 5), (1, None)]


def test_a_column_that_no_case_reads_is_said_to_have_no_effect(tmp_path):
    keys = {"reliability.max_unserved_fraction": {"column": "kW", "times": 0.01}}
    path = write_table(tmp_path, table={"keys": keys})
    (warning,) = load_scenario(path).warnings
    assert warning.startswith(
        "villages.csv, line 2, column 'kW' times 0.01: reliability.max_unserved_fraction"
    )
    assert load_scenario(path, ["cases=[load-shedding]"]).warnings == ()
