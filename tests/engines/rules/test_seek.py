"""The searches over a box, on scores whose best point is known."""

import numpy as np

from microgrid_cli.engines.rules import seek
from microgrid_cli.scenario.sections.operation import Search


def test_the_last_bit_of_a_cost_does_not_steer_the_grid():
    box = seek.Box(np.zeros(2), np.ones(2), np.zeros(2))

    def path(error):
        def judge(points, to_beat):
            return [(max(0.1 - x * y, 0), (x + y) * (1 + error * x)) for x, y in points]

        first = seek.Found(box.high, judge([box.high], [])[0])
        found = seek.grid(box, judge, first, Search(method="grid"))
        return np.array([best.point for best in found])

    assert np.array_equal(path(1e-13), path(-1e-13))
    assert path(0)[-1].sum() < 2 * 0.1**0.5 * 1.002
