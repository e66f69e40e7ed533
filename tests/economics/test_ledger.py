import json

import numpy_financial as npf
import pytest
from pytest import approx

from microgrid_cli.economics.discounting import capital_recovery_factor
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import Kind, PlainTerms, equipment_lines, running_lines
from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.scenario.sections.money import Economics
from microgrid_cli.scenario.sections.technologies import Rated
from microgrid_cli.scenario.sections.technologies.diesel import Diesel
from tests.systems import DIESEL

WORKS = {"capex_fraction": 0.4, "om_fraction": 0.01, "scrap_fraction": 0.5}


def part(**keys):
    return Rated(**{"capex_per_kw": 1000, "lifetime_years": 10, **keys})


def priced(technology, size, years, rate=0.0, schedule=None, **options):
    terms = PlainTerms(rate, years)
    return Ledger(equipment_lines("it", technology, size, terms, schedule, **options), terms)


def present_cost(ledger):
    return ledger.annual_cost() / capital_recovery_factor(ledger.real_rate, ledger.project_years)


def dated(ledger, kind):
    return [(line.year, line.amount) for line in ledger.only(kind).lines]


def end_value(ledger):
    return -sum(amount for _, amount in dated(ledger, Kind.END_VALUE))


@pytest.mark.parametrize(
    ("rate", "expected"), [(0.1, 0.162745), (0, 0.1), (1e-13, 0.1), (-0.05, 0.074607)]
)
def test_capital_recovery_factor(rate, expected):
    assert capital_recovery_factor(rate, 10) == approx(expected, rel=1e-5)


def test_a_part_is_paid_off_over_its_own_life():
    ledger = priced(part(om_fraction=0.01, om_per_year=5), 2, None, 0.1)
    assert ledger.annual_cost() == approx(2 * (162.7454 + 10 + 5))


def test_replacements_and_the_credit_for_unused_life():
    cost = present_cost(priced(part(lifetime_years=8), 1, 20, 0.1))
    assert cost == approx(1000 + 1000 / 1.1**8 + 1000 / 1.1**16 - 500 / 1.1**20)
    assert cost == approx(1609.81, abs=0.005)


@pytest.mark.parametrize(("life", "credit"), [(8, 100), (25, 200)])
def test_the_credit_is_at_the_last_units_price(life, credit):
    ledger = priced(part(lifetime_years=life, replacement_fraction=0.2), 1, 20)
    assert end_value(ledger) == approx(credit)


@pytest.mark.parametrize(
    ("life", "years", "count"), [(5, 20, 3), (20, 20, 0), (0.1, 3, 29), (2.5, 6, 2)]
)
def test_nothing_is_replaced_on_the_last_day(life, years, count):
    assert priced(part(lifetime_years=life), 1, years).replacement_counts() == {"it": count}


def test_scrap_replaces_the_credit_and_civil_works_are_paid_once():
    ledger = priced(part(lifetime_years=8, scrap_fraction=0.1, civil_works=WORKS), 1, 20)
    assert ledger.capital() == approx(1400)
    assert present_cost(ledger) == approx(1400 + 2000 + 20 * 4 - 100 - 200)


def test_existing_equipment_is_sunk_but_still_kept_and_replaced():
    owned = part(existing_kw=3, om_per_year=10)
    assert priced(owned, 3, None, 0.1).annual_cost() == approx(30)
    assert present_cost(priced(owned, 4, 20)) == approx(1000 + 4000 + 20 * 40)
    assert end_value(priced(owned, 3, 5)) == 0
    assert priced(owned, 1, 5, existing=0).capital() == 1000


def test_inflation_equal_to_interest_is_a_rate_of_zero():
    rate = Economics(interest_rate=0.07, inflation_rate=0.07).real_rate
    assert priced(part(), 1, None, rate).annual_cost() == approx(100)


def test_a_later_build_follows_the_price_trend_and_is_kept_up_from_then():
    schedule = ReplacementSchedule.by_age(4, 10, new_at_year=3)
    ledger = priced(part(om_fraction=0.02), 1, 10, 0.1, schedule, price_change_per_year=-0.1)
    second = 1000 * 0.9**7
    by_year = [0, 0, 0, 729, 20, 20, 20, 20 + second, 20, 20, 20 - second / 4]
    assert present_cost(ledger) == approx(npf.npv(0.1, by_year))
    assert ledger.capital() == 0


@pytest.mark.parametrize(("age", "dates"), [(3, (2, 7)), (9, (0, 5))])
def test_a_used_unit_is_replaced_sooner(age, dates):
    assert ReplacementSchedule.by_age(5, 10, new_at_year=-age).dates == dates


def test_a_generator_is_replaced_by_hours_or_age_whichever_comes_first():
    schedule = ReplacementSchedule.by_hours(2, 3000, [4000, 0, 0, 500], 4)
    assert (*schedule.dates, schedule.life_left) == approx((0.75, 2.75, 1 - 1.25 / 2))
    assert ReplacementSchedule.by_hours(2, 3000, [6000], None).years == 0.5


def test_running_costs_may_differ_by_year():
    terms = PlainTerms(0.1, 3)
    ledger = Ledger(running_lines("fuel", Kind.ENERGY, [10, 20, 40], terms), terms)
    assert present_cost(ledger) == approx(npf.npv(0.1, [0, 10, 20, 40]))
    with pytest.raises(ValueError, match="2 yearly amounts"):
        running_lines("fuel", Kind.ENERGY, [10, 20], terms)


