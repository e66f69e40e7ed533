"""How long large meter exports take to load, and how that grows: python benchmarks/readers.py [--customers 2500]

The files are synthetic: a year of hourly readings with one blank in a thousand. Each is loaded in a fresh process,
whose time includes its imports, and the energy that was read is checked against what was written.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HOURS = 8760


def write(path: Path, customers: int, long_form: bool) -> float:
    """Returns the kWh in the file."""
    random = np.random.default_rng(0)
    texts = np.array([f"{each / 10_000:g}" for each in range(5000)] + [""], dtype=object)
    names = [f"M{number:05d}" for number in range(customers)]
    total = 0
    with path.open("w") as file:
        file.write("time,meter,kwh\n" if long_form else f"time,{','.join(names)}\n")
        for hour in np.datetime64("2023-01-01T00:00") + np.arange(HOURS) * 60:
            readings, blank = (
                random.integers(5000, size=customers),
                random.random(customers) < 0.001,
            )
            total += int(readings[~blank].sum())
            cells, stamp = texts[np.where(blank, -1, readings)], str(hour).replace("T", " ")
            if long_form:
                file.writelines(
                    f"{stamp},{name},{cell}\n" for name, cell in zip(names, cells, strict=True)
                )
            else:
                file.write(f"{stamp},{','.join(cells)}\n")
    return total / 10_000


def load(path: str) -> None:
    from microgrid_cli.errors import InputError
    from microgrid_cli.scenario.sections.site import Site
    from microgrid_cli.series.site import load_site

    loads = {"village": {"file": path, "per_customer": True, "gaps": "zero"}}
    try:
        kwh = float(
            load_site(
                Site.model_validate({"timezone": "Africa/Kampala", "loads": loads})
            ).demand_kw.sum()
        )
    except InputError:
        kwh = None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps({"kwh": kwh, "cpu_s": time.process_time(), "peak_mb": peak / 1e6}))


def measure(label: str, path: Path, kwh: float | None) -> float:
    started = time.perf_counter()
    found = json.loads(subprocess.check_output([sys.executable, __file__, "--load", str(path)]))
    wall_s = time.perf_counter() - started
    if found["kwh"] != kwh and not (kwh and found["kwh"] and abs(found["kwh"] / kwh - 1) < 1e-9):
        sys.exit(f"{label}: read {found['kwh']} kWh, wrote {kwh}")
    print(
        f"{label:<28}{path.stat().st_size / 1e6:>9.0f}{wall_s:>9.1f}{found['cpu_s']:>9.1f}{found['peak_mb']:>9.0f}"
    )
    return found["cpu_s"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=2500)
    parser.add_argument("--load", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.load:
        return load(arguments.load)
    print(f"{'':<28}{'file MB':>9}{'wall s':>9}{'CPU s':>9}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "meters.csv"
        for form in ("wide", "long"):
            tenth, whole = (
                measure(f"{form}, {count:,} customers", path, write(path, count, form == "long"))
                for count in (arguments.customers // 10, arguments.customers)
            )
            print(f"  ten times the readings took {whole / tenth:.1f} times the CPU")
        with path.open("wb") as file:
            file.truncate(3 * 10**9)
        measure("past the limit, refused", path, None)


if __name__ == "__main__":
    main()
