"""Measure the CPU time of finance and the documents, for five rows and for a sweep of 10,000.

Usage: python benchmarks/report.py FOLDER
"""

import sys
import time
from pathlib import Path

import microgrid_cli as microgrid
from microgrid_cli.appraisal.finance.accounts import appraise
from microgrid_cli.runner.plan import make_plan
from microgrid_cli.runner.store import Store

GOMBE = Path(__file__).parents[1] / "scenarios/gombe.yaml"
SWEEP = """
extends: ['{}']
sweep:
  tariffs.energy_price: {{from: 0.11, to: 0.6, step: 0.01}}
  tariffs.subsidy_fraction: {{from: 0, to: 0.78, step: 0.02}}
"""


def run_seconds(study: microgrid.Study, out: Path, report: bool, xlsx: bool = False) -> float:
    """Return the CPU time of one run."""
    start = time.process_time()
    microgrid.run(study, out, report=report, xlsx=xlsx)
    return time.process_time() - start


def finance_ms_per_row(study: microgrid.Study, out: Path) -> float:
    """Return the CPU time of drawing up the accounts of one stored row."""
    with Store(out / ".microgrid") as store:
        rows = [(planned, store.result(planned.task.key)) for planned in make_plan([study]).rows]
    start = time.process_time()
    for planned, result in rows:
        appraise(planned, result)
    return 1000 * (time.process_time() - start) / len(rows)


def measure(path: Path, out: Path) -> None:
    """Solve a scenario, and print what each of its outputs then adds to a rerun."""
    study = microgrid.load_scenario(path, ["engine=fast"])
    rows = len(microgrid.run(study, out, report=False).rows)
    tables_s = run_seconds(study, out, report=False)
    page_s = run_seconds(study, out, report=True) - tables_s
    unchanged_s = run_seconds(study, out, report=True) - tables_s
    workbook_s = run_seconds(study, out, report=True, xlsx=True) - tables_s - unchanged_s
    page_kb = (out / "report.html").stat().st_size / 1000
    finance_ms = finance_ms_per_row(study, out)
    print(f"{rows:,} rows: tables {tables_s:.2f} s, of which finance {finance_ms:.3f} ms a row")
    print(f"  page +{page_s:.2f} s, {page_kb:.0f} kB; unchanged {unchanged_s:+.2f} s")
    print(f"  workbook +{workbook_s:.2f} s")


def main(folder: Path) -> None:
    """Measure both runs, with their files in this folder."""
    folder.mkdir(parents=True, exist_ok=True)
    sweep = folder / "sweep.yaml"
    sweep.write_text(SWEEP.format(GOMBE), encoding="utf-8")
    measure(GOMBE, folder / "five")
    measure(sweep, folder / "sweep")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
