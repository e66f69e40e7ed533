"""What finance and the documents cost, in CPU time, for a five-row run and for a sweep of 10,000 rows.

Usage: python benchmarks/report.py FOLDER
"""

import sys
import time
from pathlib import Path

import microgrid_cli as microgrid
from microgrid_cli.appraisal.accounts import appraise
from microgrid_cli.runner.plan import make_plan
from microgrid_cli.runner.store import Store

GOMBE = Path(__file__).parents[1] / "scenarios/gombe.yaml"
SWEEP = """
extends: ['{}']
sweep:
  tariffs.energy_price: {{from: 0.11, to: 0.6, step: 0.01}}
  tariffs.subsidy_fraction: {{from: 0, to: 0.78, step: 0.02}}
"""


def timed(study: microgrid.Study, out: Path, **wanted: bool) -> float:
    start = time.process_time()
    microgrid.run(study, out, **wanted)
    return time.process_time() - start


def measure(path: Path, out: Path) -> None:
    study = microgrid.load_scenario(path, ["engine=fast"])
    timed(study, out, report=False)  # solves
    tables, drawn, unchanged = (timed(study, out, report=wanted) for wanted in (False, True, True))
    size, with_workbook = (out / "report.html").stat().st_size, timed(study, out, xlsx=True)
    with Store(out / ".microgrid") as store:
        rows = [(each, store.result(each.task.key)) for each in make_plan([study]).rows]
    start = time.process_time()
    for each, result in rows:
        appraise(each, result)
    finance_ms = 1000 * (time.process_time() - start) / len(rows)
    print(f"{len(rows):,} rows: tables {tables:.2f} s, of which finance {finance_ms:.3f} ms a row")
    print(
        f"  page +{drawn - tables:.2f} s, {size / 1000:.0f} kB; unchanged {unchanged - tables:+.2f} s"
    )
    print(f"  workbook +{with_workbook - unchanged:.2f} s")


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    (sweep := folder / "sweep.yaml").write_text(SWEEP.format(GOMBE))
    measure(GOMBE, folder / "five")
    measure(sweep, folder / "sweep")
