"""Hourly series from files, providers and seeded generators."""
