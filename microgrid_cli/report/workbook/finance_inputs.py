"""List the inputs of the finance workbook: what a lender or a developer may want to change."""

from typing import Any

from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.appraisal.finance.statements import Statements
from microgrid_cli.report.workbook.formulas import (
    MONEY,
    PERCENT,
    PRICE,
    RATIO,
    WHOLE,
    Figure,
    Sheet,
)

# What the term's cell holds where the scenario has no loan. It then has no effect.
_IDLE_YEARS = 10


def _between(low: float, high: float, kind: str = "decimal") -> dict[str, Any]:
    """Return the rule that keeps what is typed in a cell within a range."""
    noun = "whole number" if kind == "integer" else "number"
    return {
        "validate": kind,
        "criteria": "between",
        "minimum": low,
        "maximum": high,
        "error_message": f"Enter a {noun} from {low:g} to {high:g}.",
    }


def _one_of(*choices: str) -> dict[str, Any]:
    return {"validate": "list", "source": list(choices)}


def _share(name: str, label: str, value: float, remark: str = "") -> Figure:
    return Figure(name, label, value, PERCENT, remark=remark, allowed=_between(0, 1))


def _rate(name: str, label: str, value: float | None, formula: str | None = None) -> Figure:
    return Figure(name, label, value, PERCENT, "a year", formula, allowed=_between(-0.5, 3))


def _amount(
    name: str, label: str, value: float | None, unit: str, form: str = MONEY, remark: str = ""
) -> Figure:
    return Figure(name, label, value, form, unit, remark=remark, allowed=_between(0, 1e15))


def _years(name: str, label: str, value: int, least: int, most: int) -> Figure:
    return Figure(name, label, value, WHOLE, "years", allowed=_between(least, most, "integer"))


def inputs_sheet(statements: Statements) -> Sheet:
    """Return the sheet of single inputs. Those that differ by year stand on the yearly sheets."""
    business = statements.business
    groups = {
        "Tariff, at today's prices": _tariff(business),
        "Rates": _rates(business),
        "Capital and grants": _capital(business),
        "Loan": _loan(business),
        "Tax": _tax(statements),
    }
    content: list[Figure | str] = []
    for heading, figures in groups.items():
        content += [heading, *figures, ""]
    about = "Change the shaded cells, here or on the yearly sheets. The sizes stay as they were."
    return Sheet("Inputs", about, content)


def _tariff(business: Business) -> list[Figure]:
    scenario = business.scenario
    sales = business.sales
    currency = scenario.economics.currency
    per_kwh = f"{currency}/kWh"
    follows_inflation = scenario.tariffs.escalation_per_year is None
    return [
        _amount("energy_price", "Energy price", scenario.tariffs.energy_price, per_kwh, PRICE),
        _amount(
            "energy_price_share",
            "Share of the energy billed at that price",
            sales.base_share,
            "",
            PERCENT,
            "Times any multiple that a program sets.",
        ),
        _amount(
            "other_rates_per_kwh",
            "Billed under other rates, per kWh served",
            sales.other_charges_per_kwh,
            per_kwh,
            PRICE,
        ),
        _amount("monthly_charge", "Monthly charge", sales.monthly_charge, currency, RATIO),
        _share("collection_fraction", "Share of bills collected", sales.collection_fraction),
        _rate(
            "escalation_per_year",
            "Tariff escalation",
            sales.escalation_per_year,
            "inflation_rate" if follows_inflation else None,
        ),
    ]


def _rates(business: Business) -> list[Figure]:
    """Return the rates. Of the two discount rates, the one that the scenario gives is the input."""
    economics = business.scenario.economics
    real_formula = None
    nominal_formula = None
    if economics.discount_rate is None:
        real_formula = "(1+nominal_rate)/(1+inflation_rate)-1"
    else:
        nominal_formula = "(1+real_rate)*(1+inflation_rate)-1"
    return [
        _rate("inflation_rate", "Inflation", business.outlays.inflation_rate),
        _rate("real_rate", "Real discount rate", economics.real_rate, real_formula),
        _rate("nominal_rate", "Nominal discount rate", economics.nominal_rate, nominal_formula),
        _rate(
            "equity_return", "Return that the owner wants", business.scenario.finance.equity_return
        ),
    ]


def _capital(business: Business) -> list[Figure]:
    scenario = business.scenario
    outlays = business.outlays
    tariffs = scenario.tariffs
    currency = scenario.economics.currency
    return [
        _amount(
            "system_capital",
            "Power system",
            outlays.system_capital,
            currency,
            remark="Its replacements have prices of their own, on the sheet Replacements.",
        ),
        _amount("network_capital", "Network and connections", outlays.network_capital, currency),
        _share("subsidy_fraction", "Grant, as a share of that capital", tariffs.subsidy_fraction),
        _amount(
            "subsidy_per_connection",
            "Grant for each first connection",
            tariffs.subsidy_per_connection,
            currency,
        ),
        Figure(
            "first_grant",
            "Grant towards the first capital",
            outlays.first_grant,
            unit=currency,
            formula="subsidy_fraction*(system_capital+network_capital)"
            "+subsidy_per_connection*INDEX({connections.years},1)",
            remark="Its instalments are on the sheet Costs and grants.",
        ),
        _amount(
            "end_value_today", "End value, in today's money", outlays.end_value_today, currency
        ),
        Figure(
            "replacement_reserve",
            "Save for replacements",
            "yes" if scenario.finance.keeps_reserve else "no",
            allowed=_one_of("yes", "no"),
        ),
    ]


def _loan(business: Business) -> list[Figure]:
    loan = business.scenario.finance.loan
    span = business.project.years
    return [
        _share("loan_fraction", "Share of capital after grants", loan.fraction if loan else 0),
        _share("loan_interest_rate", "Nominal interest rate", loan.interest_rate if loan else 0),
        _years(
            "loan_years",
            "Term, grace period included",
            loan.years if loan else min(_IDLE_YEARS, span),
            1,
            span,
        ),
        _years("grace_years", "Grace period", loan.grace_years if loan else 0, 0, span),
        Figure(
            "required_dscr",
            "Cover to keep in every year",
            loan.min_dscr if loan else None,
            RATIO,
            remark="The loan is cut to keep it. Leave it empty to lend the whole share.",
            allowed=_between(1, 20),
        ),
        Figure(
            "cover_basis",
            "That cover counts cash",
            loan.cover if loan else "before-tax",
            allowed=_one_of("before-tax", "after-tax"),
        ),
        _amount(
            "agreed_loan",
            "Loan, if already agreed",
            None,
            business.scenario.economics.currency,
            remark="An amount here replaces the share and the cover.",
        ),
    ]


def _tax(statements: Statements) -> list[Figure]:
    tax = statements.business.scenario.finance.tax
    return [
        _share("tax_rate", "Tax on profit", tax.rate if tax else 0),
        _years(
            "depreciation_years",
            "Straight-line depreciation over",
            statements.depreciation_years,
            1,
            100,
        ),
        _years("holiday_years", "Tax holiday", tax.holiday_years if tax else 0, 0, 100),
    ]
