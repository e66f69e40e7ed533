"""The columns that say which row this is, whether it has an answer, and how that was found."""

from microgrid_cli.report.tables.columns.base import TEXT, Column

# The swept keys follow these, each under its dotted name.
IDENTITY = (
    Column("scenario", TEXT, "The scenario's name.", always=True),
    Column("site", TEXT, "The site's name, in a portfolio."),
    Column("case", TEXT, "The case's name.", always=True),
)

STATUS = (
    Column(
        "status",
        TEXT,
        "`ok`; `infeasible` if no design meets the limits; `failed` if no answer was proven.",
        always=True,
    ),
    Column("message", TEXT, "Why the row is not `ok`.", always=True),
    Column("engine", TEXT, "What solved the row.", always=True),
)

PROVENANCE = (
    Column("solver", TEXT, "The solver behind cvxpy that answered, or the method of a search."),
    Column(
        "optimality_gap",
        "fraction",
        "How far the cost may be above the least possible, where that is proven.",
    ),
    Column("note", TEXT, "What a reader of these figures should know.", always=True),
    Column("dispatch_file", TEXT, "The hourly flows, relative to the output folder.", always=True),
    Column("<table>_file", TEXT, "A further table of this row, relative to the output folder."),
)
