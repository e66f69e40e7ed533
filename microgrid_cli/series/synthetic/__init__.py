"""Seeded synthetic years of sun, wind and load."""
