"""The Python interface, which the commands call. Everything else in the package is private."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal

from microgrid_cli.errors import InputError
from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.folder.documents import Documents
from microgrid_cli.report.folder.files import Outputs
from microgrid_cli.report.safe import file_stem, is_folder_name
from microgrid_cli.runner.execute import Means, Observer, execute
from microgrid_cli.runner.folder import held, was_used
from microgrid_cli.runner.plan import check_solvers, make_plan
from microgrid_cli.runner.store import Store
from microgrid_cli.scenario.loading.load import Study, load_scenario

__all__ = ["Comparison", "Study", "load_scenario", "run"]


def run(
    studies: Study | Sequence[Study],
    out: Path | str | None = None,
    *,
    cases: Sequence[str] = (),
    dispatch: bool | None = None,
    report: bool = True,
    xlsx: bool = False,
    charts: Literal["png", "svg"] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    _observer: Observer | None = None,
) -> Comparison:
    """Solve the rows that `out` has no result for, write the outputs there, and return the comparison.

    The arguments are the flags of `microgrid run`. An infeasible or failed row is a row, with that `status`.
    Raises InputError for bad input, FolderBusyError if another run holds `out`, and else MicrogridError.
    """
    studies = [studies] if isinstance(studies, Study) else list(studies)
    if not studies:
        raise InputError("Name at least one scenario.")
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError(
            "--jobs is a number of workers on this machine: 1 or more, and not with --scheduler."
        )
    heard, documents = _Recorder(_observer or Observer()), Documents(report, xlsx, charts)
    path = default_folder([each.name for each in studies]) if out is None else Path(out)
    planned = cache(lambda: make_plan(studies, [cases] if isinstance(cases, str) else cases))
    # Bad input should leave no new folder behind, and a busy one should be known before any data is read.
    if not was_used(path):
        check_solvers(planned().rows)
    with held(path) as folder:
        plan = planned()
        for warning in plan.warnings:
            heard.warn(warning)
        if out is None:
            for warning in folder.takeover_warnings(each.path for each in studies):
                heard.observer.warn(warning)  # not of these results, so not for their report
        outputs = Outputs(plan, folder, dispatch, documents)
        with Store(folder.private) as store:
            solved = execute(
                plan, store, outputs.dispatch_keys, Means(jobs, scheduler, force), heard
            )
            comparison = outputs.write(store, solved, heard.warnings)
            with suppress(OSError):  # the outputs are whole, and the next run tidies again
                store.tidy({each.task.key for each in plan.rows})
    for warning in comparison.warnings[len(heard.warnings) :]:
        heard.warn(warning)
    return comparison


def default_folder(names: Sequence[str]) -> Path:
    """`outputs/<name>`. A name that had to be changed gets a hash, so that two names do not share a folder."""
    name = "+".join(sorted(names))
    if not is_folder_name(name):
        name = f"{file_stem(name)}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"
    return Path("outputs", name)


class _Recorder(Observer):
    """Keeps the warnings for the manifest, and passes everything on."""

    def __init__(self, observer: Observer) -> None:
        self.observer, self.warnings = observer, list[str]()

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.observer.warn(message)

    def advise(self, message: str) -> None:
        self.observer.advise(message)

    def solving(self, done: int, total: int) -> None:
        self.observer.solving(done, total)
