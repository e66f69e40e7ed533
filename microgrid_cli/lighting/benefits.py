"""What solar light is worth to each customer: Udeani (2019), Eqs. 2-1 to 2-10 and Appendix A."""

import numpy as np

from microgrid_cli.economics.discounting import present_value
from microgrid_cli.lighting.types import Customers
from microgrid_cli.scenario.sections.lighting import Appraisal, LightingScenario, Option
from microgrid_cli.series.types import Floats

NIGHTS_A_MONTH = 30  # Eq. 2-3


def solar_klm_h(lamp_hours: Floats | float, option: Option) -> Floats | float:
    """A month's light, from a night's lamp-hours."""
    return lamp_hours * option.lamp_lumens / 1000 * NIGHTS_A_MONTH


def net_surplus(
    spending: Floats, before: Floats, after: Floats | float, elasticity: float
) -> Floats:
    """The spending saved, plus the area under p(q) = (A / q)^(1 / e) from the light `before` to the light `after`.

    With k = 1 - 1/e the area is spending x ((after / before)^k - 1) / k. It tends to spending x ln(after / before) as
    e tends to 1, and to nothing as e or the spending tends to 0. Less light than before costs nothing (Appendix A).
    """
    gain = np.log(
        np.maximum(np.divide(after, before, out=np.ones(len(before)), where=before > 0), 1)
    )
    if elasticity < 1e-12:
        return spending.copy()
    power = 1 - 1 / elasticity
    return spending * (1 + (np.expm1(power * gain) / power if power else gain))


def present_cost(option: Option, economics: Appraisal) -> float:
    """A unit bought within the project is paid for in full, and nothing is left of it at the end."""
    payments = tuple(
        (bought + later, option.units * amount)
        for bought in range(0, economics.project_years, option.lifetime_years)
        for later, amount in enumerate(option.payments)
    )
    return present_value(payments, economics.discount_rate)


def present_worth(economics: Appraisal) -> float:
    """Of 1 a year, from year 0."""
    payments = tuple((year, 1.0) for year in range(economics.project_years))
    return present_value(payments, economics.discount_rate)


def appraise(
    customers: Customers, lamp_hours: Floats, option: Option, scenario: LightingScenario
) -> dict[str, Floats]:
    """Each customer's figures, by column."""
    kerosene, elasticity, spending = (
        scenario.lighting.kerosene,
        scenario.lighting.elasticity,
        customers.kerosene,
    )
    litres = spending / kerosene.price_per_litre
    before, after = litres * kerosene.klm_h_per_litre, np.asarray(solar_klm_h(lamp_hours, option))
    services = (
        option.charges_phones * customers.phone_charging + option.runs_radio * customers.batteries
    )
    surplus = net_surplus(spending, before, after, elasticity)
    to_ratio = 12 * present_worth(scenario.economics) / present_cost(option, scenario.economics)
    fixed = np.full(len(spending), np.nan)
    if option.fixed_lamp_hours:
        fixed = net_surplus(
            spending, before, solar_klm_h(option.fixed_lamp_hours, option), elasticity
        )
    return {
        "light_before_klm_h_per_month": before,
        "light_after_klm_h_per_month": after,
        "surplus_per_year": 12 * surplus,
        "benefit_per_year": 12 * (surplus + services),
        "bcr": (surplus + services) * to_ratio,
        "fixed_lamp_bcr": (fixed + services) * to_ratio,
        "expenditure_only_bcr": (spending + services) * to_ratio,
        "co2_avoided_kg": 12 * litres * kerosene.co2_kg_per_litre,
    }
