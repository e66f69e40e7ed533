import math

import numpy as np
import pytest
from scipy.integrate import quad

from microgrid_cli.lighting.benefits import net_surplus, present_cost
from microgrid_cli.scenario.sections.lighting import Appraisal, Option

HEADER = "customer,kerosene_per_month,phone_charging_per_month,batteries_per_month,lamp_hours\n"


def surplus(spending, before, after, elasticity):
    return net_surplus(np.array([float(spending)]), np.array([float(before)]), after, elasticity)[0]


def test_surplus_by_hand():
    # 4 for 2 klm-h is a price of 2, so at e = 0.5, p = 8 / q^2. From 2 to 8 its area is 8 (1/2 -
    # 1/8) = 3.
    assert surplus(4, 2, 8, 0.5) == pytest.approx(7)


@pytest.mark.parametrize("elasticity", [0.05, 0.2, 0.8, 1, 1.5, 4])
def test_surplus_is_the_area_under_the_demand_curve(elasticity):
    spending, before, after = 5.0, 3.9, 47.2
    constant = before * (spending / before) ** elasticity
    area, _ = quad(lambda light: (constant / light) ** (1 / elasticity), before, after)
    assert surplus(spending, before, after, elasticity) == pytest.approx(area + spending)


@pytest.mark.parametrize("elasticity", [1 - 1e-13, 1, 1 + 1e-13])
def test_an_elasticity_of_one_gives_the_logarithm(elasticity):
    assert surplus(4, 2, 8, elasticity) == pytest.approx(4 + 4 * math.log(4), rel=1e-10)


@pytest.mark.parametrize("elasticity", [0, 1e-300, 1e-9])
def test_an_elasticity_of_zero_leaves_the_spending(elasticity):
    assert surplus(4, 2, 8, elasticity) == pytest.approx(4)


@pytest.mark.parametrize("elasticity", [0.2, 1, 2])
def test_no_kerosene_spending_is_the_limit_of_little(elasticity):
    assert surplus(0, 0, 47, elasticity) == 0
    assert 0 < surplus(1e-14, 0.78e-14, 47, elasticity) < 1e-5


@pytest.mark.parametrize("after", [0, 1, 2])
def test_no_more_light_than_before_is_worth_the_spending(after):
    assert surplus(4, 2, after, 0.8) == 4


@pytest.mark.parametrize(
    ("terms", "years", "by_hand"),
    [
        ({"payments": [115.5, 114, 114], "lifetime_years": 5}, 5, 115.5 + 114 / 1.1 + 114 / 1.21),
        ({"payments": [20], "units": 4, "lifetime_years": 2}, 5, 80 + 80 / 1.21 + 80 / 1.4641),
        ({"payments": [20], "units": 4, "lifetime_years": 2}, 4, 80 + 80 / 1.21),
        ({"payments": [10, 11], "lifetime_years": 5}, 1, 20),  # the lease outlasts the project
    ],
)
def test_present_cost_by_hand(terms, years, by_hand):
    economics = Appraisal(discount_rate=0.1, project_years=years)
    assert present_cost(Option(lamp_lumens=50, **terms), economics) == pytest.approx(by_hand)


def test_one_customer_from_the_table_to_the_ratios_by_hand(appraise):
    home, lanterns = appraise(HEADER + "a,5,1,0.5,12.5\n", None, "economics.discount_rate=0").rows
    # 5 litres give 3.9 klm-h and the lamps 48. At e = 0.5 the surplus is the spending x (2 - before
    # / after).
    assert home["light_before_klm_h_per_month_mean"] == pytest.approx(3.9)
    assert home["light_after_klm_h_per_month_mean"] == pytest.approx(48)
    assert home["surplus_per_year_median"] == pytest.approx(115.125)
    assert home["bcr_median"] == pytest.approx(5 * (115.125 + 18) / 343.5)
    assert home["fixed_lamp_bcr_median"] == pytest.approx(
        5 * (60 * (2 - 3.9 / 184.32) + 18) / 343.5
    )
    assert home["expenditure_only_bcr_median"] == pytest.approx(5 * 78 / 343.5)
    assert home["co2_avoided_kg_total"] == pytest.approx(156)
    assert lanterns["bcr_median"] == pytest.approx(5 * 60 * (2 - 3.9 / 18.75) / 240)


def test_a_ratio_of_exactly_one_counts_and_no_kerosene_is_kept(appraise):
    lanterns = appraise(
        HEADER + "a,4,0,0,9\nb,0,0,0,9\nc,3.99,0,0,9\n", None, "economics.discount_rate=0"
    ).rows[1]
    assert lanterns["expenditure_only_bcr_above_1_fraction"] == pytest.approx(1 / 3)
    assert (lanterns["customers_counted"], lanterns["customers_without_kerosene"]) == (3, 1)


def test_the_figures_that_follow_from_the_thesis_own_inputs(appraise):
    home, lanterns = appraise(HEADER + "median,4,0,0,12.3\n").rows
    assert home["light_after_klm_h_per_month_mean"] == pytest.approx(47.2, abs=0.05)
    assert home["co2_avoided_kg_median"] == pytest.approx(125, abs=0.5)
    assert (home["present_cost"], lanterns["present_cost"]) == pytest.approx(
        (300.83, 186.23), abs=0.01
    )
