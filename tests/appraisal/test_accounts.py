"""The site of `write_site` costs 3,200 at the start, and 1,200 for a battery every 5 years."""

import numpy_financial as npf
import pytest
from pytest import approx

from microgrid_cli.economics.finance import LINES
from microgrid_cli.report.tables.columns import BY_NAME
from tests import runs
from tests.runs import PV, table, write_site
from tests.systems import BATTERY, DIESEL

TEN_YEARS = {"discount_rate": 0, "project_years": 10}
NETWORK = {"connections": 4, "distribution_capex": 400, "capex_per_connection": 100}
AWKWARD = {
    "pv": PV | {"lifetime_years": 12.5, "om_fraction": 0.02, "scrap_fraction": 0.1},
    "battery": BATTERY | {"lifetime_years": 3.7, "replacement_fraction": 0.8},
    "diesel": DIESEL | {"min_kw": 0.2},
}
GIVEN = {
    "name": "given",
    "sizing": "fixed",
    "sizes": {"pv_kw": 4, "battery_kwh": 10, "diesel_kw": 0.2},
}


def run(folder, *flags, cases=("HS",), **keys):
    return runs.run(write_site(folder, cases=list(cases), **keys), "--no-report", *flags)


def net_flows(done):
    return [float(line["net"]) for line in table(done.folder / "cash_flows.csv")]


def test_a_project_worked_by_hand(tmp_path):
    tariffs = {
        "reference_price": 0.02,
        "energy_price": 0.1,
        "monthly_charge": 0.5,
        "collection_fraction": 0.8,
    }
    tariffs |= {"subsidy_fraction": 0.25, "subsidy_per_connection": 50}
    finance = NETWORK | {"om_fraction": 0.05, "overhead_per_year": 80}
    done = run(tmp_path, economics=TEN_YEARS, tariffs=tariffs, finance=finance)
    # Billed: 876 + 24, of which 720 is paid. Running: 40 + 80. Grants: 1,000 + 200.
    # Costs: 640 a year in all.
    assert net_flows(done) == approx([-2800, 600, 600, 600, 600, -600, 600, 600, 600, 600, 600])
    expected = {
        "lcoe": 440 / 8760,
        "network_capital_cost": 800,
        "subsidy_at_start": 1200,
        "annual_revenue": 720,
        "mean_tariff": 0.1,
        "monthly_bill": 900 / 48,
        "npv": 2000,
        "payback_years": 6 + 400 / 600,
        "tariff_after_subsidy": 520 / 8760,
        "break_even_tariff": (650 - 24) / 8760,
        "break_even_monthly_bill": 650 / 48,
        "subsidy_needed": 10 * (640 - 0.8 * (175.2 + 24)),
    }
    assert {name: done.rows[0][name] for name in expected} == approx(expected)
    assert set(done.rows[0]) <= set(BY_NAME)
    for line in table(done.folder / "cash_flows.csv"):
        assert sum(float(line[name]) for name in LINES[:-1]) == approx(float(line["net"]))


@pytest.mark.parametrize("years", [None, 20])
@pytest.mark.parametrize("subsidy_on", ["capital", "total"])
def test_npv_is_zero_at_the_break_even_tariff_and_at_the_irr(tmp_path, years, subsidy_on):
    tariffs = {"monthly_charge": 0.3, "collection_fraction": 0.9, "subsidy_per_connection": 20}
    tariffs |= {"subsidy_fraction": 0.3, "subsidy_on": subsidy_on, "energy_price": 0.2}
    keys = {
        "economics": {"discount_rate": 0.08, "project_years": years},
        "technologies": AWKWARD,
        "tariffs": tariffs,
    }
    keys |= {"finance": NETWORK | {"overhead_per_year": 30}, "cases": [GIVEN]}
    done = run(tmp_path, **keys)
    row = done.rows[0]
    assert len(net_flows(done)) - 1 == row["finance_years"] == (years or 13)
    at_irr = run(tmp_path / "irr", "--set", f"economics.discount_rate={row['irr']!r}", **keys)
    assert at_irr.rows[0]["npv"] == approx(0, abs=1e-6)
    assert at_irr.rows[0]["payback_years"] == approx(row["payback_years"])
    assert net_flows(at_irr) == approx(net_flows(done))
    assert ("bought again" in (row["note"] or "")) == (subsidy_on == "capital" and not years)
    even = run(tmp_path, "--set", f"tariffs.energy_price={row['break_even_tariff']!r}", **keys)
    assert (even.rows[0]["npv"], even.rows[0]["irr"]) == approx((0, 0.08), abs=1e-8)
    assert even.rows[0]["monthly_bill"] == approx(row["break_even_monthly_bill"])
    assert even.counts == (0, 1)


