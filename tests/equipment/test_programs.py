"""What a program's own equipment adds to a row."""

import pytest
from pytest import approx

from microgrid_cli import InputError
from tests.runs import run, write_site
from tests.systems import attempt, figures

SWITCHES = {
    "capex": 300,
    "capex_per_connection": 20,
    "om_per_year": 15,
    "om_per_connection_year": 1,
    "lifetime_years": 5,
}
EQUIPPED = {
    "engine": "fast",
    "demand_response.equipment": {"direct-control": SWITCHES},
    "finance.connections": 10,
}
CONTROL = {"programs": ["direct-control"]}


@pytest.mark.parametrize("case", [{}, {"sizing": "guide", "run_by": "rules"}])
def test_it_enters_the_capital_and_the_annual_cost(case):
    free = figures(settings={"engine": "fast"}, **CONTROL, **case)
    row = figures(settings=EQUIPPED, **CONTROL, **case)
    assert row["capital_cost"] - free["capital_cost"] == approx(300 + 10 * 20)
    assert row["annual_cost"] - free["annual_cost"] == approx(500 / 5 + 15 + 10)
    assert row["program_equipment_cost"] == approx(125)


def test_a_case_without_the_program_does_not_pay_for_it():
    assert figures(settings=EQUIPPED)["annual_cost"] == approx(440)


def test_it_is_paid_out_of_the_capital_budget():
    needed = figures(settings=EQUIPPED, **CONTROL)["capital_cost"]
    short = attempt(settings=EQUIPPED | {"economics.capital_budget": needed - 10}, **CONTROL)
    assert short.status == "infeasible"
    assert "economics.capital_budget" in short.message


def test_a_price_for_each_connection_needs_their_number():
    with pytest.raises(InputError, match=r"Add `connections`, or finance\.connections"):
        attempt(settings=EQUIPPED | {"finance.connections": None}, **CONTROL)


@pytest.mark.parametrize(
    ("equipment", "code", "said"),
    [
        ({"direct-control": {"capex": 9}}, 2, "needs lifetime_years"),
        ({"direct_control": {"om_per_year": 9}}, 2, "Did you mean 'direct-control'?"),
        (
            {"direct-control": {"om_per_year": 9}, "cpp": {"om_per_year": 9}},
            0,
            "demand_response.equipment.cpp has no effect",
        ),
    ],
)
def test_what_is_said_of_its_keys(tmp_path, equipment, code, said):
    path = write_site(tmp_path, demand_response={"equipment": equipment}, cases=["US-NG"])
    done = run(path, "--no-report", "--engine", "fast")
    assert (done.code, said in done.err) == (code, True), done.err
