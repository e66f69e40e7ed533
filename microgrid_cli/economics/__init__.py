"""Discounting, the ledger, the accounts of a project and its emissions, as pure functions."""
