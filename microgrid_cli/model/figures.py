"""The shapes in which results are handed to the tables."""

from typing import Any

Figures = dict[str, float | str | None]  # a row's values, by column of the comparison
Table = dict[str, list[Any]]  # a file of its own, by column
