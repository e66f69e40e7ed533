"""The parts of the report that set out one case: its first page, demand, equipment and accounts."""

import html
import re

import numpy as np
import pytest
from pytest import approx

from microgrid_cli.appraisal.hours import hardest_week
from microgrid_cli.report.charts.sizing import charts
from microgrid_cli.report.keys import key_words
from microgrid_cli.report.page.assumptions import without_keys
from microgrid_cli.report.page.controller import controller_lines
from microgrid_cli.report.page.diagram import one_line_diagram
from microgrid_cli.report.page.html import page
from microgrid_cli.report.page.risk_findings import main_risks
from microgrid_cli.report.page.tiles import sizing_tiles
from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.sections.schema import ScenarioFile
from tests.report.test_page import outline_of, said
from tests.runs import PV, table, write_site
from tests.systems import BATTERY, DIESEL, INVERTER

LOAN = {
    "economics": {"discount_rate": 0.05, "inflation_rate": 0.02, "project_years": 10},
    "technologies": {
        "pv": PV | {"unit_kw": 0.5, "existing_kw": 1, "civil_works": {"capex_fraction": 0.1}},
        "battery": BATTERY,
    },
    "tariffs": {"energy_price": 0.2, "subsidy_per_connection": 50},
    "finance": {
        "connections": 4,
        "distribution_capex": 800,
        "capex_per_connection": 25,
        "loan": {"fraction": 0.5, "interest_rate": 0.1, "years": 5},
        "tax": {"rate": 0.3, "depreciation_years": 5},
    },
}


@pytest.fixture(scope="module")
def financed(tmp_path_factory):
    return outline_of(write_site(tmp_path_factory.mktemp("loan"), **LOAN))


def test_the_equipment_list_counts_what_is_bought_and_sums_to_the_capital(financed):
    """Of 4 kW, 1 exists, so 6 modules at 250 are bought, with a tenth more for their mounting."""
    items = financed.proposal.items
    assert [(each.part, each.count, each.price, each.cost) for each in items] == [
        ("pv", 6, approx(250), approx(1500)),
        ("pv", None, None, approx(150)),
        ("battery", None, 100, approx(1200)),
        ("distribution", None, None, 800),
        ("connections", 4, 25, 100),
    ]
    assert items[2].first_replaced_year == 5
    power_system = sum(each.cost for each in items if not each.is_network)
    assert power_system == approx(financed.best_row["capital_cost"])


def test_the_yearly_accounts_add_up_and_give_the_rows_return_and_cover(financed):
    accounts = dict(financed.proposal.accounts)
    row = financed.best_row
    covers = [accounts.pop(name) for name in ("dscr", "dscr_after_tax")]
    assert [min(filter(None, each)) for each in covers] == approx(
        [row["min_dscr"], row["min_dscr_after_tax"]]
    )
    del accounts["served_kwh"]
    cash = np.array(accounts.pop("owners_cash"))
    assert np.sum(list(accounts.values()), axis=0) == approx(cash)
    assert cash @ (1 + row["equity_irr"]) ** -np.arange(11.0) == approx(0, abs=1e-3)
    assert cash[0] == approx(-(3750 - 200) / 2)


def test_the_tiles_of_a_project_with_a_network_hold_no_figure_without_it(financed):
    money, _ = sizing_tiles(financed.best_row, financed.proposal.terms)
    figures = {tile.head: tile.figure for tile in money.tiles}
    assert "network included" in money.title
    assert (figures["Capital"], figures["Grant"], figures["Loan"]) == ("3,750", "200", "1,775")
    assert not {"Cost of energy", "Yearly cost"} & set(figures)


def test_keys_are_named_only_inside_a_folded_element(financed):
    whole = page(financed, []).decode()
    unfolded = re.sub(r"(?s)<details>.*?</details>|<style>.*?</style>", "", whole)
    text = html.unescape(re.sub(r"<[^>]+>", "", unfolded))
    assert re.findall(r"\b[a-z]+_[a-z_]+|(?:technologies|finance|economics)\.\w+", text) == []
    assert "Real discount rate5% a year" in text and "Installed price500 USD/kW" in text
    assert "technologies.pv.capex_per_kw" in whole.replace("<wbr>", "")


def test_every_key_has_a_label_of_plain_words_and_a_file_keeps_its_name():
    labels = [key_words(".".join(map(str, key))) for key, _ in keys_of(ScenarioFile)]
    assert [each for each in labels if not each.strip() or re.search(r"_|\.\D", each)] == []
    message = "site.csv and min_dscr.csv: see finance.loan.years."
    assert without_keys(message) == "site.csv and min_dscr.csv: see “loan term”."


