import numpy as np

from microgrid_cli.appraisal.highlights import cost_by_part
from microgrid_cli.appraisal.hours import hardest_week_start


def test_the_hardest_week_is_that_of_most_loss_before_all_else():
    flows = {
        name: np.zeros(24 * 30) for name in ("unserved_kw", "curtailed_kw", "diesel_kw", "grid_kw")
    }
    flows |= {"demand_kw": np.ones(24 * 30), "soc_kwh": np.repeat(1 + abs(np.arange(30) - 10), 24)}
    assert hardest_week_start(flows)[0] == 7
    flows["unserved_kw"][[24 * 20, 24 * 26, 24]] = 1, 1, 1.5
    assert hardest_week_start(flows) == (20, "unserved")


def test_every_part_of_the_ledger_is_in_the_costs_even_one_that_has_no_description():
    costs = {"diesel": 30, "diesel_hours": 5, "wind": 0, "fuel": 40, "insurance": 25}
    row = {"annual_cost": 100, "capital_cost": 700, "net_present_cost": 900}
    for part, cost in costs.items():
        row |= {f"{part}_cost": cost, f"{part}_cost_fraction": cost / 100}
    assert cost_by_part([row]) == {"diesel": [35], "fuel": [40], "insurance": [25]}
