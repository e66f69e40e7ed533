"""The fast engine: cutting planes over compiled passes of the year."""

from microgrid_cli.model.problem import Need

NAME = "fast"

# The needs that it supports. Any other, such as a new program's, sends the row to cvxpy.
OFFERS: frozenset[str] = frozenset({Need.WHOLE_UNITS, Need.SEVERAL_PERIODS, Need.PAID_CUTS})


def offers(need: str | Need) -> bool:
    """Return whether this engine supports a need."""
    return need in OFFERS
