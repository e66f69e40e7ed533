"""List the yearly sheets of the finance workbook, each line with its formula and its values."""

from collections.abc import Sequence
from dataclasses import replace

from microgrid_cli.appraisal.finance.statements import Statements
from microgrid_cli.report.workbook.formulas import PERCENT, PRICE, RATIO, Figure, Line, Sheet

_OWN_MONEY = "Amounts are in each year's own money, in {}."


def yearly_sheets(statements: Statements) -> list[Sheet]:
    """Return the sheets of energy, costs, profit and loss, debt and cash flow."""
    own_money = _OWN_MONEY.format(statements.business.scenario.economics.currency)
    return [
        Sheet("Energy", own_money, _energy(statements)),
        Sheet("Costs and grants", own_money, _costs(statements)),
        Sheet("Profit and loss", own_money, _profit_and_loss(statements)),
        Sheet("Debt", own_money, _debt(statements)),
        Sheet("Cash flow", f"{own_money} Money in is positive.", _cash_flow(statements)),
    ]


def _total(line: Line) -> Line:
    return replace(line, is_total=True)


def _energy(statements: Statements) -> Sequence[Line | str]:
    sales = statements.business.sales
    return [
        Line("served", "Energy served", sales.served_kwh, unit="kWh"),
        Line("connections", "Connections", sales.connections),
        Line(
            "tariff_index",
            "Tariff index",
            statements.tariff_index,
            "(1+escalation_per_year)^{year}",
            number_format=PRICE,
        ),
        Line(
            "mean_price",
            "Mean price of energy",
            statements.mean_price,
            "(energy_price*energy_price_share+other_rates_per_kwh)*{tariff_index}",
            number_format=PRICE,
            unit="per kWh",
        ),
        Line(
            "billed",
            "Billed, monthly charges included",
            statements.billed,
            "{served}*{mean_price}+12*monthly_charge*{connections}*{tariff_index}",
        ),
        _total(
            Line(
                "revenue",
                "Revenue collected",
                statements.accounts.revenue,
                "{billed}*collection_fraction",
            )
        ),
    ]


def _costs(statements: Statements) -> Sequence[Line | str]:
    outlays = statements.business.outlays
    return [
        "In today's money",
        Line("system_running", "Upkeep, fuel, grid and programs", outlays.system_running_today),
        Line("network_running", "Network upkeep and overhead", outlays.network_running_today),
        Line("later_capital", "Later builds and new connections", outlays.later_capital_today),
        "",
        "In each year's own money",
        Line(
            "price_index",
            "Price index",
            outlays.price_index,
            "(1+inflation_rate)^{year}",
            number_format=PRICE,
        ),
        Line(
            "running",
            "Running costs",
            outlays.running_costs,
            "({system_running}+{network_running})*{price_index}",
        ),
        Line(
            "capital",
            "Capital",
            outlays.capital,
            "{later_capital}*{price_index}",
            "system_capital+network_capital+{later_capital}",
        ),
        Line(
            "replacements",
            "Replacements",
            outlays.replacement_costs,
            "SUMPRODUCT((replacement_years={year})*replacement_prices)",
        ),
        Line(
            "saved",
            "Reserve payments that would pay for them",
            outlays.reserve_payments,
            "SUM(INDEX(reserve_table,0,{year}+1))",
        ),
        "",
        "Grants, which do not rise with inflation",
        Line(
            "schedule",
            "Share paid this many years after the award",
            statements.grant_shares,
            number_format=PERCENT,
        ),
        Line("later_grants", "Awarded towards later capital", outlays.later_grants),
        Line(
            "awarded",
            "Awarded in all",
            outlays.grants_awarded,
            "{later_grants}",
            "first_grant+{later_grants}",
        ),
        Line(
            "grants",
            "Received",
            outlays.grants_received,
            "SUMPRODUCT({awarded.all},SUMIF({year.all},{year}-{year.all},{schedule.all}))",
        ),
    ]


def _profit_and_loss(statements: Statements) -> Sequence[Line | str]:
    accounts = statements.accounts
    outlays = accounts.outlays
    written_off = "({year.all}<{year})*({year.all}>={year}-depreciation_years)"
    return [
        Line("sales", "Revenue", accounts.revenue, "{revenue}"),
        Line("less_running", "Running costs", -outlays.running_costs, "-{running}"),
        _total(
            Line(
                "ebitda",
                "Operating cash (EBITDA)",
                accounts.operating_cash,
                "{sales}+{less_running}",
            )
        ),
        Line(
            "less_depreciation",
            "Depreciation",
            -statements.depreciation,
            f"-SUMPRODUCT({written_off}*{{purchases.all}})/depreciation_years",
        ),
        Line("less_interest", "Interest", -accounts.interest, "-{interest}"),
        _total(
            Line(
                "profit",
                "Profit before tax",
                statements.profit,
                "{ebitda}+{less_depreciation}+{less_interest}",
            )
        ),
        Line("less_tax", "Tax", -accounts.tax, "-IF({year}>holiday_years,tax_rate*{taxable},0)"),
        _total(
            Line("net_profit", "Profit after tax", statements.net_profit, "{profit}+{less_tax}")
        ),
        "",
        "Behind the tax",
        Line(
            "purchases",
            "Purchases to write off, less their grants",
            outlays.purchases_to_write_off,
            "MAX({capital}-{awarded},0)+{replacements}",
        ),
        Line(
            "losses",
            "Losses carried forward",
            statements.losses,
            "MAX({losses.before}-{profit},0)",
            "0",
        ),
        Line(
            "taxable",
            "Taxable profit",
            statements.taxable_profit,
            "MAX({profit}-{losses.before},0)",
            "0",
        ),
    ]


