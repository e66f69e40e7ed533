"""What the first page and the notes tell a lender of the money that the owner has to find."""

import pytest

from microgrid_cli.appraisal import proposal
from microgrid_cli.appraisal.finance import financing
from microgrid_cli.appraisal.risks import worst_points
from microgrid_cli.report.page.html import page
from microgrid_cli.report.page.risk_findings import main_risks
from tests.report.test_page import outline_of, said
from tests.runs import PV, write_site
from tests.systems import BATTERY


def growing_village(folder, price=0.2, schedule=(0, 0.8, 0.2), finance=None, **plan):
    """Ten customers use 8,760 kWh a year, and twice that from year 3. Each build costs 3,200."""
    home = {"count": 10, "appliances": {"all": {"watts": 100, "hours": "00:00-24:00"}}}
    load = {
        "synthetic": {"customer_types": {"homes": home}, "daily_variation": 0},
        "growth": {"by_year": [1, 1, 2]},
    }
    sun = {"file": "site.csv", "column": "sun"}
    keys = {
        "site": {"timezone": "UTC", "period": {"days": 1}, "solar": sun, "loads": {"all": load}},
        "economics": {"discount_rate": 0, "inflation_rate": 0, "project_years": 4},
        "technologies": {"pv": PV | {"unit_kw": 0.5}, "battery": BATTERY},
        "plan": {"build_years": [0, 2], **plan},
        "tariffs": {
            "energy_price": price,
            "escalation_per_year": 0.1,
            "subsidy_per_connection": 100,
            "subsidy_schedule": list(schedule),
        },
        "finance": {"loan": {"fraction": 0.5, "interest_rate": 0, "years": 2, "min_dscr": 1.3}},
    }
    keys["finance"] |= finance or {}
    return outline_of(write_site(folder, cases=["HS"], **keys))


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    return growing_village(tmp_path_factory.mktemp("village"))


def test_the_owner_is_told_of_the_advance_on_the_grant_and_of_a_later_payment(village):
    """The loan is half of 3,200 less 1,000. Year 2 has 2,120 of sales and 200 of the grant."""
    text = said(village)
    assert "pays in 2,100 USD at the start, of which the grant later repays 1,000 USD." in text
    assert "must also put in 1,430 USD in year 2" in text  # 3,200 + 550 - 2,120 - 200
    assert financing.LATE_GRANT_NOTE in village.best_row["note"]
    assert financing.LATER_PAYMENT_NOTE in village.best_row["note"]


def test_a_grant_that_all_comes_late_is_dated_and_counts_in_the_break_even(village):
    text = said(village)
    assert "1,000 USD, which is paid by the end of year 2, with none at the start." in text
    assert "breaks even after subsidies" in text


def test_the_tariffs_rise_and_the_first_years_bill_are_stated(village):
    text = said(village)
    assert "rising by 10.0% a year" in text
    assert "14.6 USD a month on the use of year 1, and 21.9 USD over all the years" in text


def test_an_owner_who_advances_nothing_and_adds_nothing_is_told_of_neither(tmp_path):
    outline = growing_village(tmp_path, price=0.5, schedule=[1])
    assert "The owner pays in 1,100 USD at the start." in said(outline)
    assert "must also put" not in said(outline)
    assert "The owner must" not in outline.best_row["note"]


def test_the_growth_that_the_accounts_rest_on_is_stated(village, tmp_path):
    assert "Demand is taken as 8,760 kWh in year 1, and 17,520 in year 4." in said(village)
    flat = {"probability": 0.5, "set": {"site.loads.all.growth.by_year": [1]}}
    outline = growing_village(tmp_path, futures={"flat": flat, "growing": {"probability": 0.5}})
    assert "8,760 kWh in year 1, and 8,760 to 17,520 in year 4." in said(outline)


def test_the_grace_period_and_the_wanted_return_are_stated(village, tmp_path):
    loan = {"fraction": 0.5, "interest_rate": 0.1, "years": 3, "grace_years": 1}
    text = said(growing_village(tmp_path, finance={"loan": loan, "equity_return": 0.16}))
    assert "Only interest is paid until the end of year 1." in text
    assert "The return that the owner wants, 16.0%, takes" in text
    assert "Only interest" not in said(village)


def test_a_loan_that_is_cut_is_set_beside_the_full_one(tmp_path):
    text = said(growing_village(tmp_path, price=0.05, schedule=[0.8, 0.2]))
    assert "The full one, of 1,100 USD, would take" in text
    assert "800 USD is paid at the start and the rest by the end of year 1." in text


def test_a_later_build_is_counted_in_the_units_that_are_ordered(village):
    assert [build.counts for build in village.proposal.builds] == [{"pv": 8}]
    assert "4.00 (8 units)" in page(village, []).decode()


def test_accounts_that_weigh_several_futures_are_called_a_mean(village, tmp_path):
    flat = {"probability": 0.5, "set": {"site.loads.all.growth.by_year": [1]}}
    outline = growing_village(tmp_path, futures={"flat": flat, "growing": {"probability": 0.5}})
    assert "These accounts are a mean over the futures." in said(outline)
    assert "mean over the futures" not in said(village)


def test_lower_demand_is_always_among_the_risks(village):
    assert any(risk.startswith("If demand is 20% lower") for risk in main_risks(village))
    assert [point.driver for point in worst_points(village.run.sensitivity(), 0)] == ["demand"]


def test_details_that_were_stored_without_the_later_terms_still_open(village):
    stored = proposal.to_json(village.proposal)
    assert proposal.from_json(stored) == village.proposal
    del stored["terms"]["later_own_capital"]
    assert proposal.from_json(stored).terms.later_own_capital == {}
