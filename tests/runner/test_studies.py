import json

from tests.runs import cli, run, write_site


def split(path):
    """Move the costs into a preset beside the scenario."""
    settings = json.loads(path.read_text())
    path.with_name("costs.yaml").write_text(
        json.dumps({"technologies": settings.pop("technologies")})
    )
    path.write_text(json.dumps(settings | {"extends": ["costs.yaml"]}))


def test_a_folder_runs_its_scenarios_in_order_and_passes_over_presets(tmp_path):
    split(write_site(tmp_path, "b", cases=["HS"]))
    write_site(tmp_path, "a", cases=["HS"])
    (tmp_path / "c.yml").write_text("extends: a.yaml\neconomics: {discount_rate: 0.1}")
    (tmp_path / "unused.yaml").write_text("economics: {discount_rate: 0.1}")
    done = run(tmp_path)
    assert [row["scenario"] for row in done.rows] == ["a", "b", "c"]
    assert "unused.yaml has no `site`" in done.err
    assert "costs.yaml" not in done.err


def test_a_broken_scenario_in_a_folder_is_never_taken_for_a_preset(tmp_path):
    write_site(tmp_path, "a")
    for stem, (old, new) in {
        "b": ('"site"', '"sites_"'),
        "c": ('"discount_rate": 0', '"discount_rate": 10'),
    }.items():
        path = write_site(tmp_path, stem)
        path.write_text(path.read_text().replace(old, new))
    done = run(tmp_path)
    assert (done.code, "b.yaml" in done.err, "c.yaml" in done.err) == (2, True, True)


def test_one_name_twice_is_refused_and_one_file_twice_runs_once(tmp_path):
    one, other = (write_site(tmp_path, stem, name="x") for stem in "ab")
    done = run(one, other)
    assert (done.code, "a.yaml" in done.err, "b.yaml" in done.err) == (2, True, True)
    assert len(run(one, one).rows) == 2


def test_scenarios_with_different_sweeps_and_currencies_share_a_table(tmp_path):
    write_site(tmp_path, "a", cases=["HS"], economics={"discount_rate": 0, "currency": "NGN"})
    write_site(tmp_path, "b", cases=["HS"], sweep={"economics.discount_rate": [0, 0.1]})
    done = run(tmp_path)
    assert [
        (row["currency"], row["economics.discount_rate"], row["dispatch_file"]) for row in done.rows
    ] == [
        ("NGN", None, "dispatch/a_HS.csv"),
        ("USD", 0, None),
        ("USD", 0.1, None),
    ]
    assert "different currencies (NGN, USD)" in done.err


def test_an_unknown_case_an_empty_folder_and_a_missing_solver_are_bad_input(tmp_path):
    assert "holds no .yaml file" in run(tmp_path).err
    site = write_site(tmp_path)
    for flags, said in (
        (("--case", "hs"), "Did you mean 'HS'?"),
        (("--solver", "nope"), "CLARABEL"),
    ):
        done = run(site, *flags)
        assert (done.code, done.err.count("\n"), said in done.err, done.folder.exists()) == (
            2,
            1,
            True,
            False,
        )


def test_validate_counts_rows_and_reads_the_data(tmp_path):
    site = write_site(
        tmp_path, sites={"a": {}, "b": {}}, sweep={"economics.discount_rate": [0, 0.1, 0.2]}
    )
    assert cli("validate", site).out.endswith(
        "is valid: 12 rows (2 sites x 3 sweep points x 2 cases).\n"
    )
    (tmp_path / "site.csv").unlink()
    done = cli("validate", site)
    assert (done.code, "site.yaml:" in done.err, "site.csv" in done.err) == (2, True, True)


def test_a_folder_has_the_same_order_on_every_system(tmp_path):
    for stem in ("a", "B"):
        write_site(tmp_path, stem, cases=["HS"])
    assert [row["scenario"] for row in run(tmp_path).rows] == ["B", "a"]
