"""Time a twenty-year plan against one PyPSA sizing, and a smaller plan against PyPSA's own.

    python benchmarks/plans.py [SCENARIO]

It needs the extra `bench`. The scenario must be a plan of PV, a battery and an inverter, with one
case and no futures. The default is a synthetic village. It exits with 1 if the two optima differ.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import pypsa_model
import pypsa_plan
from engines import AGREE_TO, SYNTHETIC, Timed, heading, line, run_command, timed

from microgrid_cli.cases.plans.row import unsized_row
from microgrid_cli.engines.fast import plan as fast
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.problem import Problem
from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.scenario.sections.schema import Solver
from microgrid_cli.series.site import load_site

SYNTHETIC_PLAN = {
    "extends": [str(SYNTHETIC)],
    "site": {"loads": {"households": {"growth": {"per_year": 0.05}}}},
    "economics": {"project_years": 20},
    "technologies": {
        "pv": {"degradation_per_year": 0.005},
        "inverter": {"capex_per_kw": 173, "lifetime_years": 10},
    },
    "plan": {"build_years": [0, 5, 10, 15]},
    "cases": ["load-shedding"],
}
SMALLER = {"economics": {"project_years": 4}, "plan": {"build_years": [0, 2]}}


def variant(scenario: Path, folder: Path, name: str, changes: dict[str, Any]) -> Path:
    """Write a scenario that changes some keys of another, and return its path."""
    path = folder / f"{name}.yaml"
    path.write_text(json.dumps({"extends": [str(scenario.resolve())], **changes}))
    return path


def posed(scenario: Path) -> Any:
    """Return the first row of a scenario, before it is sized."""
    row = load_scenario(scenario).rows[0]
    demand = Demand.of(row.scenario.site, load_site(row.scenario.site))
    return unsized_row(row.scenario, row.case, demand)


def futures(scenario: Path, count: int) -> dict[str, Any]:
    """Return the keys of equally likely futures, where the first load grows 2 to 8% a year."""
    load = next(iter(load_scenario(scenario).scenario.site.loads))
    named = {}
    for index in range(count):
        growth = {f"site.loads.{load}.growth.per_year": 0.02 + 0.06 * (index + 0.5) / count}
        named[f"future {index + 1}"] = {"probability": 1 / count, "set": growth}
    return {"plan": {"futures": named}}


def time_whole_runs(scenario: Path, folder: Path, pypsa: Timed) -> None:
    """Print the cost of the whole command, for the plan and for the same with several futures."""
    columns = "wall s", "CPU s", "largest process MB", "PyPSA sizings, wall", "search alone, CPU s"
    heading(f"The whole command. One PyPSA sizing took {pypsa.wall_s:.1f} s", "futures", *columns)
    for count in (1, 2, 10, 20):
        changes = futures(scenario, count) if count > 1 else {}
        path = variant(scenario, folder, f"futures-{count}", changes)
        search = time_search(posed(path).problem(has_foresight=True))
        wall_s, cpu_s, peak_mb = run_command(path, "--engine", "fast", "--out", folder / str(count))
        ratio = wall_s / pypsa.wall_s
        cells = f"{wall_s:.1f}", f"{cpu_s:.1f}", f"{peak_mb:.0f}", f"{ratio:.2f}"
        line(count, *cells, f"{search.cpu_s:.2f}")


def time_search(problem: Problem) -> Timed:
    return timed(lambda: fast.solve(problem, Solver()).supply_cost, repeats=3)


def compare_with_pypsa(scenario: Path, folder: Path) -> bool:
    """Print the cost and time of a smaller plan in both tools, and return whether they agree."""
    problem = posed(variant(scenario, folder, "smaller", SMALLER)).problem(has_foresight=True)
    ours = time_search(problem)
    theirs = timed(lambda: pypsa_plan.least_cost(problem))
    hours = sum(period.hours for period in problem.periods)
    heading(f"Four years and two builds, {hours:,} hours", "tool", "yearly cost", "CPU s")
    line("fast engine", f"{ours.value:,.3f}", f"{ours.cpu_s:.3f}")
    line("PyPSA", f"{theirs.value:,.3f}", f"{theirs.cpu_s:.1f}")
    return abs(ours.value - theirs.value) <= AGREE_TO * ours.value


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path)
    parser.add_argument("--only", choices=("runs", "pypsa"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario = options.scenario or variant(SYNTHETIC, folder, "plan", SYNTHETIC_PLAN)
        if options.only != "pypsa":
            first_year = posed(scenario).years[0].row.problem(has_foresight=True)
            pypsa_model.least_cost(first_year)  # to pay for whatever is done only once
            time_whole_runs(scenario, folder, timed(lambda: pypsa_model.least_cost(first_year)))
        agree = options.only == "runs" or compare_with_pypsa(scenario, folder)
    if not agree:
        print(f"\nThe optima differ by more than {AGREE_TO:g}.", file=sys.stderr)
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
