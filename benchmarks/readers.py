"""Measure how long large meter exports take to load, and how that grows with their size.

    python benchmarks/readers.py [--customers 2500]

The files are synthetic: a year of hourly readings with one blank in a thousand. Each is loaded in a
fresh process, whose time includes its imports. The energy that was read is checked against what was
written.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HOURS = 8760
LEVELS = 5000  # the distinct readings
LEVELS_PER_KWH = 10_000


def write(path: Path, customers: int, long_form: bool) -> float:
    """Write an export with a column a customer, or a row a reading, and return its kWh."""
    random = np.random.default_rng(0)
    numbers = [f"{level / LEVELS_PER_KWH:g}" for level in range(LEVELS)]
    texts = np.array([*numbers, ""], dtype=object)
    names = [f"M{number:05d}" for number in range(customers)]
    total_levels = 0
    with path.open("w") as file:
        file.write("time,meter,kwh\n" if long_form else f"time,{','.join(names)}\n")
        for hour in np.datetime64("2023-01-01T00:00") + np.arange(HOURS) * 60:
            levels = random.integers(LEVELS, size=customers)
            is_blank = random.random(customers) < 0.001
            total_levels += int(levels[~is_blank].sum())
            cells = texts[np.where(is_blank, -1, levels)]
            stamp = str(hour).replace("T", " ")
            if long_form:
                readings = zip(names, cells, strict=True)
                file.writelines(f"{stamp},{name},{cell}\n" for name, cell in readings)
            else:
                file.write(f"{stamp},{','.join(cells)}\n")
    return total_levels / LEVELS_PER_KWH


def load(path: str) -> None:
    """Load one file, and print its kWh (null if it is refused) with this process's costs."""
    from microgrid_cli.errors import InputError
    from microgrid_cli.scenario.sections.place.site import Site
    from microgrid_cli.series.site import load_site

    loads = {"village": {"file": path, "per_customer": True, "gaps": "zero"}}
    site = Site.model_validate({"timezone": "Africa/Kampala", "loads": loads})
    try:
        kwh = float(load_site(site).demand_kw.sum())
    except InputError:
        kwh = None
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit
    print(json.dumps({"kwh": kwh, "cpu_s": time.process_time(), "peak_mb": peak_bytes / 1e6}))


def agrees(read_kwh: float | None, written_kwh: float | None) -> bool:
    """Return whether a file gave its energy, or was refused as it should be."""
    if read_kwh is None or written_kwh is None:
        return read_kwh is written_kwh
    return math.isclose(read_kwh, written_kwh, rel_tol=1e-9)


def measure(label: str, path: Path, written_kwh: float | None) -> float:
    """Load a file in a fresh process, print its row of the table, and return the CPU seconds."""
    started = time.perf_counter()
    found = json.loads(subprocess.check_output([sys.executable, __file__, "--load", str(path)]))
    wall_s = time.perf_counter() - started
    if not agrees(found["kwh"], written_kwh):
        sys.exit(f"{label}: read {found['kwh']} kWh, wrote {written_kwh}")
    file_mb = path.stat().st_size / 1e6
    print(f"{label:<28}{file_mb:>9.0f}{wall_s:>9.1f}{found['cpu_s']:>9.1f}{found['peak_mb']:>9.0f}")
    return found["cpu_s"]


def main() -> None:
    """Measure both layouts at two sizes, and then a file that is past the limit."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--customers", type=int, default=2500)
    parser.add_argument("--load", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.load:
        load(arguments.load)
        return

    print(f"{'':<28}{'file MB':>9}{'wall s':>9}{'CPU s':>9}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "meters.csv"
        for form in ("wide", "long"):
            cpu_s = []
            for customers in (arguments.customers // 10, arguments.customers):
                written_kwh = write(path, customers, long_form=form == "long")
                cpu_s.append(measure(f"{form}, {customers:,} customers", path, written_kwh))
            print(f"  ten times the readings took {cpu_s[1] / cpu_s[0]:.1f} times the CPU")
        with path.open("wb") as file:
            file.truncate(3 * 10**9)
        measure("past the limit, refused", path, None)


if __name__ == "__main__":
    main()
