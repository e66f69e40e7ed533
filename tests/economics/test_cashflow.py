import pytest
from pytest import approx

from microgrid_cli.economics.cashflow import capital_recovery_factor, equipment_flows
from microgrid_cli.scenario.sections.money import Economics
from microgrid_cli.scenario.sections.technologies import Rated


def part(**keys):
    return Rated(**{"capex_per_kw": 1000, "lifetime_years": 10, **keys})


@pytest.mark.parametrize(
    ("rate", "expected"), [(0.1, 0.162745), (0, 0.1), (1e-13, 0.1), (-0.05, 0.074607)]
)
def test_capital_recovery_factor(rate, expected):
    assert capital_recovery_factor(rate, 10) == approx(expected, rel=1e-5)


def test_a_part_is_paid_off_over_its_own_life():
    flows = equipment_flows(part(om_fraction=0.01, om_per_year=5), 2, None)
    assert flows.annual_cost(0.1) == approx(2 * (162.7454 + 10 + 5))


def test_replacements_and_the_credit_for_unused_life():
    flows = equipment_flows(part(lifetime_years=8), 1, 20)
    assert flows.present_value(0.1) == approx(1000 + 1000 / 1.1**8 + 1000 / 1.1**16 - 500 / 1.1**20)
    assert flows.present_value(0.1) == approx(1609.81, abs=0.005)


def test_the_credit_is_at_the_last_units_price():
    assert equipment_flows(
        part(lifetime_years=8, replacement_fraction=0.2), 1, 20
    ).end_credit == approx(100)
    assert equipment_flows(
        part(lifetime_years=25, replacement_fraction=0.2), 1, 20
    ).end_credit == approx(200)


@pytest.mark.parametrize(
    ("life", "years", "count"), [(5, 20, 3), (20, 20, 0), (0.1, 3, 29), (2.5, 6, 2)]
)
def test_nothing_is_replaced_on_the_last_day(life, years, count):
    assert len(equipment_flows(part(lifetime_years=life), 1, years).payments) == count


def test_scrap_replaces_the_credit_and_civil_works_are_paid_once():
    works = {"capex_fraction": 0.4, "om_fraction": 0.01, "scrap_fraction": 0.5}
    flows = equipment_flows(part(lifetime_years=8, scrap_fraction=0.1, civil_works=works), 1, 20)
    assert flows.present_value(0) == approx(1400 + 2000 + 20 * 4 - 100 - 200)


def test_existing_equipment_is_sunk_but_still_kept_and_replaced():
    owned = part(existing_kw=3, om_per_year=10)
    assert equipment_flows(owned, 3, None).annual_cost(0.1) == approx(30)
    assert equipment_flows(owned, 4, 20).present_value(0) == approx(1000 + 4000 + 20 * 40)
    assert equipment_flows(owned, 3, 5).end_credit == 0


def test_inflation_equal_to_interest_is_a_rate_of_zero():
    rate = Economics(interest_rate=0.07, inflation_rate=0.07).real_rate
    assert equipment_flows(part(), 1, None).annual_cost(rate) == approx(100)


@pytest.mark.parametrize(("rate", "lcoe"), [(0.01, 0.221), (0.06, 0.310), (0.12, 0.440)])
def test_the_published_gombe_sizes_give_the_published_lcoe(rate, lcoe):
    pv = part(capex_per_kw=1250, lifetime_years=20, om_fraction=0.01)
    battery = part(capex_per_kw=275, lifetime_years=5, om_fraction=0.02, replacement_fraction=0.2)
    cost = equipment_flows(pv, 12, 20).annual_cost(rate) + equipment_flows(
        battery, 26, 20
    ).annual_cost(rate)
    assert cost / 7864 == approx(lcoe, abs=5e-4)


def test_a_ten_year_battery_takes_six_percent_off_the_published_gombe_system():
    pv = equipment_flows(
        part(capex_per_kw=1250, lifetime_years=20, om_fraction=0.01), 12, 20
    ).annual_cost(0.06)
    batteries = (
        part(capex_per_kw=275, lifetime_years=n, om_fraction=0.02, replacement_fraction=0.2)
        for n in (5, 10)
    )
    short, long = (pv + equipment_flows(each, 26, 20).annual_cost(0.06) for each in batteries)
    assert long / short == approx(0.94, abs=0.002)


def test_the_published_marsabit_sizes_cost_far_more_than_published():
    parts = [(1695, 20, 26, 1230), (2030, 20, 76, 1970), (330, 10, 0, 6400)]
    flows = [
        equipment_flows(part(capex_per_kw=c, lifetime_years=n, om_per_year=om), k, 20)
        for c, n, om, k in parts
    ]
    assert sum(each.annual_cost(0.04) for each in flows) == approx(890_000, rel=1e-3)
