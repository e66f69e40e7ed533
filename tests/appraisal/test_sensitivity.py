"""What moves the owner's return and the cover, with the sizes and the loan held."""

import html

import numpy_financial as npf
from pytest import approx

from microgrid_cli.appraisal.finance.sensitivity import COSTS_HELD, sensitivity
from microgrid_cli.report.tables.sensitivity import read_sensitivity
from tests import runs
from tests.appraisal.test_financing import ECONOMICS, OWNED, TODAY, as_plan, solved
from tests.runs import PV, write_site
from tests.systems import BATTERY, DIESEL, size

LOAN = {"fraction": 0.5, "interest_rate": 0, "years": 4}
KEYS = {"economics": ECONOMICS, "tariffs": {"energy_price": 0.5, "collection_fraction": 0.95}}


def by_change(points):
    return {(point.driver, round(point.change_fraction, 4)): point for point in points}


def test_more_demand_is_sold_only_as_far_as_the_equipment_serves_it(tmp_path):
    # The sun and the battery serve 1 kW, and the generator can add 0.1 kW.
    sizes = {"pv_kw": 4, "battery_kwh": 12, "diesel_kw": 0.1}
    diesel = DIESEL | {"capex_per_kw": 0, "fuel_price": 1, "fuel_l_per_kwh": 0.3}
    path = write_site(
        tmp_path,
        technologies={"pv": PV, "battery": BATTERY, "diesel": diesel},
        cases=[{"name": "given", "sizing": "fixed", "sizes": sizes}],
        finance={"loan": LOAN},
        **KEYS,
    )
    points = by_change(read_sensitivity(runs.run(path, "--no-report").folder))
    for change, served_kw, made_kw in [(-0.2, 0.8, 0), (0.1, 1.1, 0.1), (0.2, 1.1, 0.1)]:
        point = points["demand", change]
        cash = 8760 * (0.475 * served_kw - 0.3 * made_kw) - 240
        assert (point.served_kwh, point.min_dscr) == approx((8760 * served_kw, cash / 400), 1e-5)


def test_each_price_moves_the_accounts_as_worked_by_hand(tmp_path):
    finance = {"loan": LOAN, "distribution_capex": 800, "om_fraction": 0.1}
    ((planned, result),) = solved(tmp_path, finance=finance, **KEYS).items()
    plan = as_plan(result, [8760] * 10, [300] * 10)
    points = by_change(sensitivity(planned, plan, {}))

    def expected(sales=1, capex=1, fuel=1):
        cash = 4161 * sales - 300 * fuel - 80
        in_loan_years = cash - 240 * capex
        flows = [2000 - 4000 * capex, *[in_loan_years - 500] * 4, in_loan_years, *[cash] * 5]
        return approx((npf.irr(flows), in_loan_years / 500))

    cases = {
        ("capex", 0.2): expected(capex=1.2),
        ("fuel", -0.1): expected(fuel=0.9),
        ("tariff", 0.1): expected(sales=1.1),
        ("collection", 0.0526): expected(sales=1 / 0.95),
        ("demand", -0.2): expected(sales=0.8),
    }
    for place, figures in cases.items():
        assert (points[place].equity_irr, points[place].min_dscr) == figures, place
    assert points["demand", -0.2].method == COSTS_HELD
    assert not {("demand", 0.1), ("collection", 0.1)} & set(points)


def test_the_chart_is_rebuilt_from_the_folder_and_new_terms_solve_nothing(tmp_path):
    path = write_site(tmp_path, cases=["HS"], finance={"loan": LOAN}, **KEYS)
    page = runs.run(path).folder / "report.html"
    first = page.read_text("utf-8")
    assert "With 20% more demand it sells 0.0% more" in first
    page.unlink()
    assert runs.cli("report", page.parent).code == 0
    assert page.read_text("utf-8") == first

    def refuse(*_):
        raise AssertionError("Something was solved again.")

    changed = runs.run(path, "--no-report", "--set", "finance.loan.years=6", solve=refuse)
    assert changed.counts == (0, 1)


