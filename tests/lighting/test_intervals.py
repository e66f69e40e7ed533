import numpy as np
import pytest

from microgrid_cli.lighting.intervals import half_width, mean_use
from microgrid_cli.lighting.types import Nights


def test_intervals_by_hand_and_who_is_left_out(appraise):
    customers = "customer,kerosene\nsteady,4\nerratic,4\nonce,4\ndark,4\nblank,\nabsent,4\n"
    nightly = {
        "steady": [9, 10, 11],
        "erratic": [0, 0, 9],
        "once": [12],
        "dark": [0, 0],
        "blank": [5, 5],
    }
    rows = [
        f"{name},2015-03-0{day},{hours}"
        for name, each in nightly.items()
        for day, hours in enumerate(each, 1)
    ]
    results = appraise(customers, "\n".join(["customer,date,lamp_hours", *rows]))
    found = list(results.customer_rows())[:6]
    # Student's t at 2 degrees of freedom is 4.303.
    assert (found[0]["lamp_hours_low"], found[0]["lamp_hours_high"]) == pytest.approx(
        (7.516, 12.484), abs=1e-3
    )
    assert [each["left_out"] for each in found] == [
        None,
        *["not_above_zero"] * 3,
        "blank_spending",
        "no_nights",
    ]
    assert [each["bcr"] is None for each in found] == [False, *[True] * 5]
    counts = [
        "customers_counted",
        "customers_not_above_zero",
        "customers_no_nights",
        "customers_blank_spending",
        "nights",
    ]
    assert [results.rows[0][name] for name in counts] == [1, 3, 1, 1, 11]
    assert results.rows[0]["lamp_hours_mean"] == 10


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_intervals_cover_the_true_mean_as_often_as_they_claim(confidence):
    whose = np.repeat(np.arange(20_000), 4)
    use = mean_use(Nights(whose, np.random.default_rng(0).normal(12, 3, len(whose)), {}), 20_000)
    covered = np.abs(use.mean - 12) < half_width(use.sd, use.nights, confidence)
    assert covered.mean() == pytest.approx(confidence, abs=0.01)


def test_a_table_can_carry_its_own_spread(appraise):
    table = "kerosene,lamp_hours,lamp_hours_sd,nights\n4,10,1,3\n4,10,5,3\n4,10,,1\n"
    assert appraise(table).rows[0]["customers_counted"] == 1
    assert appraise(table, None, "lighting.confidence=0.8").rows[0]["customers_counted"] == 2


def test_with_nobody_left_the_row_fails_and_has_no_figures(appraise):
    row = appraise("kerosene,lamp_hours\n4,0\n").rows[0]
    assert (row["status"], row["bcr_median"], row["co2_avoided_kg_total"]) == ("failed", None, None)
    assert "1 whose lamp-hours are not clearly above zero" in row["message"]
