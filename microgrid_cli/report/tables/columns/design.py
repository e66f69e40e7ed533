"""The columns of what is built, and of the site that it is built for."""

from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.tables.columns.base import TEXT, Column

SIZES = tuple(
    Column(each.size_column, each.unit, each.size_meaning, always=each.is_standard)
    for each in TECHNOLOGIES
)

# For comparing one site with another.
DESIGN_AND_SITE = (
    Column("<technology>_model", TEXT, "Which of the models on offer to buy."),
    Column("<technology>_units", "units", "Whole units bought."),
    Column(
        "battery_life_years",
        "years",
        "The shorter of the battery's calendar life and the life that its use gives it.",
    ),
    Column("<size>_per_daily_kwh", "size/kWh", "That size over the mean daily demand."),
    Column("storage_days", "days", "Usable battery over the mean daily demand."),
    Column(
        "storage_dependency",
        "fraction",
        "The battery's discharge over the load left after programs.",
    ),
    Column("peak_day_ratio_before", "ratio", "The heaviest day's demand over the mean day's."),
    Column(
        "peak_day_ratio_after",
        "ratio",
        "The energy served on the heaviest day over that on the mean day.",
    ),
    Column(
        "daytime_fraction_before",
        "fraction",
        "The share of demand that falls between 09:00 and 17:00.",
    ),
    Column(
        "daytime_fraction_after",
        "fraction",
        "The share of the energy served that falls between 09:00 and 17:00.",
    ),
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
    Column(
        "customers",
        "customers",
        "The number of customers in the loads that have a series for each customer.",
    ),
    Column(
        "top_three_peak_day_fraction",
        "fraction",
        "The share of the heaviest day that its top three customers use.",
    ),
    Column(
        "top_three_year_fraction",
        "fraction",
        "The share of all demand that the top three customers of the heaviest day use.",
    ),
)
