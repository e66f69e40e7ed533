"""The ranking and the budget, on sites whose costs are known by hand."""

import itertools
import json

import numpy as np
import pytest

from microgrid_cli.appraisal.sites import budget
from tests.runs import cli, run, table
from tests.sites.villages import KEYS, write_table

# Capital is 3,200 a kW, and the network 100 a home: 4,200, 10,400, 12,600 and 3,400.
LINES = [
    "Village,kW,Homes,Region,status,Y,X",
    "a,1,10,north,built,1,30",
    "b,2,40,south,,2,31",
    "c,3,30,=north,,3,32",
    "d,1,2,North,,,",
]
TABLE = {"keep": ["Region", "status"], "keys": KEYS | {"site.latitude": "Y", "site.longitude": "X"}}


def ranked(folder, *flags, **ranking):
    keys = {"finance": {"capex_per_connection": 100}, "tariffs": {"energy_price": 0.064}}
    keys["economics"] = {"discount_rate": 0, "project_years": 10}
    done = run(write_table(folder, LINES, TABLE, ranking=ranking, **keys), *flags)
    if done.code == 0:
        done.lines = table(done.folder / "ranking.csv")
    return done


def column(done, name):
    return [line[name] for line in done.lines]


def test_sites_go_by_break_even_tariff_and_totals_include_the_network(tmp_path):
    done = ranked(tmp_path, "--no-report")
    assert column(done, "site") == ["d", "a", "c", "b"]  # a and c tie
    tariffs = [
        (4400 * kw + 100 * n) / (87600 * kw) for kw, n in [(1, 2), (1, 10), (3, 30), (2, 40)]
    ]
    assert list(map(float, column(done, "break_even_tariff"))) == pytest.approx(tariffs)
    totals = list(map(float, column(done, "cumulative_capital_cost")))
    assert totals == pytest.approx([3400, 7600, 20200, 30600])
    assert column(done, "cumulative_connections") == ["2", "12", "42", "82"]


def test_kept_columns_hide_no_result_and_stay_text(tmp_path):
    done = ranked(tmp_path, "--no-report")
    assert (done.rows[0]["status"], done.rows[0]["table_status"]) == ("ok", "built")
    assert column(done, "Region")[2] == "'=north"


def test_the_map_has_each_site_with_coordinates_longitude_first(tmp_path):
    features = json.loads((ranked(tmp_path, "--no-report").folder / "sites.geojson").read_bytes())
    places = {each["properties"]["site"]: each["geometry"] for each in features["features"]}
    assert sorted(places) == ["a", "b", "c"]
    assert places["b"] == {"type": "Point", "coordinates": [31, 2]}


def test_filters_leave_sites_unranked_and_unbuilt_with_the_reason(tmp_path):
    filters = {"Region": {"one_of": ["north", "south"]}, "connections": {"min": 5}}
    done = ranked(tmp_path, "--no-report", by="connections", filters=filters, budget=1e6)
    assert [
        (line["site"], line["rank"], line["selected"], line["left_out"]) for line in done.lines
    ] == [
        ("b", "1", "1", ""),
        ("a", "2", "1", ""),
        ("c", "", "0", "Region is not among those chosen"),
        ("d", "", "0", "connections is below 5"),
    ]


@pytest.mark.parametrize(
    ("keys", "chosen"),
    [
        ({"budget": 15000}, {"a", "b"}),
        ({"budget": 23100}, {"b", "c"}),  # taking the best buys in turn would give a, b and d
        ({"budget": 1e6, "maximize": "npv"}, {"a", "c", "d"}),  # b makes a loss
        ({"budget": 3300}, set()),
    ],
)
def test_a_budget_builds_the_best_set(tmp_path, keys, chosen):
    done = ranked(tmp_path, "--no-report", **keys)
    assert {line["site"] for line in done.lines if line["selected"] == "1"} == chosen


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"by": "break_even_tarif"}, "Did you mean 'break_even_tariff'"),
        ({"by": "pv_kw"}, "needs `order`"),
        ({"by": "Region"}, "holds text"),
        ({"filters": {"Region": {"one_of": ["suoth"]}}}, "Did you mean 'south'"),
        ({"filters": {"npv": {"min": 2, "max": 1}}}, "Swap them"),
        ({"maximize": "npv"}, "Add `budget`"),
        ({"case": "hs2"}, "is not a case"),
    ],
)
def test_a_ranking_that_cannot_be_made_is_refused_before_solving(tmp_path, keys, says):
    done = ranked(tmp_path, **keys)
    assert (done.code, done.folder.exists()) == (2, False)
    assert says in done.err
    assert says in cli("validate", tmp_path / "site.yaml").err


@pytest.mark.parametrize("marginal_sites", [200, 3])
def test_the_selection_agrees_with_trying_every_set(monkeypatch, marginal_sites):
    """With few sites in the integer program, the stated gap must still cover what is missed."""
    monkeypatch.setattr(budget, "MARGINAL_SITES", marginal_sites)
    random = np.random.default_rng(1)
    every_set = np.array(list(itertools.product([0, 1], repeat=10)))
    for trial in range(40):
        costs = random.uniform(0, 100, 10) * (random.random(10) > 0.05)
        values = costs * random.uniform(-0.2, 1.5, 10) + 1
        values = values.round() if trial % 2 else values
        limit = random.uniform(5, costs.sum())
        best = (every_set @ values)[every_set @ costs <= limit].max()
        chosen, gap = budget.select(values, costs, limit)
        assert costs[chosen].sum() <= limit
        assert values[chosen].sum() >= best * (1 - gap) - 1e-6
        assert gap == 0 or marginal_sites == 3


def test_the_screen_lists_the_sites_that_are_built_if_they_are_not_the_best(tmp_path):
    # More homes on the same load raise the break-even tariff, and lower the cost of a connection.
    lines = ["Village,kW,Homes", *(f"v{homes},1,{homes}" for homes in range(1, 62))]
    keys = {"finance": {"capex_per_connection": 100}, "ranking": {"budget": 18600}}
    keys["economics"] = {"discount_rate": 0, "project_years": 10}
    flags = ["run", write_table(tmp_path, lines, **keys), "--out", tmp_path / "out", "--no-report"]
    built = cli(*flags).out.split("The sites that the budget builds")[1].split("\n\n")[0]
    assert [line.split()[1] for line in built.splitlines()[4:]] == ["v60", "v61"]
    assert "the budget builds: the first 20 of 61" in cli(*flags, "--set", "ranking.budget=1e6").out


def test_the_page_may_break_only_a_very_long_word(tmp_path):
    lines = ["Village,kW,Homes,Region", "a,1,10,Sumbawanga Rural", f"b,2,40,{'x' * 40}"]
    page = run(write_table(tmp_path, lines, {"keep": ["Region"]})).folder / "report.html"
    text = page.read_text("utf-8")
    assert '<td class="name">Sumbawanga Rural' in text and '<td class="name long">xxx' in text
