"""The screen's table of what each load loses."""

from types import SimpleNamespace

from microgrid_cli.report.tables.losses import loss_table

FRIDGE, LIGHTS = "unserved_fraction_of_fridge", "unserved_fraction_of_lights"


def test_the_losses_and_the_fuel_are_those_without_foresight():
    common = {"scenario": "s", "currency": "USD", FRIDGE: 0.0, LIGHTS: 0.02, "fuel_litres": 70.0}
    replay = {f"replay_{FRIDGE}": 1e-4, f"replay_{LIGHTS}": 0.05, "replay_fuel_litres": 1200.0}
    rows = [
        common | {"case": "by rules", "engine": "rules"},
        common | {"case": "replayed", "engine": "fast"} | replay,
        common | {"case": "not replayed", "engine": "fast"},
    ]
    table = loss_table(SimpleNamespace(columns=["case", "status", FRIDGE, LIGHTS], rows=rows))
    assert [shown.head for shown in table.figures] == ["fridge", "lights", "Fuel"]
    assert [[shown.cell(row) for shown in table.figures] for row in table.rows] == [
        ["0.0", "2.0", "70"],
        ["<0.1", "5.0", "1,200"],
    ]
