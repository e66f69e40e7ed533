"""Every column of the comparison, in order. The column reference is generated from this."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    name: str  # `<word>` stands for a family: see FAMILIES
    unit: str
    description: str
    always: bool = False  # else it appears when some row has it


FAMILIES = {
    "<part>": (
        "pv",
        "wind",
        "battery",
        "inverter",
        "diesel",
        "fuel",
        "diesel_hours",
        "grid",
        "programs",
    ),
    "<technology>": ("pv", "wind", "battery", "inverter", "diesel"),
    "<item>": ("capital", "upkeep", "fuel", "grid", "programs", "unserved"),
    "<size>": ("pv_kw", "wind_kw", "battery_kwh", "inverter_kw", "diesel_kw"),
    "<pollutant>": ("co", "pm25", "nox", "sox"),
    "<emission>": ("co2", "co", "pm25", "nox", "sox"),
    "<table>": ("limits", "cuts", "convergence"),
    "<percentile>": ("p10", "p50", "p90"),
}
TEXT = "text"
_YEARLY, _KWH, _LIGHT = "currency/year", "kWh/year", "klm-h/month"

# The swept keys follow these, each under its dotted name.
IDENTITY = (
    Column("scenario", TEXT, "The scenario's name.", True),
    Column("site", TEXT, "The site's name, in a portfolio."),
    Column("case", TEXT, "The case's name.", True),
)
FIGURES = (
    Column(
        "status",
        TEXT,
        "`ok`; `infeasible` if no design meets the limits; `failed` if no answer was proven.",
        True,
    ),
    Column("message", TEXT, "Why the row is not `ok`.", True),
    Column("engine", TEXT, "What solved the row.", True),
    # Sizes
    Column("pv_kw", "kW", "PV nameplate.", True),
    Column("wind_kw", "kW", "Turbine nameplate.", True),
    Column("battery_kwh", "kWh", "Battery nameplate.", True),
    Column("inverter_kw", "kW", "Inverter nameplate.", True),
    Column("diesel_kw", "kW", "Generator nameplate.", True),
    # Cost
    Column("currency", TEXT, "The label of every amount of money in the row.", True),
    Column("capital_cost", "currency", "Paid at the start.", True),
    Column(
        "annual_cost", _YEARLY, "Everything, as an annuity, with fuel and program payments.", True
    ),
    Column("lcoe", "currency/kWh", "`annual_cost` over `served_kwh`.", True),
    Column(
        "saving_vs_hs_fraction",
        "fraction",
        "How far `annual_cost` is below that of HS at the same site and sweep point. Without a case named HS, the "
        "first that is optimised with no program and no load lost stands in. Empty where the two differ in demand.",
        True,
    ),
    Column("lcoe_over_reference", "ratio", "`lcoe` over `tariffs.reference_price`.", True),
    Column("lcoe_nominal", "currency/kWh", "The LCOE with the annuity taken at the nominal rate."),
    Column(
        "net_present_cost",
        "currency",
        "Over the project, with no end credit, and lost load at the grid's tariff.",
    ),
    # Finance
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
        "The grant at the start, in place of any given, that brings `break_even_tariff` to the reference price.",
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
    Column("annual_revenue", _YEARLY, "What is collected for energy and in monthly charges."),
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
    # Energy
    Column(
        "demand_kwh",
        _KWH,
        "Demand before any program: served, curtailed and unserved together.",
        True,
    ),
    Column("served_kwh", _KWH, "Delivered.", True),
    Column("curtailed_kwh", _KWH, "Given up under a program.", True),
    Column("unserved_kwh", _KWH, "Lost.", True),
    Column("curtailed_fraction", "fraction", "`curtailed_kwh` over `demand_kwh`.", True),
    Column("unserved_fraction", "fraction", "`unserved_kwh` over `demand_kwh`.", True),
    Column("served_fraction", "fraction", "`served_kwh` over `demand_kwh`."),
    Column("shifted_kwh", _KWH, "Moved to other hours by programs, net in each hour."),
    Column("spilled_kwh", _KWH, "Available, and neither used nor stored."),
    Column("diesel_kwh", _KWH, "Made by the generator."),
    Column("diesel_hours", "hours/year", "The generator's running hours, in a row run by rules."),
    Column("fuel_litres", "litres/year", "Burnt by the generator.", True),
    Column("grid_kwh", _KWH, "Bought from the grid.", True),
    Column("peak_grid_kw", "kW", "The most drawn from the grid in any hour."),
    Column("grid_on_fraction", "fraction", "The share of hours in which the grid is on."),
    Column(
        "co2_kg",
        "kg/year",
        "Emitted by fuel and the grid. Empty if one in use has no factor.",
        True,
    ),
    Column(
        "<pollutant>_kg",
        "kg/year",
        "The same, of each other pollutant that has a factor under `emissions`.",
    ),
    Column("scaled_<emission>_tonnes", "tonnes/year", "The same, for `emissions.households`."),
    Column(
        "renewable_fraction",
        "fraction",
        "One less the generator's and the grid's energy over `served_kwh`.",
    ),
    # Reliability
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
        "replay_unserved_fraction",
        "fraction",
        "With `--replay`: what is lost when run by rules.",
        True,
    ),
    Column(
        "replay_curtailed_fraction",
        "fraction",
        "With `--replay`: what programs curtail when run by rules.",
    ),
    Column(
        "replay_fuel_litres", "litres/year", "With `--replay`: what is burnt when run by rules."
    ),
    Column("replay_grid_kwh", _KWH, "With `--replay`: what is bought when run by rules."),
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
    Column("unserved_kwh_<percentile>", _KWH, "That percentile over the draws."),
    Column("lcoe_<percentile>", "currency/kWh", "That percentile over the draws."),
    Column("fuel_litres_<percentile>", "litres/year", "That percentile over the draws."),
    Column("grid_kwh_<percentile>", _KWH, "That percentile over the draws."),
    Column("net_present_cost_<percentile>", "currency", "That percentile over the draws."),
    Column("backup_diesel_kw", "kW", "The smallest generator that would cover the lost load."),
    Column(
        "lcoe_with_backup", "currency/kWh", "The LCOE if that generator covered all the lost load."
    ),
    # The cost by part
    Column("<part>_cost", _YEARLY, "That part's share of `annual_cost`. They sum to it."),
    Column("<part>_cost_fraction", "fraction", "The same, over `annual_cost`."),
    Column(
        "npc_<item>",
        "currency",
        "That item of `net_present_cost`. With the replacements, they sum to it.",
    ),
    Column(
        "npc_<technology>_replacement", "currency", "The present cost of that part's replacements."
    ),
    Column("<technology>_replacements", "units", "How often it is replaced during the project."),
    # Programs
    Column(
        "game_tariff",
        "currency/kWh",
        "The tariff that recovers the cost under the game's contract.",
    ),
    Column("rebates_paid", _YEARLY, "Paid to households for load given up."),
    Column("discomfort", _YEARLY, "What the load given up was worth to households."),
    Column(
        "welfare_change",
        _YEARLY,
        "What households gain against HS, in bills, rebates and discomfort.",
    ),
    Column(
        "equilibrium_gap",
        "ratio",
        "What households could gain by choosing afresh. Near 0 at an equilibrium.",
    ),
    Column("bill_change", _YEARLY, "The change in the bills of the customers in a price program."),
    Column(
        "bill_change_fraction", "fraction", "The same, over their bills at the reference price."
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
        "lapsed_kwh", _KWH, "Low-priority load that waited in vain. It is part of `unserved_kwh`."
    ),
    Column(
        "equivalent_share",
        "fraction",
        "The share of all load that, at low priority, would give this `lcoe`.",
    ),
    # The design and the site, for comparing sites
    Column("<technology>_units", "units", "Whole units bought."),
    Column("<size>_per_daily_kwh", "size/kWh", "That size over the mean daily demand."),
    Column("storage_days", "days", "Usable battery over the mean daily demand."),
    Column(
        "storage_dependency",
        "fraction",
        "The battery's discharge over the load left after programs.",
    ),
    Column("peak_day_ratio_before", "ratio", "The heaviest day's demand over the mean day's."),
    Column("peak_day_ratio_after", "ratio", "The same, of the load served."),
    Column("daytime_fraction_before", "fraction", "The share of demand that falls in the daytime."),
    Column("daytime_fraction_after", "fraction", "The same, of the load served."),
    Column("peak_hour_ratio", "ratio", "The heaviest hour's demand over the mean hour's."),
    Column("motor_kw", "kW", "The largest motor."),
    Column(
        "peak_day_solar_ratio",
        "ratio",
        "Solar output on the five heaviest days over that of the mean day.",
    ),
    Column(
        "monthly_solar_correlation",
        "ratio",
        "The correlation of monthly demand with monthly solar output.",
    ),
    Column("customers", "customers", "In the loads that are given by customer."),
    Column(
        "top_three_peak_day_fraction",
        "fraction",
        "The share of the heaviest day that its top three customers use.",
    ),
    Column("top_three_year_fraction", "fraction", "Those three customers' share of all demand."),
    # Provenance
    Column("solver", TEXT, "The solver behind cvxpy that answered, or the method of a search."),
    Column(
        "optimality_gap",
        "fraction",
        "How far the cost may be above the least possible, where that is proven.",
    ),
    Column("note", TEXT, "What a reader of these figures should know.", True),
    Column("dispatch_file", TEXT, "The hourly flows, relative to the output folder.", True),
    Column("<table>_file", TEXT, "A further table of this row, relative to the output folder."),
)

# Of a lighting study, after `scenario`, `case` and the swept keys. Statistics are over the customers who are counted.
LIGHTING_FIGURES = (
    Column("status", TEXT, "`ok`, or `failed` if every customer is left out."),
    Column("message", TEXT, "Why the row is not `ok`."),
    Column("currency", TEXT, "The label of every amount of money in the row."),
    Column("bcr_median", "ratio", "The benefit-cost ratio: present benefits over `present_cost`."),
    Column("bcr_p5", "ratio", "Its 5th percentile among the customers."),
    Column("bcr_p95", "ratio", "Its 95th."),
    Column("bcr_above_1_fraction", "fraction", "The customers whose ratio is 1 or more."),
    Column(
        "fixed_lamp_bcr_median",
        "ratio",
        "The ratio if every home used the option's `fixed_lamp_hours`.",
    ),
    Column(
        "fixed_lamp_bcr_above_1_fraction", "fraction", "The customers for whom that is 1 or more."
    ),
    Column(
        "expenditure_only_bcr_median", "ratio", "The ratio if only the money saved is a benefit."
    ),
    Column(
        "expenditure_only_bcr_above_1_fraction",
        "fraction",
        "The customers for whom that is 1 or more.",
    ),
    Column(
        "surplus_per_year_median",
        _YEARLY,
        "Net consumer surplus: kerosene saved, and the worth of more light.",
    ),
    Column(
        "benefit_per_year_median", _YEARLY, "The same, with any phone charging and batteries saved."
    ),
    Column("present_cost", "currency", "Every payment for one home, discounted to year 0."),
    Column("lamp_hours_mean", "lamp-hours/night", "The use of the solar lamps."),
    Column("light_before_klm_h_per_month_mean", _LIGHT, "Light from kerosene."),
    Column("light_after_klm_h_per_month_mean", _LIGHT, "Light from the option."),
    Column(
        "less_light_fraction",
        "fraction",
        "The customers who get less light than kerosene gave them.",
    ),
    Column(
        "co2_avoided_kg_median", "kg/year", "From the kerosene that a customer no longer burns."
    ),
    Column("co2_avoided_kg_total", "kg/year", "The same, summed."),
    Column("customers_counted", "customers", "Those who are counted."),
    Column("customers_blank_spending", "customers", "Left out: a cell of their spending is blank."),
    Column("customers_no_nights", "customers", "Left out: they have no usable night."),
    Column(
        "customers_not_above_zero",
        "customers",
        "Left out: their interval reaches zero, or they have one night.",
    ),
    Column(
        "customers_without_kerosene",
        "customers",
        "Counted, with no surplus, since they bought no kerosene.",
    ),
    Column("nights", "nights", "Usable, of all customers."),
    Column("nights_before_lease", "nights", "Left out: before the customer's `lease_start`."),
    Column(
        "nights_out_of_limits", "nights", "Left out: a voltage or current is outside the limits."
    ),
    Column("nights_charging", "nights", "Left out: the battery charges in the dark."),
    Column("nights_incomplete", "nights", "Left out: the readings have a gap."),
    Column("note", TEXT, "What a reader of these figures should know."),
)


def _members(column: Column) -> list[str]:
    if found := re.search(r"<\w+>", column.name):
        return [column.name.replace(found[0], word) for word in FAMILIES[found[0]]]
    return [column.name]


BY_NAME = {
    name: column for column in (*LIGHTING_FIGURES, *IDENTITY, *FIGURES) for name in _members(column)
}


def is_finding(name: str) -> bool:
    """Whether a column is about the design, and not about how it was found or where it is written."""
    return not (name in ("message", "note", "engine", "solver") or name.endswith(("_file", "_gap")))


def swept_column(key: str) -> str:
    """Always a dotted name. A swept `engine` is what was asked for, and the column of that name is what answered."""
    return key if "." in key else f"sweep.{key}"


def identity_columns(columns: Iterable[str]) -> list[str]:
    """Those of a comparison that say which row is which."""
    names = list(columns)
    return names[: names.index("status")]


def ordered(present: Iterable[str], swept: Iterable[str]) -> list[str]:
    """The columns of a table whose rows hold these names. Those that are not registered come last."""
    names = dict.fromkeys(present)

    def chosen(columns: Iterable[Column]) -> list[str]:
        return [
            name
            for column in columns
            for name in _members(column)
            if column.always or name in names
        ]

    return list(dict.fromkeys([*chosen(IDENTITY), *swept, *chosen(FIGURES), *names]))
