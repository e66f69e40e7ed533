"""The columns of a plan, and of a design in other weather years."""

from microgrid_cli.report.tables.columns.base import TEXT, YEARLY, Column

PLANS = (
    Column("dispatch_year", "year", "The year of a plan whose hours are in `dispatch_file`."),
    Column("dispatch_future", TEXT, "The future that this year belongs to."),
    Column(
        "at_once_cost",
        YEARLY,
        "What a staged plan would cost with one build at the start: its `annual_cost`, or its "
        "`total_cost` where lost load has a value.",
    ),
    Column("at_once_capital_cost", "currency", "The capital of that one build."),
    Column(
        "staging_saving_fraction", "fraction", "The share of `at_once_cost` that staging saves."
    ),
    Column(
        "one_future_cost",
        YEARLY,
        "The same cost across all futures, if the first build were sized for the most probable one "
        "alone and the later builds adapted.",
    ),
    Column(
        "one_future_unserved_fraction",
        "fraction",
        "What that first build would lose in the worst year of any future.",
    ),
    Column(
        "first_missed_year",
        "year",
        "The first year of any future in which a plan's given sizes lose more than "
        "`reliability.max_unserved_fraction`. It is empty if there is none.",
    ),
    Column(
        "worst_year_unserved_fraction",
        "fraction",
        "What a plan loses in its worst year of any future.",
    ),
    Column(
        "replay_worst_year_unserved_fraction",
        "fraction",
        "The share of demand that a plan loses in its worst year when it is run by rules.",
    ),
    Column(
        "worst_weather_year",
        "year",
        "Without a plan: the year of a longer weather file in which the sizes lose the most. It is "
        "empty if they lose nothing in any.",
    ),
    Column("worst_weather_unserved_fraction", "fraction", "What they lose in that year."),
)
