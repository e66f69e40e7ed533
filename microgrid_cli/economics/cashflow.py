"""The one cash-flow routine, behind the objective and every reported figure. Amounts are in today's money."""

import math
from dataclasses import dataclass

from microgrid_cli.scenario.technologies import Technology


@dataclass(frozen=True)
class CashFlows:
    """What one part of a system costs over `years`."""

    years: float
    capital: float = 0  # at the start
    yearly: float = 0  # at the end of every year
    payments: tuple[tuple[float, float], ...] = ()  # (year, amount): replacements, or costs that differ by year
    end_credit: float = 0

    def annual_cost(self, rate: float) -> float:
        later = sum(amount * (1 + rate) ** -year for year, amount in self.payments)
        present = self.capital + later - self.end_credit * (1 + rate) ** -self.years
        return present * capital_recovery_factor(rate, self.years) + self.yearly

    def present_value(self, rate: float) -> float:
        return self.annual_cost(rate) / capital_recovery_factor(rate, self.years)


Ledger = dict[str, CashFlows]  # by part: each technology, and `fuel`, `grid` and `programs`


def capital_recovery_factor(rate: float, years: float) -> float:
    """CRF(d, n) = d / (1 - (1 + d)^-n), which tends to 1/n as d tends to 0."""
    return 1 / years if abs(rate) < 1e-14 else rate / -math.expm1(-years * math.log1p(rate))


def equipment_flows(technology: Technology, size: float, project_years: int | None) -> CashFlows:
    """Without `project_years`, the part is costed over its own life. Existing equipment counts as new, and paid for."""
    life, capex, works = technology.lifetime_years, technology.capex, technology.civil_works
    years = project_years or life
    bought = max(size - technology.existing_size, 0)
    units = math.ceil(years / life - 1e-9)
    replacement = capex * technology.replacement_fraction * size
    if technology.scrap_fraction is not None:
        credit = technology.scrap_fraction * capex * (size if units > 1 else bought)
    else:
        credit = max(units - years / life, 0) * (replacement if units > 1 else capex * bought)
    capital = capex * bought
    upkeep = (technology.om_fraction * capex + technology.om_per_year) * size
    if works:
        price = works.capex_fraction * capex
        capital += price * bought
        upkeep += works.om_fraction * price * size
        credit += works.scrap_fraction * price * bought
    return CashFlows(years, capital, upkeep, tuple((life * n, replacement) for n in range(1, units)), credit)


def running_flows(per_year: float, project_years: int | None) -> CashFlows:
    return CashFlows(project_years or 1, yearly=per_year)
