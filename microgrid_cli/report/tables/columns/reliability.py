"""The columns of lost load: as designed, when run by rules, and over random draws."""

from microgrid_cli.report.tables.columns.base import KWH, TEXT, YEARLY, Column

RELIABILITY = (
    Column(
        "lpsp",
        "fraction",
        "Loss of power supply probability: `unserved_kwh` over the load left after programs.",
    ),
    Column(
        "unserved_fraction_of_<load>",
        "fraction",
        "Where loads have limits or values: the share of its own demand that this load loses.",
    ),
    Column(
        "over_limit_kwh",
        "kWh/year",
        "Where loads have limits of their own: what they lose beyond those limits.",
    ),
    Column("deficit_hours", "hours/year", "Hours in which any load is lost."),
    Column(
        "deficit_hours_fraction", "fraction", "The share of all hours in which any load is lost."
    ),
    Column(
        "longest_deficit_hours", "hours", "The longest unbroken run of hours in which load is lost."
    ),
    Column(
        "deficit_customer_hours",
        "hours/year",
        "The connected customers times the share of load that is lost, added up over the hours.",
    ),
    Column(
        "capacity_shortage_kwh",
        KWH,
        "With `reliability.reserve`: the energy by which the load and its reserve exceed what the "
        "running equipment could give.",
    ),
    Column(
        "replay_unserved_fraction",
        "fraction",
        "What the same sizes lose in a replay, which runs them by rules, without foresight.",
        always=True,
    ),
    Column("replay_curtailed_fraction", "fraction", "What programs curtail in the replay."),
    Column("replay_deficit_hours", "hours/year", "Hours in which the replay loses any load."),
    Column("replay_fuel_litres", "litres/year", "What the replay burns."),
    Column("replay_grid_kwh", KWH, "What the replay buys from the grid."),
    Column("replay_annual_cost", YEARLY, "The `annual_cost` of the replay."),
    Column("replay_lcoe", "currency/kWh", "The `lcoe` of the replay."),
    Column("replay_export_kwh", KWH, "What the replay sells to the grid."),
    Column("replay_lost_load_cost", YEARLY, "The `lost_load_cost` of the replay."),
    Column("replay_over_limit_kwh", "kWh/year", "The `over_limit_kwh` of the replay."),
    Column("replay_total_cost", YEARLY, "The `total_cost` of the replay."),
    Column(
        "replay_unserved_fraction_of_<load>",
        "fraction",
        "The share of its own demand that this load loses in the replay.",
    ),
    Column(
        "target_miss_probability",
        "fraction",
        "The share of the `uncertainty` draws that miss the reliability target.",
    ),
    Column(
        "target_unserved_fraction",
        "fraction",
        "The reliability target of the draws: the share of demand that the row may lose. Compare "
        "`target_miss_probability` only between rows with the same target.",
    ),
    Column(
        "unserved_fraction_<percentile>",
        "fraction",
        "That percentile of `unserved_fraction` over the `uncertainty` draws, which are run by "
        "rules.",
    ),
    Column("unserved_kwh_<percentile>", KWH, "That percentile of `unserved_kwh` over the draws."),
    Column("lcoe_<percentile>", "currency/kWh", "That percentile of `lcoe` over the draws."),
    Column(
        "fuel_litres_<percentile>",
        "litres/year",
        "That percentile of `fuel_litres` over the draws.",
    ),
    Column("grid_kwh_<percentile>", KWH, "That percentile of `grid_kwh` over the draws."),
    Column("export_kwh_<percentile>", KWH, "That percentile of `export_kwh` over the draws."),
    Column(
        "net_present_cost_<percentile>",
        "currency",
        "That percentile of `net_present_cost` over the draws.",
    ),
    Column("set_points", TEXT, "The tuned levels, as a value for `operation.set_points`."),
    Column(
        "critical_charge_fraction",
        "fraction",
        "The share of the usable charge that the rules keep for critical loads.",
    ),
    Column(
        "other_years_annual_cost",
        YEARLY,
        "With tuned settings: the mean cost under rules, in years that they were not tuned on.",
    ),
    Column(
        "other_years_unserved_fraction",
        "fraction",
        "The mean share of demand that is lost in years that the settings were not tuned on.",
    ),
    Column(
        "other_years_worst_unserved_fraction",
        "fraction",
        "The share of demand that is lost in the worst year that the settings were not tuned on.",
    ),
    Column(
        "other_years_critical_unserved_kwh",
        KWH,
        "What critical loads lose, on average, in years that the settings were not tuned on.",
    ),
    Column("backup_diesel_kw", "kW", "The smallest generator that would cover the lost load."),
    Column(
        "lcoe_with_backup",
        "currency/kWh",
        "The LCOE if a generator of `backup_diesel_kw` covered all the lost load.",
    ),
)
