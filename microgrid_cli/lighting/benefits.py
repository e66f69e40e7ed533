"""What solar light is worth to each customer: Udeani (2019), Eqs. 2-1 to 2-10 and Appendix A."""

import numpy as np

from microgrid_cli.economics.discounting import present_value
from microgrid_cli.lighting.types import Customers
from microgrid_cli.scenario.sections.lighting import Appraisal, LightingScenario, Option
from microgrid_cli.series.types import Floats

NIGHTS_A_MONTH = 30  # Eq. 2-3
MONTHS_A_YEAR = 12


def solar_klm_h(lamp_hours: Floats | float, option: Option) -> Floats | float:
    """Return a month's light in kilolumen-hours, from a night's lamp-hours."""
    return lamp_hours * option.lamp_lumens / 1000 * NIGHTS_A_MONTH


def net_surplus(
    spending: Floats, before: Floats, after: Floats | float, elasticity: float
) -> Floats:
    """Return the spending saved, plus what the extra light is worth.

    That worth is the area under the demand curve p(q) = (A / q)^(1 / e), from the light `before`
    to the light `after`. With k = 1 - 1/e, the area is spending x ((after / before)^k - 1) / k. It
    tends to spending x ln(after / before) as e tends to 1, and to nothing as e or the spending
    tends to 0. Less light than before costs nothing (Appendix A).
    """
    if elasticity < 1e-12:
        return spending.copy()
    ratio = np.divide(after, before, out=np.ones(len(before)), where=before > 0)
    log_gain = np.log(np.maximum(ratio, 1))
    k = 1 - 1 / elasticity
    area_over_spending = np.expm1(k * log_gain) / k if k else log_gain
    return spending * (1 + area_over_spending)


def present_cost(option: Option, economics: Appraisal) -> float:
    """Return the present value of all that a home pays for an option.

    A unit bought within the project is paid for in full, and nothing is left of it at the end.
    """
    payments = []
    for year_bought in range(0, economics.project_years, option.lifetime_years):
        for years_later, amount in enumerate(option.payments):
            payments.append((year_bought + years_later, option.units * amount))
    return present_value(tuple(payments), economics.discount_rate)


def present_worth(economics: Appraisal) -> float:
    """Return the present value of 1 in each year of the project, from year 0."""
    payments = tuple((year, 1.0) for year in range(economics.project_years))
    return present_value(payments, economics.discount_rate)


def _other_savings(customers: Customers, option: Option) -> Floats:
    """Return each customer's monthly spending on phones and radios that the option saves."""
    saved = np.zeros(len(customers.names))
    if option.charges_phones:
        saved += customers.phone_charging
    if option.runs_radio:
        saved += customers.batteries
    return saved


def appraise(
    customers: Customers, lamp_hours: Floats, option: Option, scenario: LightingScenario
) -> dict[str, Floats]:
    """Return each customer's figures for one option, by column."""
    kerosene = scenario.lighting.kerosene
    elasticity = scenario.lighting.elasticity
    spending = customers.kerosene
    litres = spending / kerosene.price_per_litre
    before_klm_h = litres * kerosene.klm_h_per_litre
    after_klm_h = np.asarray(solar_klm_h(lamp_hours, option))

    surplus = net_surplus(spending, before_klm_h, after_klm_h, elasticity)
    if option.fixed_lamp_hours:
        fixed_klm_h = solar_klm_h(option.fixed_lamp_hours, option)
        fixed_lamp_surplus = net_surplus(spending, before_klm_h, fixed_klm_h, elasticity)
    else:
        fixed_lamp_surplus = np.full(len(spending), np.nan)
    savings = _other_savings(customers, option)

    # The benefit-cost ratio that a benefit of 1 a month would give.
    economics = scenario.economics
    bcr_of_one = MONTHS_A_YEAR * present_worth(economics) / present_cost(option, economics)
    return {
        "light_before_klm_h_per_month": before_klm_h,
        "light_after_klm_h_per_month": after_klm_h,
        "surplus_per_year": MONTHS_A_YEAR * surplus,
        "benefit_per_year": MONTHS_A_YEAR * (surplus + savings),
        "bcr": (surplus + savings) * bcr_of_one,
        "fixed_lamp_bcr": (fixed_lamp_surplus + savings) * bcr_of_one,
        "expenditure_only_bcr": (spending + savings) * bcr_of_one,
        "co2_avoided_kg": MONTHS_A_YEAR * litres * kerosene.co2_kg_per_litre,
    }