def test_customers_are_listed_by_type_with_their_growth_and_the_later_build(tmp_path):
    def owners(count, watts):
        return {"count": count, "appliances": {"all": {"watts": watts, "hours": "00:00-24:00"}}}

    types = {"homes": owners(6, 100), "shops": owners(1, 400)}
    load = {
        "synthetic": {"customer_types": types, "daily_variation": 0},
        "growth": {"by_year": [1, 1, 2]},
    }
    sun = {"file": "site.csv", "column": "sun"}
    keys = {
        "site": {"timezone": "UTC", "period": {"days": 1}, "solar": sun, "loads": {"all": load}},
        "economics": {"discount_rate": 0.1, "project_years": 4},
        "plan": {"build_years": [0, 2]},
    }
    outline = outline_of(write_site(tmp_path, cases=["HS"], **keys))
    groups = outline.proposal.demand.groups
    assert [(each.kind, each.customers, each.last_year_kwh) for each in groups] == [
        ("homes", 6, approx(2 * 5256)),
        ("shops", 1, approx(2 * 3504)),
    ]
    assert [each.kwh_per_month_each for each in groups] == approx([73, 292])
    assert "After year 2, add 4.00 kW of PV and 12.0 kWh of battery, for 3,200" in said(outline)
    growth = next(chart for chart in charts(outline) if chart.name == "growth")
    assert growth.data.lines["Demand"] == approx([8760, 8760, 17520, 17520])

    never_enlarged = {"name": "fixed", "sizing": "fixed", "sizes": {"pv_kw": 4, "battery_kwh": 12}}
    outline = outline_of(write_site(tmp_path, cases=[never_enlarged], **keys))
    assert "At worst, 50.0% of a year's demand is lost, in year 3." in main_risks(outline)


def test_the_diagram_and_the_controller_follow_the_wiring_and_the_nameplate(tmp_path):
    technologies = {
        "pv": PV | {"coupling": "dc"},
        "battery": BATTERY | {"soc_min": 0.2},
        "inverter": INVERTER,
        "diesel": DIESEL,
    }
    sizes = {"pv_kw": 2, "battery_kwh": 10, "inverter_kw": 2, "diesel_kw": 2}
    keys = {
        "technologies": technologies,
        "cases": [{"name": "as built", "sizing": "fixed", "sizes": sizes, "run_by": "rules"}],
        "operation": {
            "strategy": "set-points",
            "set_points": [{"start_fraction": 0.25, "stop_fraction": 0.75}],
        },
    }
    outline = outline_of(write_site(tmp_path, **keys))
    across = {box.name: box.x for box in one_line_diagram(outline.proposal, outline.best_row).boxes}
    assert across["PV"] == across["Battery"] < across["Inverter"] == across["Generator"]
    settings = dict(controller_lines(outline.proposal.controller))
    levels = settings["The generator's levels, 00:00-24:00"]
    assert levels == "Start below 40% state of charge; stop at 80%"

    tuned = outline_of(write_site(tmp_path, **keys | {"operation": {"strategy": "set-points"}}))
    lines = table(tuned.run.comparison.folder / tuned.best_row["set_points_file"])
    assert [each.stop_soc for each in tuned.proposal.controller.windows] == approx(
        [float(line["stop_soc"]) for line in lines], abs=0.005
    )


@pytest.mark.parametrize(
    ("engine", "soc_kwh", "discharge_kw", "reasons"),
    [
        ("fast", 2, 0, []),
        ("fast", 6, 0, ["foresight"]),
        ("rules", 6, 0, ["priority"]),
        ("rules", 6, 1, ["power"]),
    ],
)
def test_a_blackout_beside_a_charged_battery_has_its_reason(engine, soc_kwh, discharge_kw, reasons):
    names = ("unserved_kw", "curtailed_kw", "grid_kw", "moved_in_kw", "discharge_kw", "served_kw")
    flows = {name: np.zeros(24) for name in names}
    flows |= {"demand_kw": np.full(24, 2.0), "soc_kwh": np.linspace(2, 10, 24)}
    flows["discharge_kw"][[3, 20]] = 1, discharge_kw
    flows["unserved_kw"][20] = 1
    flows["soc_kwh"][20] = soc_kwh
    assert hardest_week(flows, {"engine": engine, "battery_kwh": 10}, 0.2).idle_charge == reasons
