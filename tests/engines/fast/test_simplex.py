import numpy as np
import pytest
from scipy.optimize import linprog

from microgrid_cli.engines.fast.simplex import SmallProgram
from microgrid_cli.model.solution import InfeasibleError


@pytest.mark.parametrize("seed", range(100))
def test_degenerate_programs_agree_with_highs(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 7)
    rows = random.integers(-2, 4, (random.integers(1, 15), size + 1)).astype(float)
    cost, high = (
        random.integers(-1, 3, size).astype(float),
        random.integers(0, 6, size).astype(float),
    )
    high[(cost >= 0) & (random.random(size) < 0.6)] = np.inf
    theirs = linprog(cost, -rows[:, :-1], -rows[:, -1], bounds=[(0, each) for each in high])
    ours = SmallProgram(cost[np.newaxis], np.zeros(size), high, rows)
    if theirs.status == 2:
        with pytest.raises(InfeasibleError):
            ours.solve()
    else:
        assert cost @ ours.solve() == pytest.approx(theirs.fun, abs=1e-9)
        assert ours.gaps()[0] < 1e-12


@pytest.mark.parametrize(
    ("later", "best"), [([1, 0, 0], [0, 1, 0]), ([0, 1, 1], [1, 0, 0]), ([0, 0, 0], [0, 1, 0])]
)
def test_later_objectives_then_the_variables_in_order_break_ties(later, best):
    program = SmallProgram(
        np.array([[1.0, 1, 2], later]), np.zeros(3), np.full(3, np.inf), np.ones((1, 4))
    )
    assert program.solve().tolist() == best


def test_the_proof_fails_on_a_vertex_that_is_not_the_best():
    program = SmallProgram(np.array([[1.0, 2]]), np.zeros(2), np.full(2, np.inf), np.ones((1, 3)))
    program.solve()
    program.objectives = np.array([[2.0, 1]])
    assert program.gaps()[0] >= 1
