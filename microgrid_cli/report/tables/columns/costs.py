"""The columns of what the power system costs, in all and by part of the ledger."""

from microgrid_cli.report.tables.columns.base import TEXT, YEARLY, Column

COST = (
    Column("currency", TEXT, "The label of every amount of money in the row.", always=True),
    Column(
        "capital_cost",
        "currency",
        "What is paid for the power system at the start. It leaves out the network.",
        always=True,
    ),
    Column(
        "annual_cost",
        YEARLY,
        "The level yearly cost of the power system: its capital, replacements, upkeep, fuel, grid "
        "bill and program payments. It leaves out the network.",
        always=True,
    ),
    Column(
        "lcoe",
        "currency/kWh",
        "The levelised cost of energy: `annual_cost` divided by `served_kwh`.",
        always=True,
    ),
    Column(
        "lost_load_cost",
        YEARLY,
        "The value of the load that is lost, or that a program takes without paying for it.",
    ),
    Column("total_cost", YEARLY, "`annual_cost` plus `lost_load_cost`."),
    Column(
        "saving_vs_hs_fraction",
        "fraction",
        "The share by which `annual_cost` is below that of HS, at the same site and sweep point. "
        "If no case is named HS, the first optimised case with no program and no lost load is "
        "used. It is empty if the two differ in demand, or if HS costs nothing or less.",
        always=True,
    ),
    Column(
        "saving_per_kwh_given_up",
        "currency/kWh",
        "The yearly saving against HS, over `curtailed_kwh` plus `unserved_kwh`. Empty where the "
        "row gives nothing up.",
        always=True,
    ),
    Column("lcoe_over_reference", "ratio", "`lcoe` over `tariffs.reference_price`.", always=True),
    Column(
        "lcoe_nominal",
        "currency/kWh",
        "The LCOE as a price that stays level in each year's own money, and so includes inflation.",
    ),
    Column(
        "net_present_cost",
        "currency",
        "The present value of all costs over the project. Nothing is credited at the end, and "
        "lost load is charged at the grid's tariff.",
    ),
)

COST_BY_PART = (
    Column(
        "<part>_cost",
        YEARLY,
        "The amount of `annual_cost` that is due to that part. The parts add up to it.",
    ),
    Column("<part>_cost_fraction", "fraction", "That part's cost as a share of `annual_cost`."),
    Column("demand_charges", YEARLY, "The grid's charges on monthly peaks, within `grid_cost`."),
    Column("export_income", YEARLY, "Earned by exports. It is taken off `grid_cost`."),
    Column(
        "npc_<item>",
        "currency",
        "The amount of `net_present_cost` that is due to that item. The items and the "
        "replacements add up to it.",
    ),
    Column(
        "npc_<technology>_replacement", "currency", "The present cost of that part's replacements."
    ),
    Column("<technology>_replacements", "units", "How often it is replaced during the project."),
)
