"""The supply model in cvxpy, which defines it."""

from microgrid_cli.model.problem import Need

NAME = "cvxpy"


def offers(need: str | Need) -> bool:
    """Return whether this engine supports a need. It states the whole model, so it has them all."""
    return True
