"""Describe a run's cases in words, from its manifest."""

from collections.abc import Iterator
from typing import Any

from microgrid_cli.report.page.sources import file_name
from microgrid_cli.report.wording import label, listed, shortened
from microgrid_cli.scenario.sections.programs import PROGRAMS

_SIZINGS = {
    "optimize": "Sized for the least cost, knowing the whole period's sun and load in advance",
    "search": "Sized by a search, and run by rules without foresight",
    "guide": "Sized by a rule of thumb",
    "fixed": "Sizes as given",
}
_PROGRAMS = {name: program.summary for name, program in PROGRAMS.items()}


def programs_of(manifest: dict[str, Any], scenario_name: str, case_name: str) -> list[str]:
    """Return what each program of a case does, in words."""
    for scenario in manifest["scenarios"]:
        for case in scenario["cases"]:
            if (scenario["name"], case["name"]) == (scenario_name, case_name):
                return _programs(case)
    return []


def described_case(case: dict[str, Any], written: dict[str, Any]) -> str:
    """Return how a case is sized and run, and which keys it sets in the `written` scenario."""
    sizing = _SIZINGS.get(case["sizing"], case["sizing"])
    if case.get("run_by") == "rules" and case["sizing"] != "search":
        sizing += ", and run by rules"
    clauses = [sizing, *_programs(case)]
    if case["allow_unserved"]:
        clauses.append("load may be lost up to the reliability target")
    text = "; ".join(clauses) + "."
    own_keys = flattened(_own_keys(case["name"], written))
    changes = [f"{key} = {setting_text(key, value)}" for key, value in own_keys]
    if changes:
        text += f" With {shortened(listed(changes), 400)}."
    return text


def _programs(case: dict[str, Any]) -> list[str]:
    return [_PROGRAMS.get(program, program) for program in case["programs"]]


def _own_keys(case_name: str, written: dict[str, Any]) -> dict[str, Any]:
    """Return the case's `set`, as it was written."""
    cases = written.get("cases")
    if not isinstance(cases, list):
        return {}
    for case in cases:
        if isinstance(case, dict) and str(case.get("name")) == case_name:
            return case.get("set") or {}
    return {}


def flattened(tree: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each dotted key of nested settings, with its value."""
    if key.endswith(".synthetic") and tree is not None:
        yield key, "its parameters are in manifest.json"
    elif isinstance(tree, dict):
        for name, value in tree.items():
            yield from flattened(value, f"{key}.{name}" if key else name)
    else:
        yield key, tree


def setting_text(key: str, value: Any) -> str:
    """Return a setting's value as the page shows it. A file is shown without its folder."""
    if key.endswith(".file") and value:
        return file_name(str(value))
    items = value if isinstance(value, list) else [value]
    return shortened(", ".join(map(label, items)), 160)
