import json

import pytest

from microgrid_cli.cases.result import Result
from microgrid_cli.runner import store
from microgrid_cli.runner.store import Packed, Store
from tests.runs import outputs, run, stored_rows, write_site


def test_an_unchanged_rerun_solves_nothing_and_gives_the_same_bytes(tmp_path):
    first = run(site := write_site(tmp_path))
    before, again = outputs(first.folder), run(site)
    assert (first.counts, again.counts) == ((2, 0), (0, 2))
    assert again.out == first.out
    assert {name for name, content in outputs(first.folder).items() if content != before[name]} == {
        "manifest.json"
    }
    assert run(site, "--force").counts == (2, 0)
    assert stored_rows(first.folder) == 2


def test_one_edited_cell_solves_only_that_site_again(tmp_path):
    write_site(tmp_path, "a")
    write_site(tmp_path, "b", kw=2.0)
    first = run(tmp_path)
    data = tmp_path / "b.csv"
    data.write_text(data.read_text().replace("03:00,2.0", "03:00,5.0"))
    again = run(tmp_path)
    assert again.counts == (2, 2)
    assert again.rows[:2] == first.rows[:2]
    assert again.rows[2]["battery_kwh"] == pytest.approx(24 + 3)


def test_rows_that_pose_the_same_problem_are_solved_once(tmp_path):
    sweep = {
        "reliability.max_unserved_fraction": [0.1, 0.2],
        "tariffs.reference_price": [0.1, 0.2, 0.3],
    }
    assert run(write_site(tmp_path, sweep=sweep)).counts == (3, 9)


def test_the_time_limit_and_a_case_name_are_not_part_of_the_problem(tmp_path):
    run(write_site(tmp_path))
    assert run(write_site(tmp_path, cases=[{"name": "all"}]), "--time-limit", 9).counts == (0, 1)
    assert run(write_site(tmp_path)).counts == (0, 2)


def test_a_new_model_solves_again_and_drops_the_old_results(tmp_path, monkeypatch):
    run(site := write_site(tmp_path))
    for module in ("microgrid_cli.runner.store", "microgrid_cli.cases.task"):
        monkeypatch.setattr(f"{module}.model_version", lambda: "0" * 16)
    done = run(site)
    assert (done.counts, stored_rows(done.folder)) == ((2, 0), 2)
    assert " damaged." not in done.err


def test_failed_rows_are_tried_again_and_infeasible_ones_are_not(tmp_path):
    def fail(bundles, series, finished, jobs, spare_work):
        for (job,) in bundles:
            finished(Packed.of(job.key, Result("failed", "No luck.")))

    site = write_site(tmp_path, cases=["HS"], sweep={"technologies.battery.max_kwh": [0, 100]})
    first = run(site, solve=fail)
    assert (first.code, first.rows[1]["status"], first.rows[1]["lcoe"]) == (3, "failed", None)
    second = run(site)
    assert (second.counts, [row["status"] for row in second.rows]) == ((2, 0), ["infeasible", "ok"])
    assert run(site).counts == (0, 2)


@pytest.mark.parametrize(
    ("damage", "solved"),
    [
        (lambda data: data.replace(b'"pv_kw":', b'"pv_kw":1', 1), 1),
        (lambda data: data[:-40], 1),
        (lambda data: b"\xff\0 rubbish", 2),
    ],
)
def test_a_damaged_entry_is_solved_again_with_a_warning(tmp_path, damage, solved):
    first = run(site := write_site(tmp_path))
    journal = first.folder / ".microgrid" / "results.jsonl"
    journal.write_bytes(damage(journal.read_bytes()))
    again = run(site)
    assert (again.counts[0], again.out) == (solved, first.out)
    assert " damaged." in again.err
    assert " damaged." not in run(site).err


def test_a_damaged_dispatch_is_solved_again_and_a_deleted_output_is_only_written_again(tmp_path):
    first = run(site := write_site(tmp_path))
    before = outputs(first.folder)["dispatch/HS.csv"]
    (first.folder / "dispatch/HS.csv").unlink()
    assert run(site).counts == (0, 2)
    assert outputs(first.folder)["dispatch/HS.csv"] == before
    next(first.folder.glob(".microgrid/dispatch/*.npz")).write_bytes(b"PK")
    again = run(site)
    assert again.counts == (1, 1)
    assert " damaged." in again.err


def test_the_folder_alone_leads_to_each_result_and_the_first_points_dispatch(tmp_path):
    done = run(write_site(tmp_path, sweep={"technologies.pv.capex_per_kw": [1000, 2000]}))
    index = json.loads((done.folder / ".microgrid/rows.json").read_text())["rows"]
    with Store(done.folder / ".microgrid") as stored:
        assert [stored.result(row["key"]).figures["lcoe"] for row in index] == [
            row["lcoe"] for row in done.rows
        ]
        assert [stored.dispatch(row["key"]) is not None for row in index] == [
            True,
            True,
            False,
            False,
        ]
        assert stored.dispatch(index[0]["key"])["served_kw"].sum() == pytest.approx(24)


def test_the_store_keeps_a_bounded_number_of_earlier_results(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "SPARE_RESULTS", 2)
    monkeypatch.setattr(store, "SPARE_DISPATCHES", 1)
    for kw in (1.0, 2.0, 3.0, 4.0, 5.0):
        done = run(write_site(tmp_path, kw=kw, cases=["HS"]))
    assert (stored_rows(done.folder), len(list(done.folder.glob(".microgrid/dispatch/*")))) == (
        3,
        2,
    )
    assert run(write_site(tmp_path, kw=4.0, cases=["HS"])).counts == (0, 1)
