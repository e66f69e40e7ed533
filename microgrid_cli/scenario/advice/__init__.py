"""Errors and warnings about a scenario, in the words of a planner."""
