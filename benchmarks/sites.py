"""Measure the screening of a country's settlements, and of ten times as many.

    python benchmarks/sites.py [TABLE] [--scenario SCENARIO] [--times 10] [--jobs 2]

TABLE is a CSV file of settlements with OnSSET's columns id, X_deg, Y_deg, Pop and GHI. Without
it, 1,473 synthetic settlements are drawn. Each site has a synthetic year of sun of its own, and is
sized under HS and load-shedding. Every figure is of the whole command, with its report, in fresh
processes, and is set against one PyPSA sizing of SCENARIO under load-shedding, which needs the
extra `bench`. Wall times mean little on a busy machine.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from engines import SYNTHETIC, first_days, timed, unsized
from pypsa_model import least_cost

from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.series.site import load_site

COSTS = Path(__file__).parents[1] / "configs" / "finance" / "costs-2022.yaml"
COMMAND = [sys.executable, "-c", "from microgrid_cli.cli.main import main; main()", "run"]
COLUMNS = ("X_deg", "Y_deg", "Pop", "GHI")
# The demand, the tariff and the size of a household are assumed.
PROFILE_KW = [2, 2, 2, 2, 2, 3, 4, 4, 3, 3, 3, 3, 3, 3, 3, 3, 4, 5, 9, 10, 10, 8, 5, 3]
SCENARIO = {
    "extends": [str(COSTS)],
    "engine": "fast",
    "economics": {"discount_rate": 0.1, "project_years": 20},
    "tariffs": {"energy_price": 0.55},
    "site": {
        "timezone": "Africa/Djibouti",
        "loads": {"homes": {"synthetic": {"profile_kw": PROFILE_KW, "daily_variation": 0.15}}},
    },
    "site_table": {
        "file": "sites.csv",
        "name": "id",
        "keep": ["Pop"],
        "keys": {
            "site.latitude": "Y_deg",
            "site.longitude": "X_deg",
            "site.solar.synthetic.irradiation_kwh_m2_day": {"column": "GHI", "times": 1 / 365},
            "site.loads.homes.annual_kwh": {"column": "Pop", "times": 43.8},
            "finance.connections": {"column": "Pop", "times": 0.2},
        },
    },
    "ranking": {"budget": 5e6},
    "cases": ["HS", "load-shedding"],
}


def settlements(table: Path | None) -> np.ndarray:
    """Return a line for each settlement, with the figures of COLUMNS."""
    if table:
        with table.open(encoding="utf-8-sig", newline="") as file:
            return np.array(
                [[line[name] for name in COLUMNS] for line in csv.DictReader(file)], float
            )
    random = np.random.default_rng(0)
    lines = random.uniform([41.8, 11.0, 0, 2020], [43.4, 12.7, 0, 2310], (1473, 4))
    lines[:, 2] = 15 + random.lognormal(4, 1.2, len(lines))
    return lines


def write_study(folder: Path, lines: np.ndarray, copies: int) -> Path:
    """Write the study. Each copy of a settlement lies a little further east, so none is reused."""
    folder.mkdir(exist_ok=True)
    with (folder / "sites.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", *COLUMNS])
        for copy in range(copies):
            for number, (longitude, *others) in enumerate(lines.tolist(), 1):
                writer.writerow([f"{copy}-{number}", longitude + 0.013 * copy, *others])
    path = folder / "sites.yaml"
    path.write_text(json.dumps(SCENARIO), "utf-8")
    return path


def measure(name: str, scenario: Path, jobs: int) -> float:
    """Run the command, print what it took, and return its wall time in seconds."""
    out = scenario.parent / "out"
    command = [*COMMAND, str(scenario), "--out", str(out), "--quiet", "--jobs", str(jobs)]
    main_mb = worker_mb = main_cpu_s = 0.0
    cpu_before_s = sum(os.times()[2:4])  # of child processes
    start = time.perf_counter()
    with subprocess.Popen(command) as child:
        main = psutil.Process(child.pid)
        while child.poll() is None:
            with suppress(psutil.Error):
                main_cpu_s = sum(main.cpu_times()[:2])
                main_mb = max(main_mb, main.memory_info().rss / 1e6)
                for worker in main.children():
                    worker_mb = max(worker_mb, worker.memory_info().rss / 1e6)
            time.sleep(0.1)
    wall_s = time.perf_counter() - start
    if child.returncode:
        raise SystemExit(f"The run ended with status {child.returncode}.")
    cpu_s = sum(os.times()[2:4]) - cpu_before_s
    manifest = json.loads((out / "manifest.json").read_bytes())
    print(
        f"{name}: {manifest['solved']:,} of {manifest['rows']:,} rows solved in {wall_s:.1f} s; "
        f"{cpu_s:.1f} s of CPU, {main_cpu_s:.1f} s of it in the main process; "
        f"peak memory {main_mb:.0f} MB there, and {worker_mb:.0f} MB in a worker",
        flush=True,
    )
    return wall_s


def pypsa_sizing_s(scenario: Path) -> float:
    """Return the wall time that PyPSA takes to size the scenario's load-shedding case."""
    row = next(row for row in load_scenario(scenario).rows if row.case.name == "load-shedding")
    series = load_site(row.scenario.site)
    least_cost(unsized(row, first_days(series, 7)).problem(has_foresight=True))  # to warm it up
    problem = unsized(row, series).problem(has_foresight=True)
    return timed(lambda: least_cost(problem), repeats=3).wall_s


def main() -> None:
    """Run the table, then the table with one line changed, and then many times as many sites."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", nargs="?", type=Path)
    parser.add_argument("--scenario", type=Path, default=SYNTHETIC)
    parser.add_argument("--times", type=int, default=10, help="1 leaves out the larger run")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    lines = settlements(options.table)
    kind = "settlements" if options.table else "synthetic settlements"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # The first run after an install compiles the engine, which is no part of any later run.
        measure("Warming up", write_study(folder / "warm", lines[:2], 1), options.jobs)
        once_s = measure(
            f"{len(lines):,} {kind}", write_study(folder / "1", lines, 1), options.jobs
        )
        pypsa_s = pypsa_sizing_s(options.scenario)
        print(f"  {once_s / pypsa_s:.1f} PyPSA sizings, of {pypsa_s:.1f} s each")
        lines[len(lines) // 2, 2] += 10
        measure("  one line changed", write_study(folder / "1", lines, 1), options.jobs)
        if options.times > 1:
            study = write_study(folder / "many", lines, options.times)
            many_s = measure(f"{options.times * len(lines):,} sites", study, options.jobs)
            print(f"  {many_s / once_s:.1f} times as long")


if __name__ == "__main__":
    main()
