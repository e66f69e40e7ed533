import errno
import os
import subprocess
import sys

import pytest
import typer

import microgrid_cli
from microgrid_cli.cli import streams
from microgrid_cli.cli.main import app
from microgrid_cli.runner import execute
from tests.runs import ENVIRONMENT, cli, manifest, run, start, write_site


def imports(*arguments, **options):
    process = start(*arguments, env=ENVIRONMENT | {"PYTHONPROFILEIMPORTTIME": "1"}, **options)
    said = process.communicate()[1]
    assert process.returncode == 0
    return {line.rpartition("|")[2].strip() for line in said.splitlines()}


def test_help_imports_no_numerical_library():
    assert not imports("--help") & {"cvxpy", "pandas", "numpy", "pydantic"}


def test_an_unchanged_rerun_imports_no_engine_and_outlives_a_closed_pipe(tmp_path):
    folder = run(site := write_site(tmp_path), "--solver", "HIGHS").folder
    reader, writer = os.pipe()
    os.close(reader)
    found = imports("run", site, "--out", folder, "--solver", "HIGHS", stdout=writer)
    os.close(writer)
    assert ("numpy" in found, found & {"cvxpy", "numba"}, manifest(folder)["solved"]) == (
        True,
        set(),
        0,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has code pages in place of locales")
def test_an_ascii_locale_and_a_deaf_standard_error_change_nothing(tmp_path):
    folder = run(site := write_site(tmp_path, name="Ségou")).folder
    before = (folder / "comparison.csv").read_bytes()
    reader, writer = os.pipe()
    os.close(reader)
    ascii_only = ENVIRONMENT | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    process = start(
        "run",
        site,
        "--out",
        folder,
        env=ascii_only,
        cwd=os.sep,
        stderr=writer,
        stdout=subprocess.PIPE,
    )
    os.close(writer)
    assert (process.communicate()[0].splitlines()[0], process.returncode) == ("S\\xe9gou", 0)
    assert (folder / "comparison.csv").read_bytes() == before


def test_quiet_prints_only_what_is_wrong(tmp_path):
    arguments = ("run", write_site(tmp_path), "--out", tmp_path / "out", "--quiet")
    fine, wrong = cli(*arguments), cli(*arguments, "--set", "technologies.battery.max_kwh=0")
    assert (fine.code, fine.out, fine.err) == (0, "", "")
    assert (wrong.code, wrong.out) == (3, "")
    assert wrong.err.startswith("HS: infeasible. ")


def test_without_a_terminal_the_log_is_plain_lines(tmp_path):
    done = run(write_site(tmp_path))
    assert done.err.splitlines() == [
        "Solving 2 rows.",
        "Note: Yearly figures are scaled from 1 day. Seasons may differ.",
        f"Outputs: {done.folder} (2 rows: 2 solved, 0 reused)",
    ]


def test_a_long_cvxpy_sweep_hears_of_the_fast_engine_once(tmp_path, monkeypatch):
    monkeypatch.setattr(execute, "LONG_SWEEP_ROWS", 2)
    site = write_site(tmp_path)
    assert run(site, "--engine", "cvxpy").err.count("--engine fast") == 1
    assert "--engine fast" not in run(site).err


@pytest.mark.parametrize("command", [None, *typer.main.get_command(app).commands])
def test_each_help_has_an_example(command):
    assert "Example: microgrid " in cli(*filter(None, [command]), "--help").out


def test_the_python_interface(tmp_path):
    run(site := write_site(tmp_path))
    comparison = microgrid_cli.run(
        microgrid_cli.load_scenario(site), tmp_path / "out", cases=["HS"]
    )
    assert (comparison.ok, comparison.reused, comparison.rows[0]["pv_kw"]) == (
        True,
        1,
        pytest.approx(4),
    )
    assert cli("--version").out == f"microgrid {microgrid_cli.__version__}\n"


@pytest.mark.parametrize(("platform", "is_closed"), [("win32", True), ("linux", False)])
def test_an_invalid_argument_means_a_closed_pipe_only_on_windows(monkeypatch, platform, is_closed):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", platform)
        found = streams.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert found is is_closed


def test_the_null_device_is_no_terminal():
    with open(os.devnull, "w") as null:  # noqa: PTH123
        assert not streams.is_terminal(null)


def test_single_quotes_that_the_shell_kept_are_explained(tmp_path):
    done = run(write_site(tmp_path), "--set", "'economics.discount_rate=0.1'")
    assert (done.code, "Use double quotes" in done.err) == (2, True)