def test_the_net_present_cost_pays_at_the_ends_of_years_and_credits_nothing():
    ledger = priced(part(lifetime_years=1.6, om_per_year=10), 1, 2, 0.1)
    ledger = ledger.plus(running_lines("hours", Kind.UPKEEP, [1, 2], ledger))
    ledger = ledger.plus(running_lines("fuel", Kind.ENERGY, [121], ledger))
    assert ledger.net_present_parts() == approx(
        {"capital": 1000, "upkeep": 10 + 12 / 1.21, "it_replacement": 1000 / 1.21, "fuel": 210}
    )


@pytest.mark.parametrize("years", [None, 20])
def test_a_ledger_comes_back_from_json_whole(years):
    ledger = priced(part(lifetime_years=7.5, scrap_fraction=0.1, civil_works=WORKS), 2, years, 0.1)
    back = Ledger.from_json(json.loads(json.dumps(ledger.to_json())))
    assert (back.lines, back.real_rate, back.project_years) == (ledger.lines, 0.1, years)
    assert back.over(20).annual_cost() == ledger.over(20).annual_cost()


@pytest.mark.parametrize("life", [0.1, 3.7, 5, 20])
@pytest.mark.parametrize("existing", [0, 1, 2])
@pytest.mark.parametrize("works", [None, WORKS])
def test_own_lives_over_a_span_cost_what_a_project_of_that_span_does(life, existing, works):
    technology = part(lifetime_years=life, existing_kw=existing, civil_works=works, om_per_year=7)
    accounts = priced(technology, 2, None, 0.1).over(20)
    project = priced(technology, 2, 20, 0.1)
    assert accounts.annual_cost() == approx(project.annual_cost())
    assert dated(accounts, Kind.REPLACEMENT) == dated(project, Kind.REPLACEMENT)


def test_each_worn_unit_is_sold_for_scrap_but_the_existing_one():
    accounts = priced(part(lifetime_years=8, scrap_fraction=0.1, existing_kw=1), 3, None).over(20)
    assert dated(accounts, Kind.REPLACEMENT) == [(8, 3000), (16, 3000)]
    assert dated(accounts, Kind.SCRAP) == [(8, -200), (16, -300)]
    assert end_value(accounts) == approx(300 + 2700 / 2)


@pytest.mark.parametrize(("life", "rate"), [(5, 0.1), (2.5, -0.02), (7.5, 0), (30, 0)])
def test_buying_again_keeps_the_annual_cost_in_whole_lives_or_without_discounting(life, rate):
    own = priced(part(lifetime_years=life, scrap_fraction=0.1, om_per_year=20), 1, None, rate)
    assert own.over(20).annual_cost() == approx(own.annual_cost())


def test_used_hours_bring_the_first_replacement_forward_without_project_years():
    schedule = ReplacementSchedule.by_hours(10, 8000, [2000], None, used_hours=6000)
    accounts = priced(part(existing_kw=1), 1, None, schedule=schedule).over(10)
    assert dated(accounts, Kind.REPLACEMENT) == [(1, 1000), (5, 1000), (9, 1000)]
    assert end_value(accounts) == approx(750)


def gombe_cost(rate, battery_life=5):
    pv = part(capex_per_kw=1250, lifetime_years=20, om_fraction=0.01)
    battery = part(
        capex_per_kw=275, lifetime_years=battery_life, om_fraction=0.02, replacement_fraction=0.2
    )
    return priced(pv, 12, 20, rate).annual_cost() + priced(battery, 26, 20, rate).annual_cost()


@pytest.mark.parametrize(("rate", "lcoe"), [(0.01, 0.221), (0.06, 0.310), (0.12, 0.440)])
def test_the_published_gombe_sizes_give_the_published_lcoe(rate, lcoe):
    assert gombe_cost(rate) / 7864 == approx(lcoe, abs=5e-4)


def test_a_ten_year_battery_takes_six_percent_off_the_published_gombe_system():
    assert gombe_cost(0.06, battery_life=10) / gombe_cost(0.06) == approx(0.94, abs=0.002)


def test_the_published_marsabit_sizes_cost_far_more_than_published():
    total = 0
    for capex, life, upkeep, size in [
        (1695, 20, 26, 1230),
        (2030, 20, 76, 1970),
        (330, 10, 0, 6400),
    ]:
        technology = part(capex_per_kw=capex, lifetime_years=life, om_per_year=upkeep)
        total += priced(technology, size, 20, 0.04).annual_cost()
    assert total == approx(890_000, rel=1e-3)


@pytest.mark.parametrize(
    ("age", "used_hours", "hours_a_year", "dates"),
    [
        (3, 0, 500, (7, 17)),  # by age alone
        (15, 0, 500, (0, 10)),  # already past its life
        (3, 0, 1250, (5, 13)),  # it has been run as it will be
        (3, 7500, 1250, (2, 10, 18)),  # its hours are known, and end its life first
        (9, 1250, 1250, (1, 9, 17)),  # its hours are known, but its age ends its life first
    ],
)
def test_the_age_of_a_generator_sets_its_first_replacement(age, used_hours, hours_a_year, dates):
    generator = Diesel(
        **DIESEL | {"lifetime_years": 10},
        lifetime_hours=10_000,
        used_hours=used_hours,
        existing_kw=2,
        existing_age_years=age,
    )
    schedule = ReplacementSchedule.by_hours(10, 10_000, [hours_a_year], 20, used_hours)
    lines = equipment_lines("diesel", generator, 2, PlainTerms(0.1, 20), schedule)
    assert [line.year for line in lines if line.kind is Kind.REPLACEMENT] == pytest.approx(dates)
