"""Real processes, stopped and killed in the middle of a sweep."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import microgrid_cli
from microgrid_cli import InputError, MicrogridError
from microgrid_cli.runner import remote
from tests.runs import (
    ENVIRONMENT,
    LONG_SWEEP,
    has_ended,
    manifest,
    outputs,
    run,
    start,
    stored_rows,
    wait_until,
    write_site,
)
from tests.sites.villages import write_sunny_table

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these are POSIX signals")
ROWS = 600


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """The scenario, and the table of a run that nothing disturbed."""
    site = write_site(tmp_path_factory.mktemp("sweep"), cases=["load-shedding"], sweep=LONG_SWEEP)
    return site, (run(site).folder / "comparison.csv").read_bytes()


@pytest.fixture
def started():
    """Takes each process that a test starts, and ends it afterwards."""
    processes = []
    yield lambda process: processes.append(process) or process
    for process in processes:
        with process:
            process.kill()


def test_interrupted_runs_add_up_to_the_uninterrupted_table(sweep, tmp_path, started):
    site, expected = sweep
    out, kept = tmp_path / "out", 0
    for number, code in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        process = started(start("run", site, "--out", out, "--jobs", 1))
        wait_until(lambda: stored_rows(out) > kept)  # noqa: B023
        (worker,) = psutil.Process(process.pid).children()
        worker.suspend()  # as busy as a worker can be: it hears nothing
        busy = run(site, "--out", out)
        assert (busy.code, "Another run" in busy.err) == (4, True)
        process.send_signal(number)
        printed, said = process.communicate(timeout=60)
        assert (process.returncode, printed, "Traceback" in said) == (code, "", False)
        if sys.platform != "linux" and not has_ended(worker):
            worker.resume()
        wait_until(lambda: has_ended(worker))  # noqa: B023
        assert outputs(out) == {}
        kept = stored_rows(out)
    assert 0 < kept < ROWS
    assert started(start("run", site, "--out", out, "--jobs", 2, "--quiet")).communicate(
        timeout=180
    ) == ("", "")
    assert (manifest(out)["solved"], manifest(out)["reused"]) == (ROWS - kept, kept)
    assert (out / "comparison.csv").read_bytes() == expected


@pytest.fixture(scope="module")
def site_table(tmp_path_factory):
    """A table in which each site has its own sun, and its undisturbed table."""
    folder = tmp_path_factory.mktemp("sites")
    lines = [f"v{number},11.5,{42 + number / 1000},6,{5000 + number}" for number in range(ROWS)]
    site = write_sunny_table(folder, lines)
    return site, (run(site, "--no-report").folder / "comparison.csv").read_bytes()


@pytest.mark.parametrize("study", ["sweep", "site_table"])
def test_dask_gives_the_same_table_though_a_worker_is_killed(study, request, tmp_path, started):
    distributed = pytest.importorskip("distributed")
    site, expected = request.getfixturevalue(study)
    out, file = tmp_path / "out", tmp_path / "scheduler.json"

    def dask(*arguments):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *options, "--scheduler-file", file]
        return started(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, env=os.environ | ENVIRONMENT)
        )

    dask("scheduler", "--port", "0")
    doomed, spared = (
        dask("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        for _ in range(2)
    )
    with distributed.Client(scheduler_file=str(file), timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
    process = started(
        start("run", site, "--out", out, "--scheduler", json.loads(file.read_text())["address"])
    )
    wait_until(lambda: stored_rows(out) and psutil.Process(doomed.pid).children())
    (orphan,) = psutil.Process(doomed.pid).children()
    doomed.kill()
    assert stored_rows(out) < ROWS
    said = process.communicate(timeout=180)[1]
    assert process.returncode == 0, said
    assert (out / "comparison.csv").read_bytes() == expected
    assert manifest(out)["solved"] == ROWS
    assert f"Solving {ROWS} rows." in said
    wait_until(lambda: has_ended(orphan) and not psutil.Process(spared.pid).children(), 30)


def test_a_dask_worker_of_another_version_is_refused():
    with pytest.raises(MicrogridError, match="another version of microgrid"):
        remote.solve_batch("run", "0" * 16, b"")


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_scheduler_address_is_bad_input(tmp_path, address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="Write it like"):
        microgrid_cli.run(
            microgrid_cli.load_scenario(write_site(tmp_path)), tmp_path / "out", scheduler=address
        )
