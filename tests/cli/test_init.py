import json
import sys

import pytest

from microgrid_cli import load_scenario
from microgrid_cli.runner.examples import bundle, example_names
from microgrid_cli.scenario.loading.files import read_settings
from microgrid_cli.text import shell_argument
from tests.runs import cli, outputs


def test_with_no_arguments_it_writes_gombe_here_and_that_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").out.endswith("Next: microgrid run gombe.yaml\n")
    assert [path.name for path in tmp_path.glob("*.yaml")] == ["gombe.yaml"]
    done = cli("run", "gombe.yaml", "--engine", "fast")
    assert [line.split()[0] for line in done.out.splitlines()[4:9]] == [
        row.case.name for row in load_scenario("gombe.yaml").rows
    ]
    assert (done.code, "SYNTHETIC" in done.out) == (0, True)
    assert (tmp_path / "outputs/gombe/comparison.csv").exists()


@pytest.mark.parametrize("name", example_names())
def test_a_copy_has_the_same_settings_and_needs_nothing_outside_its_folder(tmp_path, name):
    assert cli("init", name, tmp_path).code == 0
    copy, original = (
        read_settings(folder / f"{name}.yaml") for folder in (tmp_path, bundle() / "scenarios")
    )
    assert copy.tree == original.tree
    assert all(file.startswith(str(tmp_path)) for file in copy.sha256)


@pytest.mark.parametrize("name", ["gombe.yaml", "configs/diatta-2025.yaml", "configs"])
def test_nothing_is_overwritten_or_half_written(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert cli("init", "gombe", tmp_path).code == 2
    assert outputs(tmp_path) == {name: b"mine"}


def test_an_unknown_example_gets_a_suggestion(tmp_path):
    assert "Did you mean 'gombe'?" in cli("init", "gomeb", tmp_path).err


def test_the_schema_lets_a_file_be_partial_but_not_misspelt():
    schema = json.loads(cli("schema").out)
    for section in (schema, *schema["$defs"].values()):
        assert ("required" in section, section["additionalProperties"]) == (False, False)
        assert all(
            {"type": "null"} in key["anyOf"] and key["description"]
            for key in section["properties"].values()
        )
    assert schema["$defs"]["Economics"]["properties"]["project_years"]["description"].endswith(
        "Unit: years."
    )


def test_the_next_command_is_quoted_for_this_systems_shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quoted = '"my site\\gombe.yaml"' if sys.platform == "win32" else "'my site/gombe.yaml'"
    assert cli("init", "gombe", "my site").out.endswith(f"Next: microgrid run {quoted}\n")


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        (r"C:\sites\Ségou.yaml", r"C:\sites\Ségou.yaml"),
        (r"my sites\a.yaml", r'"my sites\a.yaml"'),
        ("R&D.yaml", '"R&D.yaml"'),
        ("N'Djamena.yaml", '"N\'Djamena.yaml"'),
    ],
)
def test_windows_gets_double_quotes_and_only_where_they_are_needed(monkeypatch, text, typed):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", "win32")
        found = shell_argument(text)
    assert found == typed
