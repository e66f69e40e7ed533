"""Rows to tasks to stored results."""
