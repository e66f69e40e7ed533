"""A row's terms of business, and its accounts year by year."""

from dataclasses import dataclass, field
from typing import Any

from microgrid_cli.appraisal.finance.accounts import statement_of
from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.appraisal.finance.statements import Statements
from microgrid_cli.cases.result import Result
from microgrid_cli.economics.finance import LINES
from microgrid_cli.economics.owner import full_loan
from microgrid_cli.runner.plan import PlannedRow


@dataclass(frozen=True)
class Terms:
    """What a funder asks first, beyond the columns of the comparison."""

    years: int
    monthly_charge: float
    grant: float  # towards the first capital, whenever it is paid
    subsidy_on_all_costs: float | None  # the share of every cost that a subsidy pays
    own_capital: float | None  # what the owner pays in at the start, where there is financing
    loan_rate: float | None
    loan_years: int | None
    required_cover: float | None
    wanted_return: float | None
    # The dearest replacement, at today's prices: its part, its date and its price.
    largest_replacement: tuple[str, float, float] | None
    # An output folder may have been stored without the rest.
    late_grant: float = 0.0  # the part of `grant` that is paid after the start
    last_grant_year: int = 0
    later_own_capital: dict[int, float] = field(default_factory=dict)  # by year, in its own money
    full_loan: float | None = None  # before any cut to keep its cover
    tariff_rise_per_year: float = 0.0
    first_monthly_bill: float | None = None  # in year 1, where later years sell another amount
    grace_years: int = 0
    baseline: str | None = None  # the name of the case against which the row is judged


def terms_of(business: Business) -> Terms:
    """Return the terms of one row's business."""
    tariffs = business.scenario.tariffs
    loan = business.scenario.finance.loan
    outlays = business.outlays
    largest = max(outlays.replacements, key=lambda each: round(each.amount, 6), default=None)
    pays_all_costs = tariffs.subsidy_fraction and tariffs.subsidy_on == "total"
    is_financed = _is_financed(business)
    paid_years = [year for year, share in enumerate(outlays.grant_schedule) if share]
    return Terms(
        years=outlays.years,
        monthly_charge=tariffs.monthly_charge,
        grant=outlays.first_grant,
        subsidy_on_all_costs=tariffs.subsidy_fraction if pays_all_costs else None,
        own_capital=-float(business.accounts.owners_cash[0]) if is_financed else None,
        loan_rate=loan.interest_rate if loan else None,
        loan_years=loan.years if loan else None,
        required_cover=loan.min_dscr if loan else None,
        wanted_return=business.scenario.finance.equity_return,
        largest_replacement=(largest.part, largest.date, largest.amount) if largest else None,
        late_grant=outlays.late_grant,
        last_grant_year=max(paid_years, default=0),
        later_own_capital=business.accounts.later_payments() if is_financed else {},
        full_loan=full_loan(outlays, business.scenario.finance) if loan else None,
        tariff_rise_per_year=business.sales.escalation_per_year,
        first_monthly_bill=_first_monthly_bill(business),
        grace_years=loan.grace_years if loan else 0,
        baseline=business.scenario.finance.baseline,
    )


def _first_monthly_bill(business: Business) -> float | None:
    price = business.scenario.tariffs.energy_price
    is_level = len(set(business.sales.served_kwh[1:])) == 1
    return None if price is None or is_level else business.sales.first_monthly_bill(price)


def _is_financed(business: Business) -> bool:
    scenario = business.scenario
    return scenario.finance.has_financing and scenario.tariffs.energy_price is not None


def yearly_accounts(
    business: Business, planned: PlannedRow, result: Result
) -> dict[str, list[float | None]]:
    """Return each line of the accounts, in which money that is paid out is negative.

    With financing they are the owner's, in each year's own money, and sum to `owners_cash`. Without
    it they are the project's, in today's money, and sum to `net`.
    """
    lines: dict[str, Any] = {"served_kwh": business.sales.served_kwh}
    if not _is_financed(business):
        lines |= dict(zip(LINES, statement_of(planned, result), strict=True))
        return {name: amounts.tolist() for name, amounts in lines.items()}
    statements = Statements(business)
    accounts, outlays = business.accounts, business.outlays
    lines |= {
        "revenue": accounts.revenue,
        "running_costs": -outlays.running_costs,
        "for_replacements": -accounts.for_replacements,
        "capital": -outlays.capital,
        "subsidy": outlays.grants_received,
        "loan": statements.loan_received - statements.principal,
        "interest": -accounts.interest,
        "tax": -accounts.tax,
        "end_value": statements.end_value,
        "owners_cash": statements.owners_total,
    }
    covers = {"dscr": statements.cover_by_year(after_tax=False)}
    if accounts.tax.any():
        covers["dscr_after_tax"] = statements.cover_by_year(after_tax=True)
    return {name: amounts.tolist() for name, amounts in lines.items()} | covers
