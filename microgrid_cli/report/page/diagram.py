"""Lay out a case's one-line diagram, which the template draws as SVG.

The AC bus runs down the middle, with what feeds it on the left and the loads on the right. The DC
bus stands further left, behind the inverter.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from microgrid_cli.appraisal.highlights import built
from microgrid_cli.appraisal.proposal import Proposal
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.report.wording import counted, label, quantity, shortened

MAX_LOADS = 6
BOX_WIDTH = 150
BOX_HEIGHT = 42
_ROW_HEIGHT = 54
_TOP = 24
_DC_BOXES_X, _DC_BUS_X, _AC_BOXES_X, _AC_BUS_X, _LOADS_X = 2, 182, 212, 392, 422
_MOST_CHARACTERS = 21


class Box(NamedTuple):
    """One piece of equipment or one load, by its top left corner. A dashed one is not priced."""

    x: int
    y: int
    name: str
    size: str
    is_dashed: bool = False


@dataclass
class Diagram:
    """The boxes, the buses as (x, top, bottom, name), and the wires as (left, right, y)."""

    boxes: list[Box] = field(default_factory=list)
    buses: list[tuple[int, int, int, str]] = field(default_factory=list)
    wires: list[tuple[int, int, int]] = field(default_factory=list)
    box_width: int = BOX_WIDTH
    box_height: int = BOX_HEIGHT

    @property
    def view(self) -> tuple[int, int, int]:
        """Return the left edge, the width and the height of the drawing."""
        left = min(box.x for box in self.boxes) - 2
        height = max(box.y for box in self.boxes) + BOX_HEIGHT + 8
        return left, _LOADS_X + BOX_WIDTH + 2 - left, height

    def add(
        self, x: int, line: int, name: str, size: str, *buses: int, is_dashed: bool = False
    ) -> None:
        """Put a box on a line of the drawing, and wire it to the buses at these places."""
        y = _TOP + line * _ROW_HEIGHT
        self.boxes.append(Box(x, y, shortened(name, _MOST_CHARACTERS), size, is_dashed))
        for bus_x in buses:
            ends = (x + BOX_WIDTH, bus_x) if bus_x > x else (bus_x, x)
            self.wires.append((*ends, y + BOX_HEIGHT // 2))

    def add_bus(self, x: int, lines: int, name: str) -> None:
        """Draw a bus beside so many lines from the top."""
        self.buses.append((x, _TOP, _TOP + (lines - 1) * _ROW_HEIGHT + BOX_HEIGHT, name))


def one_line_diagram(proposal: Proposal, row: Record) -> Diagram:
    """Return the diagram of what a row has at the start."""
    on_dc, on_ac = [], []
    converter = None
    for technology, amount in built(row):
        part = (technology.label, quantity(amount, technology.unit))
        if technology.role == "converter":
            converter = part
        elif technology.role == "store" or technology.name in proposal.wiring.on_dc_bus:
            on_dc.append(part)
        else:
            on_ac.append(part)
    if proposal.wiring.has_grid:
        limit_kw = proposal.wiring.grid_kw
        name = "Grid, with export" if proposal.wiring.exports else "Grid"
        on_ac.append((name, f"up to {quantity(limit_kw, 'kW')}" if limit_kw else "no limit set"))

    diagram = Diagram()
    for line, (name, size) in enumerate(on_dc):
        diagram.add(_DC_BOXES_X, line, name, size, _DC_BUS_X)
    if on_dc:
        diagram.add_bus(_DC_BUS_X, len(on_dc), "DC bus")
        name, size = converter or ("Inverter", "not sized or priced")
        diagram.add(_AC_BOXES_X, 0, name, size, _DC_BUS_X, _AC_BUS_X, is_dashed=not converter)
    elif converter:
        on_ac.append(converter)
    first_ac_line = 1 if on_dc else 0
    for line, (name, size) in enumerate(on_ac, first_ac_line):
        diagram.add(_AC_BOXES_X, line, name, size, _AC_BUS_X)
    loads = _loads(proposal)
    for line, (name, size) in enumerate(loads):
        diagram.add(_LOADS_X, line, name, size, _AC_BUS_X)
    diagram.add_bus(_AC_BUS_X, max(first_ac_line + len(on_ac), len(loads)), "AC bus")
    return diagram


def _loads(proposal: Proposal) -> list[tuple[str, str]]:
    names = list(proposal.demand.average_day_kw)
    shown = names if len(names) <= MAX_LOADS else names[: MAX_LOADS - 1]
    loads = [(label(name), "load") for name in shown]
    if len(shown) < len(names):
        loads.append((counted(len(names) - len(shown), "other load"), ""))
    return loads
