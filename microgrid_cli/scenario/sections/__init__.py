"""The schema: one file for each section of a scenario."""
