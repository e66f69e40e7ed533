"""The accounts at their true dates, and without `project_years`. The load is 8,760 kWh a year."""

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from tests.runs import PV, run, table, write_site
from tests.systems import BATTERY, DIESEL

SOLAR = {"name": "solar", "sizing": "fixed", "sizes": {"pv_kw": 4, "battery_kwh": 12}}
GENSET = {"name": "genset", "sizing": "fixed", "run_by": "rules", "sizes": {"diesel_kw": 1}}


def accounts(folder, case, technologies, price=0.1, tariffs=None, **economics):
    """Return the row, and its net flow in each year."""
    path = write_site(
        folder,
        cases=[case],
        technologies=technologies,
        economics=economics or {"discount_rate": 0.1},
        tariffs={"energy_price": price} | (tariffs or {}),
    )
    done = run(path, "--no-report")
    return done.rows[0], [float(line["net"]) for line in table(done.folder / "cash_flows.csv")]


@pytest.mark.parametrize(
    ("battery", "subsidy", "start", "year_five", "end"),
    [
        ({"existing_kwh": 12}, 0, 2000, 1200, 0),
        ({"existing_kwh": 4}, 0, 2800, 1200, 0),
        ({"existing_kwh": 4, "scrap_fraction": 0.1}, 0, 2800, 1200 - 80, 120),
        ({"civil_works": {"capex_fraction": 0.5, "scrap_fraction": 0.2}}, 0, 3800, 1200, 120),
        ({"civil_works": {"capex_fraction": 0.5}}, 0.25, 2850, 900, 0),
    ],
)
def test_what_is_bought_again(tmp_path, battery, subsidy, start, year_five, end):
    technologies = {"pv": PV, "battery": BATTERY | battery}
    row, net = accounts(tmp_path, SOLAR, technologies, tariffs={"subsidy_fraction": subsidy})
    costs = np.array([start, 0, 0, 0, 0, year_five, 0, 0, 0, 0, -end])
    by_hand = np.array([0] + [876] * 10) - costs
    assert net == approx(by_hand)
    assert (row["npv"], row["irr"]) == approx((npf.npv(0.1, by_hand), npf.irr(by_hand)))
    assert row["break_even_tariff"] == approx(-npf.pmt(0.1, 10, npf.npv(0.1, costs)) / 8760)


@pytest.mark.parametrize("years", [None, 4])
@pytest.mark.parametrize("rate", [0.03, 0.2])
def test_returns_follow_a_replacement_inside_a_year(tmp_path, years, rate):
    diesel = DIESEL | {"lifetime_years": 4, "lifetime_hours": 2.5 * 8760}
    price = (2628 + 350) / 8760  # the fuel, and 350 a year more
    row, _ = accounts(
        tmp_path, GENSET, {"diesel": diesel}, price, discount_rate=rate, project_years=years
    )
    half_years = [-500, 0, 350, 0, 350, -500, 350, 0, 350 + 0.4 * 500]
    assert row["irr"] == approx((1 + npf.irr(half_years)) ** 2 - 1)
    assert row["npv"] == approx(npf.npv((1 + rate) ** 0.5 - 1, half_years))
    assert row["payback_years"] == approx(1000 / 350)


def test_the_nominal_lcoe_inflates_every_running_cost_through_the_span(tmp_path):
    diesel = DIESEL | {"lifetime_years": 6, "om_per_year": 40, "om_per_kw_hour": 0.01}
    row, _ = accounts(tmp_path, GENSET, {"diesel": diesel}, interest_rate=0.15, inflation_rate=0.08)
    nominal = [500] + [(2628 + 40 + 87.6) * 1.08**year for year in range(1, 7)]
    assert row["lcoe_nominal"] == approx(-npf.pmt(0.15, 6, npf.npv(0.15, nominal)) / 8760)


def test_the_nominal_lcoe_inflates_replacements_too(tmp_path):
    technologies = {"pv": PV, "battery": BATTERY}
    row, _ = accounts(tmp_path, SOLAR, technologies, interest_rate=0.15, inflation_rate=0.08)
    present = 3200 + 1200 * (1.08 / 1.15) ** 5
    assert row["lcoe_nominal"] == approx(-npf.pmt(0.15, 10, present) / 8760)


@pytest.mark.parametrize(
    ("life", "years", "is_said"), [(25, None, True), (10, None, False), (25, 25, False)]
)
def test_a_row_says_when_an_unbuilt_part_sets_the_span(tmp_path, life, years, is_said):
    technologies = {"pv": PV, "battery": BATTERY, "diesel": DIESEL | {"lifetime_years": life}}
    row, _ = accounts(tmp_path, SOLAR, technologies, discount_rate=0.1, project_years=years)
    assert row["finance_years"] == life
    assert ("technologies.diesel, which is not built" in (row["note"] or "")) == is_said
