"""The columns that demand programs add."""

from microgrid_cli.report.tables.columns.base import KWH, YEARLY, Column

PROGRAMS = (
    Column(
        "game_tariff",
        "currency/kWh",
        "The tariff that recovers the cost under the game's contract.",
    ),
    Column("rebates_paid", YEARLY, "Paid to households for load given up."),
    Column("discomfort", YEARLY, "What the load given up was worth to households."),
    Column(
        "welfare_change",
        YEARLY,
        "What households gain against HS, in bills, rebates and discomfort.",
    ),
    Column(
        "equilibrium_gap",
        "ratio",
        "A check on the game: what households could gain by choosing again, as a share of their "
        "bill. It should be near 0.",
    ),
    Column("bill_change", YEARLY, "The change in the bills of the customers in a price program."),
    Column(
        "bill_change_fraction",
        "fraction",
        "`bill_change` as a share of those customers' bills at the reference price.",
    ),
    Column("customers_curtailed", "customers", "Those who reach their daily limit at least once."),
    Column(
        "curtailed_customer_hours",
        "hours/year",
        "Time cut off by daily limits, summed over customers.",
    ),
    Column(
        "low_priority_fraction",
        "fraction",
        "The share of demand that priority shifting makes wait.",
    ),
    Column(
        "lapsed_kwh",
        KWH,
        "Load of low priority that was lost because it waited too long. It is part of "
        "`unserved_kwh`.",
    ),
    Column(
        "equivalent_share",
        "fraction",
        "The share of all load that, at low priority, would give this `lcoe`.",
    ),
)