@pytest.mark.parametrize("years", [None, 20])
def test_the_subsidy_needed_makes_the_reference_price_break_even(tmp_path, years):
    keys = {
        "economics": {"discount_rate": 0.08, "project_years": years},
        "technologies": AWKWARD,
        "finance": NETWORK,
    }
    keys["tariffs"] = {"reference_price": 0.03, "energy_price": 0.03, "collection_fraction": 0.9}
    needed = run(tmp_path, **keys).rows[0]["subsidy_needed"]
    row = run(tmp_path, "--set", f"tariffs.subsidy_per_connection={needed / 4!r}", **keys).rows[0]
    assert (row["npv"], row["break_even_tariff"], row["subsidy_needed"]) == approx(
        (0, 0.03, needed), abs=1e-8
    )
    assert (
        run(tmp_path, "--set", "tariffs.reference_price=5", **keys).rows[0]["subsidy_needed"] == 0
    )


def test_costs_that_differ_by_year_keep_their_present_value(tmp_path):
    diesel = DIESEL | {"lifetime_hours": 15000}
    case = {"name": "genset", "sizing": "fixed", "run_by": "rules", "sizes": {"diesel_kw": 1}}
    keys = {
        "economics": {"discount_rate": 0.1, "project_years": 3},
        "operation": {"whole_life": True},
    }
    done = run(
        tmp_path, cases=[case], technologies={"diesel": diesel}, tariffs={"energy_price": 0}, **keys
    )
    assert done.rows[0]["npv"] == approx(npf.pv(0.1, 3, done.rows[0]["annual_cost"]))
    lines = table(done.folder / "cash_flows.csv")
    assert [float(line["running_costs"]) for line in lines] == approx([0, -2628, -2628, -2628])
    assert [float(line["replacements"]) for line in lines] == approx([0, 0, -500, 0])


def test_with_no_tariff_or_customers_none_is_made_up(tmp_path):
    economics = {"discount_rate": 0.1, "project_years": 20}
    done = run(tmp_path, cases=["HS", "US-NG"], economics=economics, technologies=AWKWARD)
    for row in done.rows:
        assert row["break_even_tariff"] == approx(row["lcoe"])
        assert not {
            "npv",
            "irr",
            "annual_revenue",
            "monthly_bill",
            "connections",
            "subsidy_needed",
        } & set(row)
    assert not (done.folder / "cash_flows.csv").exists()


def test_a_row_that_serves_nothing_has_its_costs_and_no_tariff(tmp_path):
    case = {"name": "dark", "sizing": "fixed", "sizes": {"battery_kwh": 1}}
    row = run(
        tmp_path,
        cases=[case],
        economics=TEN_YEARS,
        tariffs={"energy_price": 1, "reference_price": 1},
    ).rows[0]
    assert row["npv"] == approx(-200)
    assert [
        row.get(name) for name in ("irr", "payback_years", "break_even_tariff", "mean_tariff")
    ] == [None] * 4


def two_loads(**mills):
    solar, load = ({"file": "site.csv", "column": column} for column in ("sun", "load"))
    return {"timezone": "UTC", "solar": solar, "loads": {"homes": load, "mills": load | mills}}


