import pytest
from pytest import approx

from microgrid_cli.engines.lp.solvers import Attempt, check_solver
from microgrid_cli.errors import InputError
from tests.systems import attempt, figures, random_site


def test_a_solver_that_is_not_installed_lists_those_that_are():
    with pytest.raises(
        InputError, match=r"'gorubi' is not an installed solver\. .*CLARABEL.*HIGHS"
    ):
        check_solver("gorubi")
    with pytest.raises(InputError, match="whole units"):
        check_solver("clarabel", whole_units=True)


@pytest.mark.parametrize("name", ["highs", "SCIPY"])
def test_a_named_solver_is_used_and_agrees(name):
    load, solar, settings = random_site(1)
    named = figures(load, solar, settings | {"solver.name": name}, programs=["direct-control"])
    assert named["solver"] == name.upper()
    assert named["lcoe"] == approx(
        figures(load, solar, settings, programs=["direct-control"])["lcoe"], rel=1e-5
    )


@pytest.mark.parametrize(
    "more", [{}, {"technologies.pv.unit_kw": 0.3, "technologies.battery.unit_kwh": 2}]
)
def test_a_solver_stopped_on_its_time_limit_gives_no_figures(more):
    load, solar, settings = random_site(1, days=20)
    result = attempt(load, solar, settings | more | {"solver.time_limit_s": 1e-5})
    assert (result.status, result.figures) == ("failed", {})
    assert "time_limit_s" in result.message


@pytest.fixture
def unsure_clarabel(monkeypatch):
    call = Attempt.call
    monkeypatch.setattr(
        Attempt,
        "call",
        lambda *given: "optimal_inaccurate" if "CLARABEL" in given[2:] else call(*given),
    )


def test_an_inaccurate_answer_goes_to_highs(unsure_clarabel):
    found = figures()
    assert (found["solver"], found["annual_cost"]) == ("HIGHS", approx(440))


def test_a_named_solver_that_is_unsure_fails(unsure_clarabel):
    result = attempt(settings={"solver.name": "clarabel"})
    assert result.status == "failed"
    assert "optimal_inaccurate" in result.message
