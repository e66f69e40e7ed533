"""A folder shows one run's files, whatever happens while they are replaced."""

import errno
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from microgrid_cli import MicrogridError
from microgrid_cli.runner import disk
from microgrid_cli.runner.folder import held
from tests.runs import cli, outputs, run, write_site

OLD = {"a.csv": b"old", "stale.csv": b"old", "rows/b.csv": b"old", "manifest.json": b"old"}
NEW = {"a.csv": b"new", "added.csv": b"new", "rows/b.csv": b"new", "manifest.json": b"new"}
# Four old files move out and four new ones in, and the list of files is written between them.
MOVES = 9


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(disk, "RETRY_PAUSES_S", (0, 0))


@contextmanager
def before_each_move(action):
    """Call `action(source, target)` before every rename."""
    real_replace = Path.replace

    def replace(source, target):
        action(source, target)
        return real_replace(source, target)

    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(Path, "replace", replace)
        yield


def opened_in_excel(path):
    """Hold a file open on Windows, and elsewhere refuse to move it as Windows would."""
    if sys.platform == "win32":
        return path.open("rb")

    def refuse(source, target):
        if path in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")

    return before_each_move(refuse)


def publish(path, files):
    with held(path) as folder:
        for name, content in files.items():
            folder.stage(name, lambda content=content: [content])
        folder.publish()


@pytest.mark.parametrize(
    "name", ["comparison.csv", "manifest.json", "dispatch/HS.csv", "dispatch/load-shedding.csv"]
)
def test_an_open_output_is_named_and_costs_no_file_and_no_row(tmp_path, name):
    folder = run(write_site(tmp_path), "--no-report").folder
    before = outputs(folder)
    site = write_site(tmp_path, kw=2.0, cases=["HS"])
    with opened_in_excel(folder / name):
        refused = run(site, "--quiet", "--no-report")
    assert (refused.code, refused.err.count("\n")) == (1, 1)
    assert f"Cannot replace {folder / name}: it is open in another program" in refused.err
    assert outputs(folder) == before
    again = run(site, "--no-report")
    assert again.counts == (0, 1)
    assert again.rows[0]["pv_kw"] == pytest.approx(8)
    assert "dispatch/load-shedding.csv" not in outputs(folder)


def test_an_open_hourly_file_is_named_and_kept(tmp_path):
    hourly = tmp_path / "kept" / "hours.csv"
    hourly.parent.mkdir()
    hourly.write_bytes(b"old")
    with opened_in_excel(hourly):
        done = cli("inspect", write_site(tmp_path), "--hourly", hourly)
    assert (done.code, f"Cannot replace {hourly}" in done.err) == (1, True)
    assert outputs(hourly.parent) == {"hours.csv": b"old"}


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path):
    publish(tmp_path, OLD)
    refusals = [PermissionError(), PermissionError()]

    def scan(source, target):
        if source.name == "a.csv" and refusals:
            raise refusals.pop()

    with before_each_move(scan):
        publish(tmp_path, NEW)
    assert (outputs(tmp_path), refusals) == (NEW, [])


def test_a_kill_at_any_moment_would_leave_files_of_one_run(tmp_path):
    publish(tmp_path, OLD)
    moments = []
    with before_each_move(lambda source, target: moments.append(outputs(tmp_path))):
        publish(tmp_path, NEW)
    assert len(moments) >= MOVES
    for files in moments:
        assert len(set(files.values())) <= 1
        assert "manifest.json" not in files or files in (OLD, NEW)


@pytest.mark.parametrize("failing", range(MOVES))
def test_a_failure_at_any_move_restores_the_old_files(tmp_path, failing):
    publish(tmp_path, OLD)
    moves = []

    def fail_once(source, target):
        moves.append(source)
        if len(moves) == failing + 1:
            raise OSError(errno.EIO, "Input/output error")

    with before_each_move(fail_once), pytest.raises(MicrogridError, match="Input/output error"):
        publish(tmp_path, NEW)
    assert outputs(tmp_path) == OLD
    publish(tmp_path, NEW)
    assert outputs(tmp_path) == NEW


def test_a_name_may_change_only_in_its_capitals(tmp_path):
    publish(tmp_path, {"rows/base.csv": b"old"})
    publish(tmp_path, {"rows/Base.csv": b"new"})
    assert outputs(tmp_path) == {"rows/Base.csv": b"new"}


@pytest.mark.parametrize(
    ("typed", "opened"),
    [(r"C:\runs\a", r"\\?\C:\runs\a"), (r"\\office\share\a", r"\\?\UNC\office\share\a")],
)
def test_the_extended_form_of_a_windows_path(typed, opened):
    assert disk.extended(typed) == disk.extended(opened) == opened
    assert disk.as_typed(opened) == disk.as_typed(typed) == typed


def test_outputs_may_pass_260_characters(tmp_path):
    folder = tmp_path.joinpath(*["a long folder name" * 5] * 3)
    done = cli("run", write_site(tmp_path), "--out", folder, "--no-report")
    assert done.code == 0
    assert "dispatch/HS.csv" in outputs(disk.reachable(folder))
    assert ("Choose a shorter --out" in done.err) == (sys.platform == "win32")
    assert "\\\\?\\" not in done.err
    assert cli("diff", folder, folder).code == 0
    assert cli("report", folder).code == 0
