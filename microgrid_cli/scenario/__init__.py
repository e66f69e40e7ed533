"""Scenario files: their schema, loading and overrides."""
