"""Measure what the runner costs and saves.

    python benchmarks/batch.py [SCENARIO] [--only jobs,rerun,memory,overhead,programs]

Every figure is of the whole command, in fresh processes. The scenario needs a battery, and defaults
to the synthetic Gombe year. Memory is the peak of all the run's processes together. Wall times mean
little on a busy machine.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SCENARIOS = Path(__file__).parents[1] / "scenarios"
COMMAND = [sys.executable, "-c", "from microgrid_cli.cli.main import main; main()", "run"]


@dataclass
class Cost:
    """The time and memory that one run took."""

    wall_s: float = 0
    cpu_s: float = 0  # of all processes
    main_cpu_s: float = 0
    peak_mb: float = 0
    main_peak_mb: float = 0

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} s of CPU, {self.peak_mb:.0f} MB"


def measure(scenario: Path, out: Path, *flags: str) -> Cost:
    """Run the command in a fresh process, and sample its cost until it ends."""
    cost = Cost()
    start = time.perf_counter()
    cpu_before_s = sum(os.times()[2:4])  # of child processes
    with subprocess.Popen([*COMMAND, str(scenario), "--out", str(out), "--quiet", *flags]) as child:
        main = psutil.Process(child.pid)
        while child.poll() is None:
            with suppress(psutil.Error):
                cost.main_cpu_s = sum(main.cpu_times()[:2])
                resident_mb = [each.memory_info().rss / 1e6 for each in (main, *main.children())]
                cost.peak_mb = max(cost.peak_mb, sum(resident_mb))
                cost.main_peak_mb = max(cost.main_peak_mb, resident_mb[0])
            time.sleep(0.05)
    if child.returncode:
        raise SystemExit(f"The run ended with status {child.returncode}.")
    cost.wall_s = time.perf_counter() - start
    cost.cpu_s = sum(os.times()[2:4]) - cpu_before_s
    return cost


def sweep(rows: int) -> list[str]:
    """Return the flags for a sweep of the battery price with this many rows."""
    prices = {"from": 100, "to": 300 - 200 / rows / 2, "step": round(200 / rows, 9)}
    return [
        "--set",
        "cases=[load-shedding]",
        "--set",
        f"sweep.technologies.battery.capex_per_kwh={json.dumps(prices)}",
    ]


def jobs(scenario: Path, folder: Path) -> None:
    """Compare one job with two, which must write the same table."""
    one = measure(scenario, folder / "1", *sweep(24), "--jobs", "1")
    two = measure(scenario, folder / "2", *sweep(24), "--jobs", "2")
    again = measure(scenario, folder / "2", *sweep(24))
    if (folder / "1/comparison.csv").read_bytes() != (folder / "2/comparison.csv").read_bytes():
        raise SystemExit("The two tables differ.")
    print(f"24 rows on cvxpy, one job: {one}")
    print(f"  two jobs: {two}; {one.wall_s / two.wall_s:.2f} times as fast")
    print(f"  unchanged rerun: {again}; {again.wall_s / two.wall_s:.3f} of the two-job run")


def rerun(scenario: Path, folder: Path) -> None:
    """Compare a run with an unchanged rerun into the same folder."""
    first = measure(scenario, folder)
    again = measure(scenario, folder)
    print(f"The scenario as it stands: {first}")
    print(f"  unchanged rerun: {again}; {again.wall_s / first.wall_s:.3f} of that")


def memory(scenario: Path, folder: Path) -> None:
    """Show whether memory grows with the number of dispatch files that a run writes."""
    for rows in (20, 200):
        out = folder / str(rows)
        cost = measure(scenario, out, *sweep(rows), "--engine", "fast", "--dispatch", "--jobs=1")
        written_mb = sum(path.stat().st_size for path in out.glob("dispatch/*")) / 1e6
        print(
            f"{rows} rows with {written_mb:.0f} MB of dispatch: {cost}; "
            f"main process {cost.main_peak_mb:.0f} MB"
        )


def overhead(scenario: Path, folder: Path) -> None:
    """Find the cost of one further row, from sweeps of 1,000 and 10,000 rows."""
    few = measure(scenario, folder / "1000", *sweep(1000), "--engine", "fast")
    many = measure(scenario, folder / "10000", *sweep(10_000), "--engine", "fast")
    again = measure(scenario, folder / "10000", *sweep(10_000), "--engine", "fast")
    # Seconds over 9,000 further rows are milliseconds over 9.
    main_ms = (many.main_cpu_s - few.main_cpu_s) / 9
    all_ms = (many.cpu_s - few.cpu_s) / 9
    print(f"1,000 rows on the fast engine: {few}\n10,000 rows: {many}\n  unchanged rerun: {again}")
    print(
        f"  a further row: {all_ms:.2f} ms of CPU, "
        f"of which {main_ms:.2f} ms to plan, hash, store and write"
    )


def programs(_: Path, folder: Path) -> None:
    """Time the heaviest problems, each on a synthetic year."""
    diesel = (
        "{capex_per_kw: 500, lifetime_years: 15, "
        "fuel_price: 1.2, fuel_l_per_kwh: 0.3, unit_kw: 250}"
    )
    units = ["pv.unit_kw=50", "wind.unit_kw=250", "battery.unit_kwh=200", f"diesel={diesel}"]
    studies = {
        "The rebate game, after HS": (
            "gombe",
            "cases=[US-G]",
            "demand_response.game.contract=rebate",
        ),
        "The same on the fast engine": (
            "gombe",
            "cases=[US-G]",
            "demand_response.game.contract=rebate",
            "engine=fast",
        ),
        "PCDP with wind": (
            "marsabit",
            "sweep=null",
            "cases=[{name: PCDP, programs: [pcdp], allow_unserved: true}]",
        ),
        "Whole units of four": (
            "marsabit",
            "sweep=null",
            "cases=[HS]",
            *(f"technologies.{each}" for each in units),
        ),
    }
    for number, (name, (study, *keys)) in enumerate(studies.items()):
        flags = [f"--set={key}" for key in keys]
        cost = measure(SCENARIOS / f"{study}.yaml", folder / str(number), *flags)
        print(f"{name}: {cost}")


def main() -> None:
    parts = {each.__name__: each for each in (jobs, rerun, memory, overhead, programs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path, default=SCENARIOS / "gombe.yaml")
    parser.add_argument("--only", default=",".join(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        # A first run compiles the engine, so that compiling is not timed.
        measure(arguments.scenario, Path(folder, "warm"), "--engine", "fast")
        for name in arguments.only.split(","):
            parts[name](arguments.scenario, Path(folder, name))


if __name__ == "__main__":
    main()
