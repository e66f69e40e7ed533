"""The columns of tariffs, subsidies and the owner's returns."""

from microgrid_cli.report.tables.columns.base import TEXT, YEARLY, Column

FINANCE = (
    Column(
        "connections", "customers", "`finance.connections`, or the customers counted in the loads."
    ),
    Column(
        "connections_at_end", "customers", "The connections in a plan's last year, if they grow."
    ),
    Column(
        "network_capital_cost",
        "currency",
        "Distribution and connections. It is not part of `capital_cost`.",
    ),
    Column("subsidy_at_start", "currency", "What the subsidies under `tariffs` pay at the start."),
    Column(
        "tariff_after_subsidy",
        "currency/kWh",
        "The cost of a kWh to the owner: `lcoe` with the costs under `finance` added, and the "
        "subsidies taken off.",
    ),
    Column("break_even_tariff", "currency/kWh", "The `mean_tariff` at which `npv` is zero."),
    Column(
        "break_even_monthly_bill", "currency/month", "The `monthly_bill` at the break-even tariff."
    ),
    Column(
        "subsidy_needed",
        "currency",
        "The total grant at which `break_even_tariff` would equal `tariffs.reference_price`. It "
        "includes any grant in the scenario, and is paid by `tariffs.subsidy_schedule`.",
    ),
    Column(
        "mean_tariff",
        "currency/kWh",
        "The charges for energy under the scenario's tariff, at today's prices, over `served_kwh`.",
    ),
    Column(
        "monthly_bill",
        "currency/month",
        "The mean customer's bill, less what programs pay them.",
    ),
    Column(
        "annual_revenue",
        YEARLY,
        "What is collected for energy and in monthly charges, as a level amount.",
    ),
    Column("npv", "currency", "Net present value of the cash flows, at the real discount rate."),
    Column(
        "irr",
        "fraction/year",
        "The internal rate of return: the real discount rate at which `npv` is zero. It is empty "
        "if there is no such rate, or more than one.",
    ),
    Column(
        "payback_years",
        "years",
        "The time until the running total of undiscounted cash reaches zero and stays there. It "
        "is empty if that never happens.",
    ),
    Column(
        "returns_of",
        TEXT,
        "`whole plant` where the returns count existing equipment as free, and so are not those "
        "of an addition.",
    ),
    Column(
        "incremental_npv",
        "currency",
        "The `npv` of this row's cash flows less those of `finance.baseline`.",
    ),
    Column(
        "incremental_irr",
        "fraction/year",
        "The real rate of return of this row's cash flows less those of `finance.baseline`.",
    ),
    Column(
        "incremental_payback_years",
        "years",
        "The payback time of this row's cash flows less those of `finance.baseline`.",
    ),
    Column("loan_amount", "currency", "What is lent at the start."),
    Column(
        "min_dscr",
        "ratio",
        "The least debt service cover ratio: cash for debt over debt service, in the worst year.",
    ),
    Column(
        "min_dscr_after_tax",
        "ratio",
        "The least debt service cover ratio, with tax taken from the cash.",
    ),
    Column(
        "llcr",
        "ratio",
        "The loan life cover ratio: cash for debt over the loan's years, discounted at its rate, "
        "over the loan.",
    ),
    Column(
        "dscr_shortfall_probability",
        "fraction",
        "The chance, over a plan's futures or else the draws, that some year's cover is below "
        "`finance.loan.min_dscr`, or below 1 without that key.",
    ),
    Column(
        "dscr_below_one_probability", "fraction", "The chance that some year's cover is below 1."
    ),
    Column(
        "tariff_for_loan",
        "currency/kWh",
        "If the row cannot cover its full loan, an `energy_price` at which it just could.",
    ),
    Column(
        "grant_for_loan",
        "currency",
        "If the row cannot cover its full loan, a total grant with which it just could. It is "
        "empty if no grant would be enough.",
    ),
    Column(
        "equity_irr", "fraction/year", "The owner's nominal rate of return, after the loan and tax."
    ),
    Column(
        "equity_irr_without_end_value",
        "fraction/year",
        "The owner's nominal rate of return if nobody pays the end value.",
    ),
    Column(
        "equity_npv",
        "currency",
        "Net present value of the owner's cash, at the nominal discount rate.",
    ),
    Column(
        "tariff_for_equity_return",
        "currency/kWh",
        "The `energy_price` at which the owner earns `finance.equity_return`, with the loan sized"
        " at that price.",
    ),
    Column(
        "tariff_for_equity_return_year_1",
        "currency/kWh",
        "`tariff_for_equity_return` as it is charged in year 1, after a year's escalation.",
    ),
    Column("replacement_reserve", TEXT, "`on` if replacements are saved for, and else `off`."),
    Column(
        "finance_years",
        "years",
        "What the cash flows span: `economics.project_years`, or else the longest life.",
    ),
    Column("display_currency", TEXT, "The report's second currency. No column is in it."),
    Column("exchange_rate", "ratio", "How much of `display_currency` one unit of `currency` buys."),
)