def test_the_whole_plants_return_is_not_shown_as_the_additions(tmp_path):
    keys = {"economics": ECONOMICS, "tariffs": {"energy_price": 0.02}, "technologies": OWNED}
    path = write_site(tmp_path, cases=[TODAY, "HS"], **keys)
    screen = " ".join(runs.cli("run", path, "--out", tmp_path / "out").out.split())
    assert "Plant IRR" in screen
    assert "not the return on what is added" in screen
    page = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
    assert "These returns are of the whole plant" in page
    assert "Whole plant's rate of return" in page

    done = runs.cli("run", path, "--out", tmp_path / "out", "--set", "finance.baseline=today")
    assert "Added NPV" in done.out
    assert "no case is worth as much" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_grids_price_moves_its_charges_and_not_the_income_from_exports(tmp_path):
    ((planned, result),) = solved(tmp_path, finance={"loan": LOAN}, **KEYS).items()
    grid = {"price_per_kwh": 0.1, "export_price_per_kwh": 0.05, "max_export_kw": 1}
    grid["rates"] = {"night": {"price": 0.05, "hours": ["00:00-06:00"]}}
    settings = {"site.grid": grid, "economics": ECONOMICS}
    sizes = {"pv_kw": 2, "battery_kwh": 0}
    on_grid = size(settings=settings, sizing="fixed", sizes=sizes)
    result.ledger = result.ledger.plus(line for line in on_grid.ledger.lines if line.part == "grid")
    points = by_change(sensitivity(planned, result, {}))
    debt_service = 400
    charges = 365 * (6 * 0.05 + 6 * 0.1)
    change = points["grid", 0.2].min_dscr - points["grid", 0.1].min_dscr
    assert change == approx(-0.1 * charges / debt_service, rel=1e-4)


def test_an_additions_risks_are_its_own_and_not_the_whole_plants(tmp_path):
    # The plant's 3 kW of PV serve 18 of 24 kWh a day. A fourth costs 500, and serves the rest.
    finance = {"loan": LOAN, "baseline": "today"}
    keys = KEYS | {"economics": ECONOMICS | {"inflation_rate": 0.07}, "technologies": OWNED}
    path = write_site(tmp_path, cases=[TODAY, "HS"], finance=finance, **keys)
    folder = runs.run(path).folder
    points = by_change(read_sensitivity(folder))

    def expected(kwh_a_day=6, price=0.475, capex=500):
        flows = [-capex, *[365 * kwh_a_day * price] * 10]
        return approx((npf.npv(0.05, flows), npf.irr(flows)), rel=1e-4)

    cases = {
        ("demand", 0): expected(),
        ("demand", -0.2): expected(kwh_a_day=0.8 * 24 - 18),
        ("tariff", -0.2): expected(price=0.38),
        ("capex", 0.2): expected(capex=600),
    }
    for place, figures in cases.items():
        assert (points[place].incremental_npv, points[place].incremental_irr) == figures, place
    page = " ".join(html.unescape((folder / "report.html").read_text("utf-8")).split())
    assert "If demand is 20% lower, the case is worth 1,107 USD more than the baseline" in page
    assert "lower, the owner's return" not in page


def test_without_a_baseline_the_risks_say_that_they_are_the_whole_plants(tmp_path):
    path = write_site(tmp_path, cases=["HS"], finance={"loan": LOAN}, technologies=OWNED, **KEYS)
    folder = runs.run(path).folder
    assert "incremental" not in (folder / "sensitivity.csv").read_text("utf-8")
    page = html.unescape((folder / "report.html").read_text("utf-8"))
    assert "lower, the owner's return on the whole plant is" in page
    assert "any loan's cover, count the existing plant's income too" in page
    assert "the owner's return count the existing plant's income too" in page
