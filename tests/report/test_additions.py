"""The screen says what to add to an existing plant, and whether it pays."""

import html

from microgrid_cli.report.page.service_findings import service_sentences
from tests import runs
from tests.appraisal.test_financing import ECONOMICS, OWNED, TODAY
from tests.runs import write_site
from tests.systems import DIESEL


def screen(folder, price, **keys):
    keys = {"technologies": OWNED, "cases": [TODAY, "HS"], "economics": ECONOMICS} | keys
    path = write_site(folder, tariffs={"energy_price": price}, **keys)
    done = runs.cli("run", path, "--out", folder / "out", "--no-report")
    assert done.code == 0
    return " ".join(done.out.split())


def test_only_what_is_bought_is_listed(tmp_path):
    # The site needs 4 kW and 12 kWh, and owns 3 kW and 12 kWh.
    table = screen(tmp_path, 0.1).partition("What to buy")[2].partition("today:")[0]
    assert table.endswith("HS 1.00 500 ")
    assert "Battery" not in table


def test_a_case_that_gives_up_what_exists_is_listed_with_all_its_sizes(tmp_path):
    anew = {"technologies.pv.existing_kw": 0, "technologies.battery.existing_kwh": 0}
    text = screen(tmp_path, 0.1, cases=["HS", {"name": "anew", "set": anew}])
    assert "anew 4.00 12.0 3,200" in text.partition("What to buy")[2]


def test_a_new_plant_has_no_table_of_additions(tmp_path):
    technologies = {"pv": runs.PV, "battery": runs.BATTERY}
    assert "What to buy" not in screen(tmp_path, 0.1, technologies=technologies, cases=["HS"])


def test_the_verdict_follows_the_added_npv(tmp_path):
    # One more kW costs 500 and sells 2,190 kWh a year for ten years, so it needs 0.03 a kWh.
    finance = {"baseline": "today"}
    assert "no case pays against the baseline" in screen(tmp_path, 0.029, finance=finance)
    assert "'HS' pays against the baseline" in screen(tmp_path, 0.031, finance=finance)


def test_a_smaller_addition_is_suggested_until_it_has_been_tried(tmp_path):
    finance = {"baseline": "today"}
    assert "A smaller addition may pay" in screen(tmp_path, 0.029, finance=finance)
    keys = {"reliability.max_unserved_fraction": 1, "reliability.value_of_lost_load": 0.029}
    cases = [TODAY, "HS", {"name": "most-profit", "allow_unserved": True, "set": keys}]
    text = screen(tmp_path, 0.029, finance=finance, cases=cases)
    assert "no case pays" in text
    assert "A smaller addition" not in text


def test_a_sweep_gets_no_single_verdict(tmp_path):
    sweep = {"tariffs.energy_price": [0.02, 0.1]}
    assert "In cash alone" not in screen(tmp_path, 0.1, finance={"baseline": "today"}, sweep=sweep)


def test_a_verdict_that_rests_on_foresight_says_so(tmp_path):
    finance = {"baseline": "today"}
    assert "assumes foresight" not in screen(tmp_path, 0.1, finance=finance)
    # With foresight, half a kW of generator runs all night beside the battery. A controller
    # drains the battery first, and the generator alone cannot then carry the load.
    diesel = DIESEL | {"fuel_price": 1, "fuel_l_per_kwh": 0.3}
    owned = {"pv": runs.PV | {"existing_kw": 4}, "battery": runs.BATTERY | {"existing_kwh": 6}}
    cases = [TODAY, {"name": "backup", "sizing": "fixed", "sizes": {"diesel_kw": 0.5}}]
    keys = {"technologies": owned | {"diesel": diesel}, "cases": cases, "replay": True}
    assert "assumes foresight" in screen(tmp_path, 0.1, finance=finance, **keys)


def test_the_report_does_not_call_a_loss_the_best(tmp_path):
    half = {"name": "half", "sizing": "fixed", "sizes": {"pv_kw": 3.5}}
    keys = {"technologies": OWNED, "cases": [TODAY, half, "HS"], "economics": ECONOMICS}
    keys |= {"tariffs": {"energy_price": 0.02}, "finance": {"baseline": "today"}}
    page = (runs.run(write_site(tmp_path, **keys)).folder / "report.html").read_text("utf-8")
    assert "loses least" in page
    assert "does best" not in page
    # Each kW serves a quarter of the demand, and costs 500.
    assert "In the baseline, “today”, 25.0% goes unserved" in page
    assert "Its equipment costs 250 USD, and 12.5% goes unserved" in " ".join(page.split())
    assert "a smaller addition may be" in page


