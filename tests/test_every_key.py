"""Every key of a scenario changes some output.

The trials are in tests/keys, and a new key needs one there.
"""

import html
import json
import math
import re
import shutil
from functools import cache
from unittest.mock import patch

import pytest

from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.inputs import NEEDS
from microgrid_cli.scenario.sections.lighting import LightingFile
from microgrid_cli.scenario.sections.schema import ScenarioFile
from tests.keys import lighting, sizing
from tests.keys.files import write_files
from tests.keys.trial import changed
from tests.runs import cli, table

COMMANDS = {"run": (ScenarioFile, sizing), "lighting": (LightingFile, lighting)}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """What a command makes of a scenario: its exit status, what it said, and the cells of each
    table that it wrote.
    """
    folder = tmp_path_factory.mktemp("keys")
    write_files(folder)

    @cache
    def outcome(command, text, page):
        flags = ["--no-dispatch", "--report" if page else "--no-report"] if command == "run" else []
        path = folder / "scenario.yaml"
        path.write_text(text)
        out = folder / "out"
        done = cli(command, path, "--out", out, "--quiet", *flags)
        done.cells = {
            (file.relative_to(out).parts[0], number, column): cell
            for file in sorted(out.rglob("*.csv"))
            for number, row in enumerate(table(file))
            for column, cell in row.items()
        }
        if page:
            amounts = re.findall(
                rf"(\d[\d,.]*)\s{page}", html.unescape((out / "report.html").read_text("utf-8"))
            )
            done.cells |= {
                ("report.html", at, page): each.replace(",", "") for at, each in enumerate(amounts)
            }
        shutil.rmtree(out, ignore_errors=True)
        return done

    with patch(
        "microgrid_cli.series.providers.download.weather_file",
        lambda service, *_: folder / f"{service}.csv",
    ):
        yield lambda command, changes, page=None: outcome(
            command, json.dumps(changed(COMMANDS[command][1].BASE, changes)), page
        )


def number(cell):
    """Text, and a column that is empty or absent, count as 0."""
    try:
        return float(cell)
    except (TypeError, ValueError):
        return 0.0


def changed_figures(before, after, setting):
    """The cells with a number that is new, by more than a solver's rounding, and that does not
    repeat the setting.
    """
    for place in before.keys() | after.keys():
        old, new = number(before.get(place)), number(after.get(place))
        is_echo = new and new == setting
        if not (
            is_echo
            or place[2] == "optimality_gap"
            or math.isclose(old, new, rel_tol=1e-5, abs_tol=1e-5)
        ):
            yield place


def costs_add_up(cells):
    """A part of the cost is a column that has a share beside it."""
    row = {
        column: number(cell)
        for (file, at, column), cell in cells.items()
        if (file, at) == ("comparison.csv", 0)
    }
    parts = [
        cost
        for column, cost in row.items()
        if column.endswith("_cost") and f"{column}_fraction" in row
    ]
    return math.isclose(sum(parts), row.get("annual_cost", 0), rel_tol=1e-8)


def is_called_idle(key, done):
    return any(
        f"{key}.".startswith(f"{idle}.") for idle in re.findall(r"(\S+) has no effect", done.err)
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_each_key_has_a_trial_a_description_and_a_unit(command):
    schema, module = COMMANDS[command]
    keys = dict(keys_of(schema))
    sections = {key[:length] for key in keys for length in range(len(key))}
    assert {trial.key for trial in module.TRIALS} == {
        ".".join(key) for key in keys.keys() - sections
    }
    assert all(field.description and field.json_schema_extra["unit"] for field in keys.values())


@pytest.mark.parametrize(
    ("command", "trial"),
    [
        pytest.param(command, trial, id=f"{command}-{trial.key}")
        for command, (_, module) in COMMANDS.items()
        for trial in module.TRIALS
    ],
)
def test_a_key_changes_an_output(outcome, command, trial):
    before, after = (
        outcome(command, trial.given | more, trial.page) for more in ({}, {trial.key: trial.value})
    )
    name = trial.key.rpartition(".")[2]
    assert before.code == (2 if trial.settles else 0), before.err
    assert after.code == trial.code, after.err
    assert not is_called_idle(trial.key, after)
    assert costs_add_up(after.cells)
    if trial.settles or trial.code == 2:
        assert name in (before if trial.settles else after).err
    elif trial.says:
        assert trial.says in after.cells["comparison.csv", 0, "note"]
    elif trial.label:
        place = ("comparison.csv", 0, trial.label)
        assert before.cells[place] != after.cells[place] == trial.value
    else:
        found = list(changed_figures(before.cells, after.cells, trial.value))
        assert found, "no figure changed"


@pytest.mark.parametrize(
    "idle",
    [
        {"demand_response.cpp.peak_multiple": 3},
        {"technologies.pv.existing_age_years": 5},  # it gives a note
        {"site.loads.*.motor_kw": 0.5},  # it is repeated in a column
        {"engine": "cvxpy"},
    ],
    ids=str,
)
def test_a_setting_that_changes_no_figure_would_be_caught(outcome, idle):
    before, after = outcome("run", {}), outcome("run", idle)
    assert after.code == 0
    assert list(changed_figures(before.cells, after.cells, *idle.values())) == []


@pytest.mark.parametrize("need", NEEDS, ids=lambda need: need.key)
def test_a_key_that_is_said_to_have_no_effect_has_none(outcome, need):
    """Each is tried where its need is not met: in a plain case of PV and a battery, or one that
    reads its section.
    """
    plain = {f"technologies.{name}": None for name in ("wind", "inverter", "diesel")}
    plain |= {"operation": sizing.BY_RULES, "search": sizing.SEARCH}.get(
        need.key.rpartition(".")[0], {}
    )
    plain |= sizing.GUIDE if need.key == "guide.inverter_kw_per_kwh" else {}
    trial = next(trial for trial in sizing.TRIALS if f"{trial.key}.".startswith(f"{need.key}."))
    own = {
        key: value
        for key, value in trial.given.items()
        if key.startswith(need.key) or need.key.startswith(f"{key}.")
    }
    before, after = outcome("run", plain), outcome("run", plain | own | {trial.key: trial.value})
    assert is_called_idle(trial.key, after), after.err
    assert (after.code, list(changed_figures(before.cells, after.cells, trial.value))) == (0, [])