def _debt(statements: Statements) -> Sequence[Figure | Line | str]:
    accounts = statements.accounts
    annuity = "-PMT(loan_interest_rate,loan_years-grace_years,1)"
    return [
        Figure(
            "full_loan",
            "Loan asked for",
            statements.full_loan,
            formula="loan_fraction*MAX({capital.start}-{awarded.start},0)",
        ),
        Figure(
            "loan_drawn",
            "Loan drawn",
            accounts.loan_amount,
            formula="IF(ISNUMBER(agreed_loan),agreed_loan,"
            "IF(ISNUMBER(required_dscr),loan_within_cover,full_loan))",
        ),
        "",
        Line("interest", "Interest", accounts.interest, "loan_drawn*{unit_interest}"),
        Line("principal", "Principal", statements.principal, "{service}-{interest}"),
        _total(Line("service", "Debt service", accounts.debt_service, "loan_drawn*{unit_service}")),
        Line("owed", "Owed at the year's end", statements.owed, "loan_drawn*{unit_owed}"),
        "",
        "Cover",
        Line("cover_cash", "Cash for debt", accounts.cash_for_debt, "{cash_for_debt}"),
        Line(
            "dscr",
            "Debt service cover (DSCR)",
            statements.cover_by_year(after_tax=False),
            'IF({service}>0,{cover_cash}/{service},"")',
            number_format=RATIO,
        ),
        Line(
            "dscr_after_tax",
            "Debt service cover after tax",
            statements.cover_by_year(after_tax=True),
            'IF({service}>0,({cover_cash}+{less_tax})/{service},"")',
            number_format=RATIO,
        ),
        "",
        "For each 1 that is borrowed",
        Line(
            "unit_interest",
            "Interest",
            statements.repayment.interest,
            "{unit_owed.before}*loan_interest_rate",
            "0",
            PRICE,
        ),
        Line(
            "unit_service",
            "Debt service",
            statements.repayment.service,
            f"IF({{year}}>loan_years,0,IF({{year}}<=grace_years,{{unit_interest}},{annuity}))",
            "0",
            PRICE,
        ),
        Line(
            "unit_owed",
            "Owed at the year's end",
            statements.repayment.owed,
            "IF({year}>=loan_years,0,{unit_owed.before}+{unit_interest}-{unit_service})",
            "1",
            PRICE,
        ),
    ]


def _cash_flow(statements: Statements) -> Sequence[Line | str]:
    accounts = statements.accounts
    outlays = accounts.outlays
    last_year = outlays.years
    return [
        Line("operating", "Operating cash (EBITDA)", accounts.operating_cash, "{ebitda}"),
        Line(
            "less_replacements",
            "Reserve payments, or else replacements",
            -accounts.for_replacements,
            '-IF(replacement_reserve="yes",{saved},{replacements})',
        ),
        _total(
            Line(
                "cash_for_debt",
                "Cash for debt",
                accounts.cash_for_debt,
                "{operating}+{less_replacements}",
            )
        ),
        Line("less_service", "Debt service", -accounts.debt_service, "-{service}"),
        Line("tax_paid", "Tax", -accounts.tax, "{less_tax}"),
        Line("less_capital", "Capital", -outlays.capital, "-{capital}"),
        Line("grants_in", "Grants", outlays.grants_received, "{grants}"),
        Line("loan_in", "Loan", statements.loan_received, "0", "loan_drawn"),
        _total(
            Line(
                "owner_cash",
                "Owner's cash, without the end value",
                accounts.owners_cash,
                "SUM({cash_for_debt}:{loan_in})",
            )
        ),
        Line(
            "end_value",
            "End value",
            statements.end_value,
            f"IF({{year}}={last_year},end_value_today*{{price_index}},0)",
        ),
        _total(
            Line("owner_total", "Owner's cash", statements.owners_total, "{owner_cash}+{end_value}")
        ),
        "",
        Line(
            "project_cash",
            "Project's cash, before loan, tax and reserve",
            statements.project_cash,
            "{operating}-{replacements}+{less_capital}+{grants_in}+{end_value}",
        ),
    ]
