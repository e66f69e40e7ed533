import json
from pathlib import Path

import pytest

from microgrid_cli import load_scenario
from microgrid_cli.scenario.inputs import NEEDS
from tests.keys.sizing import TRIALS
from tests.runs import cli, run, write_site

STUDIES = sorted(
    path for path in Path(__file__).parents[2].glob("scenarios/*.yaml") if path.stem != "homa-bay"
)
SHIFTING = {"shifting": {"share": 0.3, "max_delay_hours": 4}}


def warnings(path, *overrides):
    return [each.partition(": ")[2] for each in load_scenario(path, overrides).warnings]


def test_terms_of_a_program_that_no_case_runs_are_named_with_their_line(tmp_path):
    path = write_site(tmp_path, demand_response=SHIFTING)
    line = 1 + next(at for at, text in enumerate(path.read_text().splitlines()) if "share" in text)
    said = (
        f"site.yaml:{line}: demand_response.shifting has no effect. "
        "It needs a case with shifting in its `programs`."
    )
    assert said in cli("validate", path).err
    assert run(path).manifest["warnings"][0].endswith(said)


def test_one_case_that_reads_a_key_is_enough_even_if_it_is_not_chosen(tmp_path):
    path = write_site(
        tmp_path,
        demand_response=SHIFTING,
        cases=["HS", {"name": "later", "programs": ["shifting"]}],
    )
    assert run(path, "--case", "HS").manifest["warnings"] == []


def test_a_preset_may_hold_more_than_is_read_but_a_flag_may_not(tmp_path):
    (tmp_path / "terms.yaml").write_text(json.dumps({"demand_response": SHIFTING}))
    path = write_site(tmp_path, extends=["terms.yaml"])
    assert warnings(path) == warnings(path, "demand_response.shifting=null") == []
    assert len(warnings(path, "demand_response.shifting.share=0.5")) == 1


def test_a_cases_own_settings_must_be_read_by_that_case(tmp_path):
    cases = ["load-shedding", {"name": "lax", "set": {"reliability.max_unserved_fraction": 0.1}}]
    assert warnings(write_site(tmp_path, cases=cases)) == [
        "reliability.max_unserved_fraction has no effect in case 'lax'. "
        "It needs a case with `allow_unserved: true`."
    ]


def test_a_section_is_named_once_and_then_its_keys(tmp_path):
    path = write_site(tmp_path, operation={"strategy": "cycle-charging"})
    assert [each.split()[0] for each in warnings(path, "replay=false")] == ["operation"]
    assert warnings(path) == ["operation.strategy has no effect. It needs technologies.diesel."]


def test_each_need_is_of_a_key_of_the_schema():
    assert all(
        any(f"{trial.key}.".startswith(f"{need.key}.") for trial in TRIALS) for need in NEEDS
    )


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_our_own_studies_have_no_idle_key(path):
    assert warnings(path) == []
