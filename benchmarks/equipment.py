"""Time the sizing of a generator that is on or off, against one sizing by PyPSA.

    python benchmarks/equipment.py [SCENARIO] [--only on-off] [--minutes 10]

It needs the extra `bench`. The default scenario is a synthetic year, and one that has no generator
is given an assumed one. It exits with 1 if PyPSA finds a cost below our proven bound.
"""

import argparse
import csv
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from engines import SYNTHETIC, Timed, first_days, heading, line, run_command, timed, unsized
from pypsa_model import least_cost, least_cost_on_or_off

from microgrid_cli.errors import InputError
from microgrid_cli.model.problem import Problem
from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.series.site import load_site

ASSUMED_GENERATOR = {
    "capex_per_kw": 500,
    "lifetime_years": 10,
    "fuel_price": 1.4,
    "fuel_l_per_kwh": 0.246,
    "no_load_l_per_kw_hour": 0.08145,
    "min_load_fraction": 0.3,
    "om_per_kw_hour": 0.03,
}
STUDIES: dict[str, dict[str, Any]] = {
    "load-shedding": {
        "technologies": {"diesel": None},
        "reliability": {"max_unserved_fraction": 0.05},
        "cases": ["load-shedding"],
    },
    "generator": {"cases": ["HS"]},
    "set-points": {
        "operation": {"strategy": "set-points"},
        "cases": [{"name": "tuned", "sizing": "search"}],
    },
}
TARGETS = {"generator": 1, "set-points": 5}  # in PyPSA sizings
PARTS = (*TARGETS, "on-off")
REPEATS = 3


def write_studies(scenario: Path, folder: Path) -> None:
    """Write each of `STUDIES` as a scenario of one row, on the fast engine."""
    common: dict[str, Any] = {"extends": [str(scenario.resolve())], "sweep": None, "engine": "fast"}
    if load_scenario(scenario).scenario.technologies.diesel is None:
        common["technologies"] = {"diesel": ASSUMED_GENERATOR}
    (folder / "common.yaml").write_text(json.dumps(common))
    for name, study in STUDIES.items():
        (folder / f"{name}.yaml").write_text(json.dumps({"extends": ["common.yaml"], **study}))


def posed(path: Path, days: int | None = None) -> Problem:
    """Return the problem of a scenario's first row, or of its first days."""
    study = load_scenario(path)
    series = load_site(study.scenario.site)
    if days:
        series = first_days(series, days)
    return unsized(study.rows[0], series).problem(has_foresight=True)


def pypsa_sizing(folder: Path) -> Timed:
    """Return the time that PyPSA takes over the load-shedding case, without its imports."""
    least_cost(posed(folder / "load-shedding.yaml", days=7))
    problem = posed(folder / "load-shedding.yaml")
    return timed(lambda: least_cost(problem), REPEATS)


def whole_command(folder: Path, name: str, repeats: int) -> Timed:
    """Return the median time of `microgrid run` with all its outputs, and the row that it gives."""
    out = folder / name
    runs = [run_command(folder / f"{name}.yaml", "--out", out, "--force") for _ in range(repeats)]
    wall_s, cpu_s, _ = sorted(runs)[len(runs) // 2]
    with (out / "comparison.csv").open(encoding="utf-8-sig", newline="") as file:
        return Timed(wall_s, cpu_s, next(csv.DictReader(file)))


def compare_times(folder: Path, names: list[str]) -> None:
    """Print the time of each study as a number of PyPSA's sizings."""
    pypsa = pypsa_sizing(folder)
    columns = "wall s", "CPU s", "PyPSA sizings, wall", "PyPSA sizings, CPU", "target"
    title = f"The whole command. One PyPSA sizing takes {pypsa.cpu_s:.1f} s of CPU"
    heading(title, "study", *columns, "annual cost", "gap")
    for name in names:
        ours = whole_command(folder, name, REPEATS)
        gap = ours.value.get("optimality_gap")
        line(
            name,
            f"{ours.wall_s:.1f}",
            f"{ours.cpu_s:.1f}",
            f"{ours.wall_s / pypsa.wall_s:.2f}",
            f"{ours.cpu_s / pypsa.cpu_s:.2f}",
            TARGETS[name],
            f"{float(ours.value['annual_cost']):,.0f}",
            f"{float(gap):.2%}" if gap else "-",
        )


def compare_schedules(folder: Path, minutes: float) -> bool:
    """Print PyPSA's on/off answer beside ours, and return whether it respects our bound."""
    ours = whole_command(folder, "generator", 1)
    cost, gap, rating_kw = (
        float(ours.value[column]) for column in ("annual_cost", "optimality_gap", "diesel_kw")
    )
    bound = cost * (1 - gap)
    problem = posed(folder / "generator.yaml")
    theirs = timed(lambda: least_cost_on_or_off(problem, rating_kw, 60 * minutes))
    their_cost, their_bound = theirs.value

    title = f"A generator that is on or off. PyPSA is given our rating of {rating_kw:.2f} kW"
    heading(title, "method", "CPU s", "annual cost", "proven bound", "gap")
    line("ours, at any rating", f"{ours.cpu_s:.1f}", f"{cost:,.0f}", f"{bound:,.0f}", f"{gap:.2%}")
    found = ["no schedule", f"{their_bound:,.0f}", "-"]
    if their_cost is not None:
        found = [f"{their_cost:,.0f}", f"{their_bound:,.0f}", f"{1 - their_bound / their_cost:.2%}"]
    line("PyPSA with HiGHS", f"{theirs.cpu_s:.0f}", *found)
    return their_cost is None or their_cost >= bound * (1 - 1e-6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path, default=SYNTHETIC)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--minutes", type=float, default=10, help="of CPU, for PyPSA's on-off")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            write_studies(options.scenario, folder)
        except InputError as error:
            sys.exit(str(error))
        timed_names = [name for name in TARGETS if name in options.only]
        if timed_names:
            compare_times(folder, timed_names)
        if "on-off" in options.only and not compare_schedules(folder, options.minutes):
            print("\nPyPSA found a cost below our bound.", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