def test_the_first_page_names_the_model_to_buy(tmp_path):
    battery = runs.BATTERY | {"models": {"lithium": {"unit_kwh": 6}}}
    path = write_site(tmp_path, technologies={"pv": runs.PV, "battery": battery}, cases=["HS"])
    assert runs.cli("run", path, "--out", tmp_path / "out").code == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "of battery, model “lithium” (2" in page


def first_page(folder, case):
    keys = {"technologies": OWNED, "cases": [TODAY, case], "economics": ECONOMICS, "replay": True}
    keys |= {"tariffs": {"energy_price": 0.1}, "finance": {"baseline": "today"}}
    page = (runs.run(write_site(folder, **keys)).folder / "report.html").read_text("utf-8")
    return " ".join(html.unescape(page).split())


def test_the_whole_plants_costs_are_not_passed_off_as_the_additions(tmp_path):
    page = first_page(tmp_path, "HS")
    assert "The new equipment costs 500 USD at the start" in page
    assert "replacements, the whole plant costs" in page
    assert "The baseline costs" in page
    assert "Whole plant's cost of energy" in page
    assert "The whole plant breaks even" in page
    assert "the addition may earn far less" in page
    assert "the break-even tariff rises" not in page


def test_a_case_that_may_lose_everything_is_not_said_to_have_a_target(tmp_path):
    keys = {"reliability": {"max_unserved_fraction": 1, "value_of_lost_load": 0.1}}
    text = screen(tmp_path, 0.1, cases=[{"name": "profit", "allow_unserved": True, "set": keys}])
    assert "with no overall target; with value of lost load = 0.1." in text
    assert "up to the reliability target" not in text


def test_a_replay_that_loses_the_same_energy_gives_the_only_hours_of_shortage():
    row = {"status": "ok", "demand_kwh": 1000, "currency": "USD", "curtailed_fraction": 0}
    row |= {"unserved_fraction": 0.1, "deficit_hours": 50, "annual_cost": 300}
    row |= {"replay_unserved_fraction": 0.1, "replay_deficit_hours": 160, "replay_annual_cost": 300}
    same = " ".join(service_sentences(row, None))
    assert "160 hours" in same
    assert "50 hours" not in same
    worse = " ".join(service_sentences(row | {"replay_unserved_fraction": 0.12}, None))
    assert "160 hours" in worse
    assert "50 hours" in worse


def given(**sizes):
    return {"name": "given", "sizing": "fixed", "sizes": sizes}


def test_a_given_size_below_what_exists_is_said_to_be_a_total(tmp_path):
    text = screen(tmp_path, 0.1, cases=[given(pv_kw=1)])
    assert "pv_kw is 1, less than the 3 that exists" in text
    assert "to add 1, write 4." in text
    assert "out of use" not in screen(tmp_path, 0.1, cases=[TODAY, given(pv_kw=4)])


def test_an_inverter_that_is_bought_unasked_is_named_with_the_cure(tmp_path):
    inverter = {"existing_kw": 0.25, "capex_per_kw": 100, "lifetime_years": 10}
    owned = OWNED | {"inverter": inverter}
    text = screen(tmp_path, 0.1, technologies=owned, cases=[given(pv_kw=4)])
    assert "To keep what exists, add `inverter_kw: 0.25` to its sizes." in text
    kept = screen(tmp_path, 0.1, technologies=owned, cases=[given(pv_kw=4, inverter_kw=0.25)])
    assert "therefore buys" not in kept


def test_whole_units_to_buy_are_not_rounded(tmp_path):
    # 31 panels of 0.55 kW, at 500 a kW.
    text = screen(tmp_path, 0.1, cases=[given(pv_kw=3 + 31 * 0.55)])
    assert "given 17.05 8,525" in text.partition("What to buy")[2]


def test_the_equipment_list_says_whose_the_first_replacement_is(tmp_path):
    aged = OWNED["pv"] | {"lifetime_years": 10, "existing_age_years": 4}
    keys = {"technologies": OWNED | {"pv": aged}, "cases": ["HS"], "economics": ECONOMICS}
    keys |= {"tariffs": {"energy_price": 0.1}}
    page = (runs.run(write_site(tmp_path, **keys)).folder / "report.html").read_text("utf-8")
    assert "the first replacement is of that part" in " ".join(page.split())
