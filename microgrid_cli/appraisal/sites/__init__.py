"""Figures over many sites: their ranking, a budget, and what they show together."""
