"""Rows that follow a project year by year, with builds in stages and several futures.

Each year of each future is an ordinary one-year row, with that year's load, weather and prices.
This package poses them as one problem, and joins their results into one.
"""
