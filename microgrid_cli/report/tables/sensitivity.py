"""Read back sensitivity.csv, which has a line for each driver and each change in it."""

import csv
from pathlib import Path
from typing import Any

from microgrid_cli.appraisal.finance.sensitivity import Point

SENSITIVITY = "sensitivity.csv"
_TEXT_FIELDS = ("driver", "method")


def read_sensitivity(folder: Path) -> list[Point]:
    """Return the points that a run wrote to its folder."""
    points = []
    with (folder / SENSITIVITY).open(encoding="utf-8", newline="") as file:
        for line in csv.DictReader(file):
            cells: dict[str, Any] = {name: line.get(name) or None for name in Point._fields}
            for name, cell in cells.items():
                if cell is not None and name not in _TEXT_FIELDS:
                    cells[name] = float(cell)
            points.append(Point(**cells))
    return points
