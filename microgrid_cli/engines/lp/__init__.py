"""The supply model in cvxpy, which defines it."""
