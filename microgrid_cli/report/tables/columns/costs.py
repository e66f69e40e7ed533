"""The columns of what the power system costs, in all and by part of the ledger."""

from microgrid_cli.report.tables.columns.base import TEXT, YEARLY, Column

COST = (
    Column("currency", TEXT, "The label of every amount of money in the row.", always=True),
    Column("capital_cost", "currency", "Paid at the start.", always=True),
    Column(
        "annual_cost",
        YEARLY,
        "Everything, as an annuity, with fuel and program payments.",
        always=True,
    ),
    Column("lcoe", "currency/kWh", "`annual_cost` over `served_kwh`.", always=True),
    Column(
        "lost_load_cost",
        YEARLY,
        "The value of the load that is lost, or that a program takes without paying for it.",
    ),
    Column("total_cost", YEARLY, "`annual_cost` plus `lost_load_cost`."),
    Column(
        "saving_vs_hs_fraction",
        "fraction",
        "How far `annual_cost` is below that of HS at the same site and sweep point. Without a "
        "case named HS, the first that is optimised with no program and no load lost stands in. "
        "Empty where the two differ in demand.",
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
    Column("lcoe_nominal", "currency/kWh", "The LCOE with the annuity taken at the nominal rate."),
    Column(
        "net_present_cost",
        "currency",
        "Over the project, with no end credit, and lost load at the grid's tariff.",
    ),
)

COST_BY_PART = (
    Column("<part>_cost", YEARLY, "That part's share of `annual_cost`. They sum to it."),
    Column("<part>_cost_fraction", "fraction", "The same, over `annual_cost`."),
    Column("demand_charges", YEARLY, "The grid's charges on monthly peaks, within `grid_cost`."),
    Column("export_income", YEARLY, "Earned by exports. It is taken off `grid_cost`."),
    Column(
        "npc_<item>",
        "currency",
        "That item of `net_present_cost`. With the replacements, they sum to it.",
    ),
    Column(
        "npc_<technology>_replacement", "currency", "The present cost of that part's replacements."
    ),
    Column("<technology>_replacements", "units", "How often it is replaced during the project."),
)
