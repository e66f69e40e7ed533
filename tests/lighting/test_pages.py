from pathlib import Path

from microgrid_cli.lighting.results import evaluate
from microgrid_cli.lighting.study import load_lighting
from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.sections.lighting import LightingScenario

ROOT = Path(__file__).parents[2]


def test_the_manual_names_every_key():
    page = (ROOT / "docs" / "lighting.md").read_text(encoding="utf-8")
    names = [key[-1] for key, _ in keys_of(LightingScenario)]
    assert [name for name in names if name not in page] == []


def test_the_validation_page_has_todays_figures():
    lines = (
        (ROOT / "docs" / "validation" / "udeani-lighting.md")
        .read_text(encoding="utf-8")
        .splitlines()
    )
    point = ["sweep.economics.discount_rate=[0.15]", "sweep.lighting.readings.lamp_use=[high]"]
    for row in evaluate(load_lighting(ROOT / "scenarios" / "homa-bay.yaml", point)).rows:
        option, elasticity = row["case"].replace("-", " ").capitalize(), row["lighting.elasticity"]
        models = {
            "": f"Measured use | {elasticity}",
            "fixed_lamp_": f"Fixed lamps | {elasticity}",
            "expenditure_only_": "Expenditure only",
        }
        for prefix, model in models.items():
            median = row[f"{prefix}bcr_median"]
            percent = 100 * row[f"{prefix}bcr_above_1_fraction"]
            cell = f"{median:.2f} ({percent:.0f})"
            assert cell in next(line for line in lines if line.startswith(f"| {option} | {model}"))
