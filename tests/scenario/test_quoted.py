"""A number in quotes is the same number, wherever it is written."""

import json

import pytest

from microgrid_cli import load_scenario
from microgrid_cli.errors import InputError
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.scalars import unquoted
from microgrid_cli.scenario.sections.lighting import LightingFile
from microgrid_cli.scenario.sections.schema import ScenarioFile
from tests.keys import lighting, sizing
from tests.keys.trial import changed
from tests.runs import write_site

PV = "technologies.pv.capex_per_kw"


def in_quotes(value):
    if isinstance(value, dict):
        return {name: in_quotes(entry) for name, entry in value.items()}
    if isinstance(value, list):
        return [in_quotes(entry) for entry in value]
    return json.dumps(value) if isinstance(value, int | float) else value


@pytest.mark.parametrize(("schema", "keys"), [(ScenarioFile, sizing), (LightingFile, lighting)])
def test_every_key_reads_the_same_in_quotes(schema, keys):
    # These are checked row by row.
    each_set = {"__all__": {"set"}}
    untyped = {"sweep": True, "sites": True, "cases": each_set, "plan": {"futures": each_set}}
    for trial in keys.TRIALS:
        if trial.code == 2:
            continue
        tree = changed(keys.BASE, trial.given | {trial.key: trial.value})
        expected = checked(schema, tree, "plain").model_dump(exclude=untyped)
        assert checked(schema, in_quotes(tree), "quoted").model_dump(exclude=untyped) == expected


@pytest.mark.parametrize("written", ['"960"', "'960.0'", '" 9.6e2 "', "\u201c960\u201d"])
def test_a_flag_may_quote_its_number(tmp_path, written):
    study = load_scenario(write_site(tmp_path), [f"{PV}={written}"])
    assert study.scenario.technologies.pv.capex_per_kw == 960
    assert study.written["technologies"]["pv"]["capex_per_kw"] == 960


def test_swept_values_and_a_cases_settings_become_numbers(tmp_path):
    case = {
        "name": "as.built",
        "sizing": "fixed",
        "sizes": {"pv_kw": "1"},
        "set": {"economics.project_years": "20.0"},
    }
    sweep = {
        PV: ["900", 1000],
        "cases.as.built.sizes.pv_kw": ["2.5"],
        "economics.discount_rate": {"from": "0.1", "to": "0.1", "step": "0.1"},
        "economics.currency": ["404"],
    }
    rows = load_scenario(write_site(tmp_path, cases=[case], sweep=sweep)).rows
    assert [list(row.point.values()) for row in rows] == [
        [900, 2.5, 0.1, "404"],
        [1000, 2.5, 0.1, "404"],
    ]
    assert (rows[0].case.sizes.pv_kw, rows[0].scenario.economics.project_years) == (2.5, 20)


def test_text_stays_text():
    tree = {"name": "010", "site": {"loads": {"1": {"column": "2024", "sheet": "true"}}}}
    assert unquoted(tree, ScenarioFile) == tree


@pytest.mark.parametrize(
    ("flag", "says"),
    [
        (f'{PV}="1,200"', "It could be 1200 or 1.2."),
        (f'{PV}="960 USD"', "needs a number"),
        (f'{PV}="nan"', "needs a number"),
        (f'{PV}="1e999"', "needs a finite number"),
        ('economics.discount_rate="10"', "write 0.1 for 10%"),
        ('economics.project_years="2.5"', "needs a whole number"),
        (f'sweep.{PV}=["900", 900]', "lists 900 twice"),
    ],
)
def test_quotes_do_not_excuse_a_mistake(tmp_path, flag, says):
    with pytest.raises(InputError, match=says):
        load_scenario(write_site(tmp_path), [flag])
