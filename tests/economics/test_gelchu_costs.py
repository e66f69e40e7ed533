from pathlib import Path

import pytest
import yaml

from tests.systems import FLAT, SUN, figures

PRESET = yaml.safe_load((Path(__file__).parents[2] / "configs" / "gelchu-2023.yaml").read_text())


def test_the_preset_gives_the_cost_of_table_2_worked_by_hand():
    sizes = {"pv_kw": 5, "battery_kwh": 30, "inverter_kw": 2, "diesel_kw": 1}
    settings = {name: PRESET[name] for name in ("economics", "technologies")}
    found = figures(FLAT, SUN, settings, sizing="fixed", run_by="rules", sizes=sizes)
    growth = 1.081 / 1.07
    capital = 5 * 1500 * 1.4 + 30 * 330 + 2 * 711 + 850
    upkeep = (5 * (50 + 0.01 * 600) + 20) * 1.081 / (0.07 - 0.081) * (1 - growth**25)  # Appendix A
    replacements = (30 * 330 + 2 * 650 + 800) * (growth**10 + growth**20)
    scrap = (5 * (150 + 120) + 30 * 66 + 2 * 71.1 + 170) * growth**25
    present = capital + upkeep + replacements - scrap
    assert (found["fuel_litres"], found["capital_cost"]) == pytest.approx((0, capital))
    assert found["lcoe_nominal"] == pytest.approx(present * 0.07 / (1 - 1.07**-25) / 8760, rel=1e-5)
    assert found["lcoe"] == pytest.approx(
        present * (1 / growth - 1) / (1 - growth**25) / 8760, rel=1e-5
    )
