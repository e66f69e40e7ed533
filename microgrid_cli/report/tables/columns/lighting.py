"""The columns of a lighting study. Its statistics are over the customers who are counted."""

from microgrid_cli.report.tables.columns.base import TEXT, YEARLY, Column

_LIGHT = "klm-h/month"

# These follow `scenario`, `case` and the swept keys.
LIGHTING_FIGURES = (
    Column("status", TEXT, "`ok`, or `failed` if every customer is left out."),
    Column("message", TEXT, "Why the row is not `ok`."),
    Column("currency", TEXT, "The label of every amount of money in the row."),
    Column(
        "bcr_median",
        "ratio",
        "The median customer's benefit-cost ratio: the present value of the benefits over "
        "`present_cost`.",
    ),
    Column("bcr_p5", "ratio", "The 5th percentile of the customers' benefit-cost ratios."),
    Column("bcr_p95", "ratio", "The 95th percentile of the customers' benefit-cost ratios."),
    Column("bcr_above_1_fraction", "fraction", "The share of customers whose ratio is 1 or more."),
    Column(
        "fixed_lamp_bcr_median",
        "ratio",
        "The ratio if every home used the option's `fixed_lamp_hours`.",
    ),
    Column(
        "fixed_lamp_bcr_above_1_fraction",
        "fraction",
        "The share of customers whose fixed-lamp ratio is 1 or more.",
    ),
    Column(
        "expenditure_only_bcr_median", "ratio", "The ratio if only the money saved is a benefit."
    ),
    Column(
        "expenditure_only_bcr_above_1_fraction",
        "fraction",
        "The share of customers whose expenditure-only ratio is 1 or more.",
    ),
    Column(
        "surplus_per_year_median",
        YEARLY,
        "Net consumer surplus: kerosene saved, and the worth of more light.",
    ),
    Column(
        "benefit_per_year_median",
        YEARLY,
        "The net consumer surplus, plus any spending that is saved on phone charging and "
        "batteries.",
    ),
    Column("present_cost", "currency", "Every payment for one home, discounted to year 0."),
    Column("lamp_hours_mean", "lamp-hours/night", "The use of the solar lamps."),
    Column("light_before_klm_h_per_month_mean", _LIGHT, "Light from kerosene."),
    Column("light_after_klm_h_per_month_mean", _LIGHT, "Light from the option."),
    Column(
        "less_light_fraction",
        "fraction",
        "The share of customers who get less light than kerosene gave them.",
    ),
    Column(
        "co2_avoided_kg_median", "kg/year", "From the kerosene that a customer no longer burns."
    ),
    Column(
        "co2_avoided_kg_total",
        "kg/year",
        "The CO2 that is avoided by all the counted customers together.",
    ),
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
    Column("nights", "nights", "The usable nights of all customers together."),
    Column("nights_before_lease", "nights", "Left out: before the customer's `lease_start`."),
    Column(
        "nights_out_of_limits", "nights", "Left out: a voltage or current is outside the limits."
    ),
    Column("nights_charging", "nights", "Left out: the battery charges in the dark."),
    Column("nights_incomplete", "nights", "Left out: the readings have a gap."),
    Column("note", TEXT, "What a reader of these figures should know."),
)
