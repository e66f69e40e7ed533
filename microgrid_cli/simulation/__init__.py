"""Compiled hourly passes."""
