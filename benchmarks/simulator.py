"""Compare the rule-based simulator with Microgrids.py, and time its searches and draws.

    python benchmarks/simulator.py [PART...]

It needs the extra `bench`. The parts are year, swarm, bada and draws. It exits with 1 if the two
simulators differ.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

# One thread, as in a worker. Idle threads would count as CPU time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.cases.solve import solve_task
from microgrid_cli.cases.task import make_task
from microgrid_cli.model.demand import Demand
from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.series.site import load_site

SCENARIOS = Path(__file__).parents[1] / "scenarios"
LOSS = 0.05  # Microgrids.py stores (1 - loss) of a charge, and draws (1 + loss) for a discharge


def cpu_s(work: Callable[[], object], repeats: int = 1) -> float:
    """Run the work several times, and return the median of its CPU seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def solver(file: str, case: str, *overrides: str) -> Callable[[], object]:
    """Return a function that solves the last row of a case, from series that are already made."""
    rows = load_scenario(SCENARIOS / file, overrides).rows
    row = [each for each in rows if each.case.name == case][-1]
    series = load_site(row.scenario.site)

    def solve() -> None:
        result = solve_task(make_task(row.scenario, row.case, series), series)
        if result.status != "ok":
            sys.exit(result.message)

    return solve


def year() -> None:
    """Run one year in both simulators, check that they agree, and compare their speed."""
    import microgrids

    both_can_express = (
        "technologies.inverter=null",
        "technologies.diesel.min_load_fraction=0",
        "technologies.battery.self_discharge_per_hour=0",
        "technologies.battery.c_rate=0.5",
        f"technologies.battery.charge_efficiency={1 - LOSS}",
        f"technologies.battery.discharge_efficiency={1 / (1 + LOSS)}",
    )
    row = load_scenario(SCENARIOS / "bada.yaml", both_can_express).rows[0]
    series = load_site(row.scenario.site)
    sizes = {"pv": 400.0, "battery": 1000.0, "diesel": 60.0}
    ours = Controller(UnsizedRow(row.scenario, row.case, Demand.of(row.scenario.site, series)))
    design = ours.design(sizes)
    diesel = row.scenario.technologies.diesel
    start = {
        "SoC_min": ours.period.store.soc_min,
        "SoC_ini": design.dispatch.start_kwh / sizes["battery"],
    }
    theirs = microgrids.Microgrid(
        microgrids.Project(),
        series.demand_kw,
        microgrids.DispatchableGenerator(
            sizes["diesel"], diesel.no_load_l_per_kw_hour, diesel.fuel_l_per_kwh, *[1] * 4
        ),
        microgrids.Battery(
            sizes["battery"],
            *[1] * 4,
            charge_rate=0.5,
            discharge_rate=0.5,
            loss_factor=LOSS,
            **start,
        ),
        {
            "pv": microgrids.Photovoltaic(
                sizes["pv"], series.solar_kw_per_kw, 1, 1, 1, derating_factor=1
            )
        },
    )
    stats = microgrids.sim_operation(theirs)
    usage = design.usage
    pairs = {
        "unserved kWh": (usage.unserved_kwh[0], stats.shed_energy),
        "generator kWh": (usage.called_kwh["diesel"][0], stats.gen_energy),
        "running hours": (usage.running_hours["diesel"][0], stats.gen_hours),
        "litres": (ours.row.system.consumption(sizes, usage)["fuel_litres"], stats.gen_fuel),
        "spilled kWh": (design.dispatch.spilled_kw.sum(), stats.spilled_energy),
    }
    for name, (our, their) in pairs.items():
        print(f"{name}: {our:.4f} here, {their:.4f} in Microgrids.py")
        if abs(our - their) > 1e-9 * their:
            sys.exit(f"The two differ in {name}.")
    their_s = cpu_s(lambda: microgrids.sim_operation(theirs), 31)
    our_s = cpu_s(lambda: [ours.usages([sizes]) for _ in range(100)], 31) / 100
    print(
        f"A year: {our_s * 1e6:.0f} us here, {their_s * 1e3:.1f} ms in Microgrids.py: "
        f"{their_s / our_s:.0f} times"
    )


def swarm() -> None:
    """Time a whole swarm search, with and without priority shifting."""
    solver("bada.yaml", "C-1", "search.iterations=1")()  # loads the compiled code
    for case in ("no shifting", "C-1"):
        seconds = cpu_s(solver("bada.yaml", case), 3)
        print(f"100 particles, 100 iterations, Bada with a generator, {case}: {seconds:.2f} s")


def bada() -> None:
    """Time the whole Bada study as one command."""
    with tempfile.TemporaryDirectory() as out:
        command = [
            Path(sys.executable).with_name("microgrid"),
            "run",
            SCENARIOS / "bada.yaml",
            "--out",
            out,
        ]
        start = time.perf_counter()
        cpu_before_s = sum(os.times()[2:4])  # of child processes
        subprocess.run([*command, "--jobs", "1", "--quiet"], check=True)
        wall_s = time.perf_counter() - start
        used_s = sum(os.times()[2:4]) - cpu_before_s
        print(f"The 32 Bada rows, one job: {wall_s:.0f} s, {used_s:.0f} s of CPU")


def draws() -> None:
    """Time 1,000 whole-life draws, and show whether memory grows with their number."""

    def run(count: int, *overrides: str) -> Callable[[], object]:
        return solver("lagos-draws.yaml", "GD-BP", f"uncertainty.draws={count}", *overrides)

    run(1)()
    print(f"1,000 draws of 15 years, outages only: {cpu_s(run(1000)):.1f} s")
    varied = ("uncertainty.solar_variation=0.05", "uncertainty.load_variation=0.11")
    print(
        f"1,000 draws of 15 years, with hourly sun and load too: {cpu_s(run(1000, *varied)):.1f} s"
    )
    for count in (10, 1000):
        work = run(count)
        tracemalloc.start()
        work()
        print(
            f"Peak memory with {count:,} draws: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    parts = {each.__name__: each for each in (year, swarm, bada, draws)}
    unknown = set(sys.argv[1:]) - set(parts)
    if unknown:
        sys.exit(f"Unknown part: {', '.join(sorted(unknown))}. Choose from: {', '.join(parts)}.")
    for part in sys.argv[1:] or parts:
        parts[part]()
