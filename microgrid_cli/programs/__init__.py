"""Demand programs, one file each."""
