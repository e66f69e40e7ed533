"""The outputs that are for people: the page, the workbook and the charts. Each is made only if it would differ."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Literal, TypeVar

from microgrid_cli.errors import InputError, MicrogridError
from microgrid_cli.report.charts.sizing import Chart, charts
from microgrid_cli.report.folder.recorded import RecordedRun, read_manifest, read_run
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page.lighting_findings import LightingOutline, lighting_charts
from microgrid_cli.report.tables import summary
from microgrid_cli.report.tables.cash_flows import CASH_FLOWS
from microgrid_cli.runner.folder import MANIFEST, OutputFolder, held, was_used
from microgrid_cli.runner.store import Store

PAGE, WORKBOOK = "report.html", "comparison.xlsx"
Made = TypeVar("Made")


@dataclass(frozen=True)
class Documents:
    """Which are wanted."""

    page: bool = True
    workbook: bool = False
    charts: Literal["png", "svg"] | None = None

    def __post_init__(self) -> None:
        if self.charts not in (None, "png", "svg"):
            raise InputError(f"Charts are saved as png or svg, not as '{self.charts}'.")

    @property
    def names(self) -> list[str]:
        return [PAGE] * self.page + [WORKBOOK] * self.workbook


class _NotMade(Exception):
    pass


def stage_documents(folder: OutputFolder, run: RecordedRun, wanted: Documents) -> list[str]:
    """Returns a warning for each that could not be made, which is no reason to lose the tables."""
    if not (wanted.names or wanted.charts):
        return []
    outline = cache(lambda: (LightingOutline if run.is_lighting else Outline)(run))
    planned = cache(lambda: (lighting_charts if run.is_lighting else charts)(outline()))

    def page() -> bytes:
        from microgrid_cli.report.page.html import page

        return page(outline(), planned())

    def workbook() -> bytes:
        from microgrid_cli.report.workbook.sheets import workbook

        return workbook(run.comparison)

    source, failures = _source(run), []
    makers: dict[str, Callable[[], bytes]] = {
        name: {PAGE: page, WORKBOOK: workbook}[name] for name in wanted.names
    }
    try:
        for chart in _guarded(planned) if wanted.charts else ():
            makers[f"charts/{chart.name}.{wanted.charts}"] = partial(
                _chart, outline(), chart, str(wanted.charts)
            )
    except _NotMade as error:
        failures.append(f"The charts {error}")
    for name, make in makers.items():
        try:
            folder.stage(name, partial(_chunks, make), source)
        except _NotMade as error:
            failures.append(f"{name} {error}")
    return failures


def _chart(outline: Outline, chart: Chart, form: str) -> bytes:
    """On its own, a chart must still say what it is of."""
    from microgrid_cli.report.charts.drawing import render

    comparison, where = outline.run.comparison, outline.where(outline.rows[outline.focus[0]])
    about = (
        chart.caption if chart.section == "sweeps" else where if chart.section != "sites" else ""
    )
    name = summary.title(comparison) + " (synthetic data)" * bool(comparison.synthetic)
    return render(chart, form, f"{name}. {chart.title}\n{about}")


def _chunks(make: Callable[[], bytes]) -> Iterator[bytes]:
    yield _guarded(make)


def _guarded(make: Callable[[], Made]) -> Made:
    try:
        return make()
    except Exception as error:
        if os.environ.get("MICROGRID_DEBUG"):
            raise
        cause = f"{type(error).__name__}: {error}"
        raise _NotMade(
            f"could not be made ({cause}). The tables are whole. Set MICROGRID_DEBUG=1 to see where."
        ) from None


def _source(run: RecordedRun) -> str:
    """A hash of all that the documents show, and of the code that makes them."""
    manifest, here = run.manifest, Path(__file__).parents[1]
    shown = [manifest[name] for name in ("warnings", "notes", "inputs", "scenarios")]
    shown += [manifest["files"].get(name) for name in ("comparison.csv", CASH_FLOWS)]
    stored = {path.stem for path in run.store.dispatches.glob("*.npz")} if run.store else set()
    shown += [
        manifest["versions"]["microgrid"],
        [entry["key"] for entry in run.index if entry["key"] in stored],
    ]
    digest = hashlib.sha256(json.dumps(shown, default=str).encode())
    for path in sorted([*here.rglob("*.py"), *here.glob("page/templates/*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:32]


def rebuild(path: Path, wanted: Documents) -> list[str]:
    """Make them from the output folder alone, and return their names. Raises InputError or MicrogridError."""
    if not was_used(path):
        read_manifest(path)  # so that a wrong folder is left as it was
    with held(path) as folder, Store(folder.private) as store:
        run = read_run(path, store)
        if failures := stage_documents(folder, run, wanted):
            raise MicrogridError(failures[0])
        names, manifest = (
            list(folder.sha256),
            run.manifest | {"files": run.manifest["files"] | folder.sha256},
        )
        folder.stage(MANIFEST, lambda: [json.dumps(manifest, indent=1).encode(), b"\n"])
        folder.publish(clear=False)
    return names
