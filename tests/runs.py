"""A site small enough to size by hand, and ways to run the product on it."""

import csv
import io
import json
import os
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import psutil

import microgrid_cli
from microgrid_cli.cases.solve import solve_task
from microgrid_cli.cli.main import main
from microgrid_cli.runner.batches import all_jobs
from microgrid_cli.runner.store import Packed
from tests.systems import BATTERY, SUN

PV = {"capex_per_kw": 500, "lifetime_years": 10}
COMMAND = [sys.executable, "-c", "from microgrid_cli.cli.main import main; main()"]
ENVIRONMENT = {"PYTHONPATH": str(Path(microgrid_cli.__file__).parents[1])}
if sys.platform == "win32":
    # Windows' own libraries and Python's `Path.home` need these.
    for name in ("SYSTEMROOT", "PATH", "TEMP", "USERPROFILE"):
        ENVIRONMENT[name] = os.environ.get(name, "")
# Enough distinct rows that a run can be caught in the middle.
LONG_SWEEP = {"technologies.pv.capex_per_kw": {"from": 1000, "to": 1599, "step": 1}}


def write_site(folder, stem="site", kw=1.0, **keys):
    """Write a one-day scenario with its data, and return its path.

    A flat 1 kW under 12 hours of half sun needs 4 kW and 12 kWh. They cost 3,200 at the start,
    and 440 a year.
    """
    folder.mkdir(exist_ok=True)
    lines = [f"2025-01-01 {hour:02d}:00,{kw},{sun / 2}\n" for hour, sun in enumerate(SUN)]
    (folder / f"{stem}.csv").write_text("time,load,sun\n" + "".join(lines))
    solar = {"file": f"{stem}.csv", "column": "sun"}
    load = {"file": f"{stem}.csv", "column": "load"}
    settings = {
        "site": {"timezone": "UTC", "solar": solar, "loads": {"homes": load}},
        "economics": {"discount_rate": 0},
        "technologies": {"pv": PV, "battery": BATTERY},
        "engine": "fast",
        "cases": ["HS", "load-shedding"],
    }
    path = folder / f"{stem}.yaml"
    path.write_text(json.dumps(settings | keys, indent=1, ensure_ascii=False), "utf-8")
    return path


def _solve_here(bundles, series, finished, jobs, spare_work):
    """Solve the jobs in this process, in place of `solve_locally`."""
    for job in all_jobs(bundles):
        result = solve_task(job.task, series[job.task.series_digest], dispatch=job.dispatch)
        finished(Packed.of(job.key, result))
        spare_work()


def cli(*arguments, solve=_solve_here):
    """Run the whole command in this process, which saves a second's start-up."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n", write_through=True)
    err = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n", write_through=True)
    with (
        patch("microgrid_cli.runner.execute.solve_locally", solve),
        patch.object(sys, "argv", ["microgrid", *map(str, arguments)]),
        patch.dict(os.environ, COLUMNS="80", MICROGRID_DEBUG="1"),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as end:
            code = end.code or 0
    return SimpleNamespace(
        code=code, out=out.buffer.getvalue().decode(), err=err.buffer.getvalue().decode()
    )


def run(path, *flags, **options):
    """Run a scenario into `out` beside it, and return the outcome with its rows and manifest."""
    folder = (path if path.is_dir() else path.parent) / "out"
    done = cli("run", path, "--out", folder, "--format", "json", *flags, **options)
    done.folder = folder
    if done.code in (0, 3):
        done.rows = json.loads(done.out)
        done.manifest = manifest(folder)
        done.counts = done.manifest["solved"], done.manifest["reused"]
    return done


def start(*arguments, **options):
    """Start the command as a real process, with next to no environment."""
    streams = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "env": ENVIRONMENT,
    }
    return subprocess.Popen([*COMMAND, *map(str, arguments)], text=True, **streams | options)


def manifest(folder):
    return json.loads((folder / "manifest.json").read_bytes())


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def outputs(folder):
    """Return the content of each file that a user sees in the folder, by its name."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and ".microgrid" not in path.parts
    }


def stored_rows(folder):
    """Return the number of lines in the folder's journal."""
    journal = folder / ".microgrid" / "results.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def wait_until(holds, seconds=180):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
