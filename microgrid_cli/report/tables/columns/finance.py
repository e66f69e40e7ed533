"""The columns of tariffs, subsidies and the owner's returns."""

from microgrid_cli.report.tables.columns.base import TEXT, YEARLY, Column

FINANCE = (
    Column(
        "connections", "customers", "`finance.connections`, or the customers counted in the loads."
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
        "`lcoe` with the costs under `finance`, less the subsidies.",
    ),
    Column("break_even_tariff", "currency/kWh", "The `mean_tariff` at which `npv` is zero."),
    Column("break_even_monthly_bill", "currency/month", "The `monthly_bill` at that tariff."),
    Column(
        "subsidy_needed",
        "currency",
        "The grant at the start, in place of any given, that brings `break_even_tariff` to the "
        "reference price.",
    ),
    Column(
        "mean_tariff",
        "currency/kWh",
        "The charges for energy under the scenario's tariff, over `served_kwh`.",
    ),
    Column(
        "monthly_bill",
        "currency/month",
        "The mean connection's charges, less what programs pay it.",
    ),
    Column("annual_revenue", YEARLY, "What is collected for energy and in monthly charges."),
    Column("npv", "currency", "Net present value of the cash flows, at the real discount rate."),
    Column(
        "irr",
        "fraction/year",
        "The real rate at which `npv` is zero. Empty if there is none, or no single one.",
    ),
    Column(
        "payback_years",
        "years",
        "When the undiscounted cash is back for good. Empty if it never is.",
    ),
    Column(
        "finance_years",
        "years",
        "What the cash flows span: `economics.project_years`, or else the longest life.",
    ),
    Column("display_currency", TEXT, "The report's second currency. No column is in it."),
    Column("exchange_rate", "ratio", "What one unit of `currency` buys of it."),
)
