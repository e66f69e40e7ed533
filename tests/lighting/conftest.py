from pathlib import Path

import pytest

from microgrid_cli.lighting.results import evaluate
from microgrid_cli.lighting.study import load_lighting

PRESET = Path(__file__).parents[2] / "configs" / "lighting" / "udeani-2019.yaml"


@pytest.fixture
def write(tmp_path):
    """Writes a lighting file over the given tables."""

    def write(customers, readings=None):
        (tmp_path / "customers.csv").write_text(customers)
        text = (
            f"extends: ['{PRESET}']\n"
            "lighting:\n"
            "  elasticity: 0.5\n"
            f"  customers: {{file: customers.csv}}\n"
        )
        if readings is not None:
            (tmp_path / "readings.csv").write_text(readings)
            text += "  readings: {file: readings.csv}\n"
        (tmp_path / "village.yaml").write_text(text)
        return tmp_path / "village.yaml"

    return write


@pytest.fixture
def appraise(write):
    return lambda customers, readings=None, *overrides: evaluate(
        load_lighting(write(customers, readings), overrides)
    )