def test_prices_by_load_and_hour(tmp_path):
    rates = {
        "evening": {"hours": "22:00-02:00", "price": 0.5},
        "mills": {"loads": "mills", "price": 0.2},
    }
    rates["noon"] = {"loads": "maize", "hours": "12:00-14:00", "price": 0}
    site = two_loads(split={"maize": 0.5, "rice": 0.5})
    row = run(tmp_path, site=site, tariffs={"energy_price": 0.1, "rates": rates}).rows[0]
    assert row["annual_revenue"] == approx(365 * (4 * 0.5 + 20 * 0.1 + 23 * 0.2))


@pytest.mark.parametrize(
    ("program", "may_shed"),
    [("cpp", True), ("time-of-use", True), ("edrp", True), ("pcdp", False), ("pcdp", True)],
)
def test_revenue_under_a_price_program_follows_its_hourly_prices(tmp_path, program, may_shed):
    keys = {"tariffs": {"reference_price": 0.1, "energy_price": 0.3}, "finance": {"connections": 1}}
    keys["demand_response"] = {"time_of_use": {"peak_multiple": 2, "valley_multiple": 0.5}}
    done = run(
        tmp_path, cases=[{"name": "it", "programs": [program], "allow_unserved": may_shed}], **keys
    )
    row, is_rough = done.rows[0], program == "pcdp" and may_shed
    billed = 365 * sum(
        3 * float(x["price"]) * float(x["served_kw"])
        for x in table(done.folder / row["dispatch_file"])
    )
    assert row["annual_revenue"] == approx(billed, rel=0.02 if is_rough else 1e-6)
    assert ("approximate" in (row["note"] or "")) == is_rough
    assert 12 * row["monthly_bill"] == approx(row["annual_revenue"] - row["programs_cost"])


def test_the_rebate_game_breaks_even_at_its_own_tariff(tmp_path):
    game = {"game": {"contract": "rebate", "elasticity": -1}}
    row = run(tmp_path, cases=["US-G"], demand_response=game, tariffs={"energy_price": 0.1}).rows[0]
    assert row["rebates_paid"] > 0
    assert row["break_even_tariff"] == approx(row["game_tariff"], rel=1e-6)
    assert row["npv"] == approx(10 * (0.1 - row["break_even_tariff"]) * row["served_kwh"])
    assert "game_tariff" in row["note"]


def test_customers_are_counted_only_where_every_load_has_them(tmp_path):
    site = two_loads()
    site["loads"]["homes"] = {"file": "site.csv", "per_customer": True}  # its two columns
    assert "connections" not in run(tmp_path, site=site).rows[0]
    assert (
        run(tmp_path, site=site, finance={"connections": {"mills": 3}}).rows[0]["connections"] == 5
    )
    refused = run(tmp_path, site=site, tariffs={"monthly_charge": 1})
    assert refused.code == 2
    assert "finance.connections" in refused.err and "{mills: N}" in refused.err


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"tariffs": {"rates": {"a": {"price": 1, "loads": "homes"}}}}, "needs energy_price"),
        (
            {"tariffs": {"energy_price": 1, "rates": {"a": {"price": 1, "loads": "home"}}}},
            "Did you mean 'homes'?",
        ),
        ({"tariffs": {"energy_price": 1, "rates": {"a": {"price": 1}}}}, "Add `loads` or `hours`"),
        ({"tariffs": {"collection_fraction": 90}}, "write 0.9"),
        ({"tariffs": {"collection_fraction": 0}}, "must be above 0"),
        ({"finance": {"connections": {"home": 3}}}, "Did you mean 'homes'?"),
        ({"finance": {"connections": 0}}, "at least 1"),
        ({"finance": {"capex_per_connection": 5}}, "finance.connections"),
        ({"finance": {"display_currency": "NGN"}}, "needs exchange_rate"),
        ({"finance": {"exchange_rate": 5}}, "needs display_currency"),
        ({"finance": {"om_fraction": 0.1}}, "distribution_capex"),
    ],
)
def test_mistakes_are_refused_with_their_cure(tmp_path, keys, said):
    done = run(tmp_path, **keys)
    assert done.code == 2
    assert said in done.err and "site.yaml" in done.err
