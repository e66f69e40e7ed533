"""Rows share a task exactly when they differ only in settings that solving does not read."""

import pytest

from microgrid_cli import load_scenario
from microgrid_cli.scenario.inputs import RowInputs
from tests.runs import write_site

CPP = {"name": "cpp", "programs": ["cpp"]}
SEARCH = {"name": "searched", "sizing": "search"}


def inputs_of(folder, case, *flags):
    path = write_site(folder, cases=[case], tariffs={"reference_price": 0.25})
    row = load_scenario(path, ["economics.project_years=10", *flags]).rows[0]
    return RowInputs(row.scenario, row.case)


@pytest.mark.parametrize(
    ("case", "flag", "is_in_task"),
    [
        ("HS", "tariffs.reference_price=0.3", False),
        (CPP, "tariffs.reference_price=0.3", True),
        (CPP, "tariffs.monthly_charge=1", False),
        ("HS", "finance.overhead_per_year=100", False),
        ("HS", "demand_response.annual_reduction=0.1", False),
        ("US-NG", "demand_response.annual_reduction=0.1", True),
        ("US-NG", "demand_response.game.discomfort=2", False),
        ("US-G", "demand_response.game.discomfort=2", True),
        ("HS", "reliability.max_unserved_fraction=0.1", False),
        ("load-shedding", "reliability.max_unserved_fraction=0.1", True),
        ("HS", "guide.storage_days=2", False),
        ("sizing-guide", "guide.storage_days=2", True),
        ("sizing-guide", "guide.quantile=0.5", False),
        ("HS", "search.seed=1", False),
        (SEARCH, "search.seed=1", True),
        ("HS", "operation.low_charge_fraction=0.1", True),  # for the replay
        ("HS", "operation.whole_life=true", True),
        ("HS", "economics.discount_rate=0.03", True),
    ],
)
def test_a_task_holds_a_key_only_if_solving_reads_it(tmp_path, case, flag, is_in_task):
    before = inputs_of(tmp_path, case).for_task().model_dump_json()
    after = inputs_of(tmp_path, case, flag).for_task().model_dump_json()
    assert (before != after) == is_in_task


def test_a_key_is_read_only_if_the_section_around_it_is(tmp_path):
    key = "operation.low_charge_fraction"
    assert not inputs_of(tmp_path, "US-NG", "replay=false").reads(key)
    assert not inputs_of(tmp_path, "HS", "replay=true").reads(key)
    assert inputs_of(tmp_path, "US-NG").reads(key)
