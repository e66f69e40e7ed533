"""The one cash-flow routine, behind the objective and every reported figure. Amounts are in today's money."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from microgrid_cli.scenario.sections.technologies import Diesel, Technology


@dataclass(frozen=True)
class CashFlows:
    """What one part of a system costs over `years`."""

    years: float
    capital: float = 0  # at the start
    yearly: float = 0  # at the end of every year
    payments: tuple[
        tuple[float, float], ...
    ] = ()  # (year, amount): replacements, or costs that differ by year
    end_credit: float = 0

    def annual_cost(self, rate: float) -> float:
        later = sum(amount * (1 + rate) ** -year for year, amount in self.payments)
        present = self.capital + later - self.end_credit * (1 + rate) ** -self.years
        return present * capital_recovery_factor(rate, self.years) + self.yearly

    def present_value(self, rate: float) -> float:
        return self.annual_cost(rate) / capital_recovery_factor(rate, self.years)

    def later_payments(self, rate: float) -> float:
        """The present value of `payments`, each put off to the end of its year."""
        return sum(amount * (1 + rate) ** -math.ceil(year - 1e-9) for year, amount in self.payments)


class Wear(NamedTuple):
    """When a part is replaced."""

    years: float  # over which it is costed
    renewals: tuple[float, ...]  # in years from the start
    life_left: float  # the unused share of the last unit's life


Ledger = dict[str, CashFlows]  # by part: each technology, and `fuel`, `grid` and `programs`


def capital_recovery_factor(rate: float, years: float) -> float:
    """CRF(d, n) = d / (1 - (1 + d)^-n), which tends to 1/n as d tends to 0."""
    return 1 / years if abs(rate) < 1e-14 else rate / -math.expm1(-years * math.log1p(rate))


def worn_by_age(life_years: float, project_years: int | None) -> Wear:
    years = project_years or life_years
    units = math.ceil(years / life_years - 1e-9)
    return Wear(
        years, tuple(life_years * n for n in range(1, units)), max(units - years / life_years, 0)
    )


def worn_by_hours(generator: Diesel, hours_by_year: list[float], project_years: int | None) -> Wear:
    """At `lifetime_hours` or `lifetime_years`, whichever comes first. Within a year, it runs at a steady rate."""
    life_hours, life_years = generator.lifetime_hours or math.inf, generator.lifetime_years
    if project_years is None:
        return worn_by_age(
            min(life_years, life_hours / hours_by_year[0] if hours_by_year[0] else math.inf), None
        )
    renewals: list[float] = []
    now, bought_at, used = 0.0, 0.0, generator.used_hours
    for year, hours in enumerate(hours_by_year, 1):
        end = project_years if len(hours_by_year) == 1 else year
        while (
            due := min(bought_at + life_years, now + (life_hours - used) / hours if hours else end)
        ) < end - 1e-9:
            renewals.append(due)
            now, bought_at, used = due, due, 0.0
        now, used = end, used + hours * (end - now)
    return Wear(
        project_years,
        tuple(renewals),
        max(1 - max(used / life_hours, (now - bought_at) / life_years), 0),
    )


def equipment_flows(
    technology: Technology, size: float, project_years: int | None, wear: Wear | None = None
) -> CashFlows:
    """Without `project_years`, the part is costed over its own life. Existing equipment counts as new, and paid for."""
    capex, works = technology.capex, technology.civil_works
    years, renewals, life_left = wear or worn_by_age(technology.lifetime_years, project_years)
    bought = max(size - technology.existing_size, 0)
    replacement = capex * technology.replacement_fraction * size
    if technology.scrap_fraction is not None:
        credit = technology.scrap_fraction * capex * (size if renewals else bought)
    else:
        credit = life_left * (replacement if renewals else capex * bought)
    capital = capex * bought
    upkeep = (technology.om_fraction * capex + technology.om_per_year) * size
    if works:
        price = works.capex_fraction * capex
        capital += price * bought
        upkeep += works.om_fraction * price * size
        credit += works.scrap_fraction * price * bought
    return CashFlows(
        years, capital, upkeep, tuple((year, replacement) for year in renewals), credit
    )


def running_flows(per_year: float, project_years: int | None) -> CashFlows:
    return CashFlows(project_years or 1, yearly=per_year)


def flows_by_year(amounts: list[float], project_years: int | None) -> CashFlows:
    """A running cost with an amount for each year, or one for all."""
    if len(amounts) == 1:
        return running_flows(amounts[0], project_years)
    return CashFlows(len(amounts), payments=tuple(enumerate(amounts, 1)))
