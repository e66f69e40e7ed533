"""The columns of lost load: as designed, when run by rules, and over random draws."""

from microgrid_cli.report.tables.columns.base import KWH, Column

RELIABILITY = (
    Column(
        "lpsp",
        "fraction",
        "Loss of power supply probability: `unserved_kwh` over the load left after programs.",
    ),
    Column("deficit_hours", "hours/year", "Hours in which any load is lost."),
    Column("deficit_hours_fraction", "fraction", "Their share of all hours."),
    Column("longest_deficit_hours", "hours", "The longest unbroken run of them."),
    Column(
        "deficit_customer_hours",
        "hours/year",
        "Connected customers times the share of load lost, summed.",
    ),
    Column(
        "capacity_shortage_kwh",
        KWH,
        "With `reliability.reserve`: how far the power at hand falls short of load and reserve.",
    ),
    Column(
        "replay_unserved_fraction",
        "fraction",
        "With `--replay`: what is lost when run by rules.",
        always=True,
    ),
    Column(
        "replay_curtailed_fraction",
        "fraction",
        "With `--replay`: what programs curtail when run by rules.",
    ),
    Column(
        "replay_fuel_litres", "litres/year", "With `--replay`: what is burnt when run by rules."
    ),
    Column("replay_grid_kwh", KWH, "With `--replay`: what is bought when run by rules."),
    Column("replay_lcoe", "currency/kWh", "With `--replay`: the LCOE when run by rules."),
    Column(
        "target_miss_probability",
        "fraction",
        "The share of the `uncertainty` draws that miss the target.",
    ),
    Column(
        "unserved_fraction_<percentile>",
        "fraction",
        "That percentile over the draws, each run by rules.",
    ),
    Column("unserved_kwh_<percentile>", KWH, "That percentile over the draws."),
    Column("lcoe_<percentile>", "currency/kWh", "That percentile over the draws."),
    Column("fuel_litres_<percentile>", "litres/year", "That percentile over the draws."),
    Column("grid_kwh_<percentile>", KWH, "That percentile over the draws."),
    Column("net_present_cost_<percentile>", "currency", "That percentile over the draws."),
    Column("backup_diesel_kw", "kW", "The smallest generator that would cover the lost load."),
    Column(
        "lcoe_with_backup", "currency/kWh", "The LCOE if that generator covered all the lost load."
    ),
)
