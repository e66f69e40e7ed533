"""Real processes on Windows: Ctrl-C, the lock, resuming, code pages and closed pipes."""

import os
import subprocess
import sys

import psutil
import pytest

from tests.runs import (
    ENVIRONMENT,
    LONG_SWEEP,
    manifest,
    outputs,
    run,
    start,
    stored_rows,
    wait_until,
    write_site,
)

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="these are Windows' own ways")
ROWS = 600

# The command, which presses Ctrl-C in its own console when a file appears. It stores rows slowly,
# so that it is still running by then.
PRESSING_CTRL_C = """
import ctypes, os, sys, threading, time
from microgrid_cli.cli.main import main
from microgrid_cli.runner.store import Store

trigger = sys.argv.pop()
put = Store.put

def put_slowly(store, packed):
    put(store, packed)
    if not os.path.exists(trigger):
        time.sleep(0.5)

def press():
    while not os.path.exists(trigger):
        time.sleep(0.02)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)

Store.put = put_slowly
threading.Thread(target=press, daemon=True).start()
main()
"""


@pytest.mark.parametrize("stop", ["Ctrl-C", "End task"])
def test_a_stopped_run_held_the_lock_leaves_no_worker_and_resumes(tmp_path, stop):
    site = write_site(tmp_path, cases=["load-shedding"], sweep=LONG_SWEEP)
    out = tmp_path / "out"
    trigger = tmp_path / "press"
    flags = ["--out", out, "--jobs", "1", "--no-report"]
    with subprocess.Popen(
        [sys.executable, "-c", PRESSING_CTRL_C, "run", site, *flags, trigger],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=ENVIRONMENT,
        creationflags=subprocess.CREATE_NO_WINDOW,  # Its Ctrl-C must not reach the tests.
    ) as process:
        try:
            wait_until(lambda: stored_rows(out))
            workers = psutil.Process(process.pid).children(recursive=True)
            assert run(site).code == 4
            if stop == "Ctrl-C":
                trigger.touch()
                said = process.communicate(timeout=60)[1]
                assert (process.returncode, "Traceback" in said) == (130, False)
        finally:
            process.kill()
    assert workers
    wait_until(lambda: not any(worker.is_running() for worker in workers), 30)
    assert outputs(out) == {}
    kept = stored_rows(out)
    assert run(site, "--no-report").counts == (ROWS - kept, kept)


def test_two_jobs_in_a_folder_with_accents_piped_in_code_page_1252(tmp_path):
    folder = tmp_path / "Études de Ségou"
    site = write_site(folder, name="Ségou ሰላም")
    flags = ["--out", folder / "résultats", "--jobs", 2, "--engine", "cvxpy", "--xlsx"]
    environment = ENVIRONMENT | {"PYTHONIOENCODING": "cp1252"}
    process = start("run", site, *flags, env=environment, encoding="cp1252")
    printed, said = process.communicate(timeout=300)
    assert process.returncode == 0, said
    assert printed.splitlines()[0] == r"Ségou \u1230\u120b\u121d"
    assert manifest(folder / "résultats")["solved"] == 2
    written = outputs(folder / "résultats")
    assert written["comparison.xlsx"].startswith(b"PK")
    assert "Ségou ሰላም".encode() in written["report.html"]


@pytest.mark.parametrize("argument", ["--help", "--version", "schema"])
def test_a_closed_pipe_is_no_error(argument):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(argument, stdout=writer)
    os.close(writer)
    assert process.communicate(timeout=120)[1] == ""
