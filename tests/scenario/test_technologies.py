"""A new technology takes one file and one line, and the rest of the schema follows."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import microgrid_cli
from tests.runs import write_site

SECTION = """
from microgrid_cli.scenario.sections.technologies.base import PriceCheck, Rated

class Wheel(Rated):
    LABEL = "Water wheel"
    OTHER_NAMES = ("mill",)
    RESOURCE = "river"
    PRICE_CHECK = PriceCheck("pv", most_times=100)
"""
PROBE = """
import json, sys
from microgrid_cli.errors import InputError
from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, TECHNOLOGY_LABELS

print(SIZE_COLUMNS["wheel"], TECHNOLOGY_LABELS["wheel"])
for flags in json.loads(sys.argv[2]):
    try:
        print(*load_scenario(sys.argv[1], flags).warnings)
    except InputError as error:
        print(error)
"""


def test_a_new_technology_is_checked_without_being_named_again(tmp_path):
    package = tmp_path / "microgrid_cli"
    shutil.copytree(
        Path(microgrid_cli.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    folder = package / "scenario/sections/technologies"
    (folder / "wheel.py").write_text(SECTION)
    listing = (folder / "__init__.py").read_text("utf-8")
    listing = listing.replace(
        "class Technologies(", "from .wheel import Wheel\nclass Technologies("
    )
    line = '    wheel: Wheel | None = key("A water wheel.", "-", None)\n'
    (folder / "__init__.py").write_text(listing.replace("    pv:", f"{line}    pv:", 1), "utf-8")

    wheel = "technologies.wheel={capex_per_kw: 2, lifetime_years: 30}"
    river = f"site.river.flow_m3_s={[1] * 12}"
    sized = "cases=[{name: built, sizing: fixed, sizes: {wheel_kw: 5}}]"
    trials = [[wheel], [wheel, river], [river], [sized], ["technologies.mill={}"]]
    done = subprocess.run(
        [sys.executable, "-c", PROBE, str(write_site(tmp_path)), json.dumps(trials)],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for expected in (
        "wheel_kw Water wheel",
        "needs site.river",
        "technologies.wheel.capex_per_kw is 2, and a kW of PV costs",
        "site.river has no effect. It needs technologies.",
        "has no costs. Add technologies.wheel",
        "Did you mean 'wheel'?",
    ):
        assert expected in done.stdout
