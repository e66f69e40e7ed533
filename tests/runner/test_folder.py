import errno
import json
import os
import shutil
import signal

import pytest

from microgrid_cli.runner.folder import held
from microgrid_cli.runner.signals import Interrupted, interruptible, uninterrupted
from tests.runs import cli, outputs, run, write_site


def test_our_old_files_are_cleared_and_no_others(tmp_path):
    folder = run(site := write_site(tmp_path, cases=["HS", "load-shedding", "sizing-guide"])).folder
    for name in ("notes.txt", "dispatch/mine.csv", "dispatch/sizing-guide.csv"):
        (folder / name).write_text("the user's")
    run(site, "--case", "HS")
    left = outputs(folder)
    assert not {"dispatch/load-shedding.csv", "curtailment.csv"} & set(left)
    assert [
        left[name] for name in ("notes.txt", "dispatch/mine.csv", "dispatch/sizing-guide.csv")
    ] == [b"the user's"] * 3


def test_taking_over_the_default_folder_of_another_scenario_is_said(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, variant = write_site(tmp_path, name="village"), tmp_path / "variant.yaml"
    variant.write_text("extends: [site.yaml]")
    assert "replaces" not in cli("run", first, "--no-report").err
    said = cli("run", variant, "--no-report", "--quiet").err
    assert f"replaces the results of {first.resolve()}" in " ".join(said.split())
    assert "replaces" not in (tmp_path / "outputs/village/manifest.json").read_text()
    assert "replaces" not in cli("run", variant, "--no-report").err
    assert (
        "replaces" not in cli("run", variant.rename(tmp_path / "renamed.yaml"), "--no-report").err
    )
    assert "replaces" not in cli("run", first, "--no-report", "--out", "outputs/village").err


def test_an_emptied_subfolder_goes(tmp_path):
    run(site := write_site(tmp_path))
    assert not (run(site, "--no-dispatch").folder / "dispatch").exists()


@pytest.mark.parametrize("name", ["comparison.csv", "manifest.json", "dispatch/HS.csv", "dispatch"])
def test_a_foreign_file_in_the_way_is_refused_before_solving(tmp_path, name):
    (path := tmp_path / "out" / name).parent.mkdir(parents=True)
    path.write_text("{}")
    done = run(write_site(tmp_path), solve=None)
    assert (done.code, outputs(done.folder)) == (2, {name: b"{}"})
    assert f"{path} was not written by microgrid" in done.err


def test_deleting_the_private_folder_only_costs_solving_again(tmp_path):
    folder = run(site := write_site(tmp_path)).folder
    shutil.rmtree(folder / ".microgrid")
    assert run(site, "--case", "HS").counts == (1, 0)
    assert "dispatch/load-shedding.csv" not in outputs(folder)


def test_a_ledger_that_points_outside_the_folder_is_not_followed(tmp_path):
    done = run(site := write_site(tmp_path))
    ledger = json.loads((path := done.folder / ".microgrid/files.json").read_text())
    ledger["files"]["../site.csv"] = {"sha256": done.manifest["inputs"][str(tmp_path / "site.csv")]}
    path.write_text(json.dumps(ledger))
    assert run(site).code == 0
    assert (tmp_path / "site.csv").exists()


def test_a_full_disk_gives_one_line_keeps_the_last_tables_and_loses_no_row(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = outputs(run(write_site(tmp_path)).folder)
    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full)
        done = run(site := write_site(tmp_path, kw=2.0), "--quiet")
    assert (done.code, done.out, outputs(done.folder)) == (1, "", before)
    assert done.err.count("\n") == 1
    assert "No space left" in done.err
    assert run(site).counts == (0, 2)


@pytest.mark.skipif(
    not hasattr(os, "geteuid") or os.geteuid() == 0, reason="root may write anywhere"
)
@pytest.mark.parametrize("inside", ["", "dispatch", ".microgrid"])
def test_a_read_only_folder_gives_one_line_and_keeps_the_last_tables(tmp_path, inside):
    before = outputs(folder := run(write_site(tmp_path)).folder)
    (folder / inside).chmod(0o555)
    done = run(write_site(tmp_path, kw=2.0), "--quiet")
    (folder / inside).chmod(0o755)
    assert (done.code, done.err.count("\n"), outputs(folder)) == (1, 1, before)


def test_bad_data_leaves_no_folder_and_a_file_is_no_folder(tmp_path):
    done = run(write_site(tmp_path, kw=0.0))
    assert (done.code, done.folder.exists()) == (2, False)
    assert "no load" in done.err
    done.folder.write_text("")
    assert "a file is in the way" in run(write_site(tmp_path)).err


def test_files_can_be_added_without_clearing_the_rest(tmp_path):
    before = outputs(folder := run(site := write_site(tmp_path)).folder)
    with held(folder) as opened:
        opened.stage("extra.txt", lambda: [b"a", b"b"])
        opened.publish(clear=False)
    assert outputs(folder) == before | {"extra.txt": b"ab"}
    assert "extra.txt" not in outputs(run(site).folder)


def test_a_signal_waits_while_files_are_put_in_place():
    steps = []
    with pytest.raises(Interrupted) as stop, interruptible(), uninterrupted():
        signal.raise_signal(signal.SIGTERM)
        steps.append("finished")
    assert (steps, stop.value.exit_code) == (["finished"], 143)
