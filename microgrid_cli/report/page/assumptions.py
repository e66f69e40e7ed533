"""What a run took for granted and where its data came from, for the end of the report."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from microgrid_cli.report.numbers import label, listed, shortened
from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.inputs import RowInputs
from microgrid_cli.scenario.sections.lighting import LightingFile
from microgrid_cli.scenario.sections.programs import PROGRAMS
from microgrid_cli.scenario.sections.schema import ScenarioFile

MAX_SCENARIOS, MAX_SETTINGS, MAX_SOURCES = 3, 120, 24
# With their defaults; of the other sections, only what was written.
_IN_FULL = ("economics", "technologies", "tariffs", "finance")
_SIZINGS = {
    "optimize": "Sized for the least cost, knowing the whole period's sun and load in advance",
    "search": "Sized by a search, and run by rules without foresight",
    "guide": "Sized by a rule of thumb",
    "fixed": "Sizes as given",
}
_PROGRAMS = {name: program.summary for name, program in PROGRAMS.items()}


@dataclass(frozen=True)
class Assumptions:
    scenario: str
    cases: list[tuple[str, str]]
    settings: list[tuple[str, str, str]]  # key, value, unit


def assumptions(manifest: dict[str, Any]) -> list[Assumptions]:
    return [
        Assumptions(
            each["name"],
            [(case["name"], _case(case, each)) for case in each.get("cases", ())],
            list(_settings(each)),
        )
        for each in manifest["scenarios"][:MAX_SCENARIOS]
    ]


def programs_of(manifest: dict[str, Any], scenario: str, name: str) -> list[str]:
    """What each program of a case does, in words."""
    cases = (
        case for each in manifest["scenarios"] if each["name"] == scenario for case in each["cases"]
    )
    return [
        _PROGRAMS.get(program, program)
        for case in cases
        if case["name"] == name
        for program in case["programs"]
    ]


def _case(case: dict[str, Any], scenario: dict[str, Any]) -> str:
    text = _SIZINGS.get(case["sizing"], case["sizing"])
    text += ", and run by rules" * (case.get("run_by") == "rules" and case["sizing"] != "search")
    text += "".join(f"; {_PROGRAMS.get(name, name)}" for name in case["programs"])
    text += "; load may be lost up to the reliability target" * bool(case["allow_unserved"])
    written = scenario["written"].get("cases")
    own = (
        each for each in (written if isinstance(written, list) else ()) if isinstance(each, dict)
    )
    changes = (
        next((each.get("set") for each in own if str(each.get("name")) == case["name"]), None) or {}
    )
    said = [f"{key} = {_value(key, value)}" for key, value in _flat(changes)]
    return f"{text}." + (f" With {shortened(listed(said), 400)}." if said else "")


def _flat(tree: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if key.endswith(".synthetic") and tree is not None:
        yield key, "its parameters are in manifest.json"
    elif isinstance(tree, dict):
        for name, value in tree.items():
            yield from _flat(value, f"{key}.{name}" if key else name)
    else:
        yield key, tree


def _settings(scenario: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The file's own values. `resolved` is of the first row, so it gives only the defaults."""
    resolved, cases = scenario["resolved"], scenario.get("cases", ())
    written = {name: value for name, value in scenario["written"].items() if name in resolved}
    values = {key: _value(key, value) for key, value in _flat(written) if value is not None}
    used = []
    for case in cases:
        used += RowInputs.terms_of(case["programs"], case["sizing"], case["allow_unserved"])
    if lighting := resolved.get("lighting"):
        has_readings = "file" in lighting["readings"] or "synthetic" in lighting["customers"]
        used += [f"lighting.{key}" for key in lighting if has_readings or key != "readings"]
    defaults = set()
    for key, value in _flat(resolved):
        if (
            value
            and key not in values
            and key.startswith((*_IN_FULL, *used))
            and value == _default(key)
        ):
            values[key] = _value(key, value)
            defaults.add(key)
    values |= dict.fromkeys(scenario["swept_keys"], "swept")
    order = [*_IN_FULL, *resolved]
    keys = sorted(
        values,
        key=lambda key: (
            order.index(top) if (top := key.split(".")[0]) in order else 0,
            key.split(".")[:-1],
        ),
    )
    for key in keys[:MAX_SETTINGS]:
        is_default = key in defaults and key not in scenario["swept_keys"]
        yield (
            key,
            values[key],
            key_unit(key, resolved["economics"]["currency"]) + " (default)" * is_default,
        )
    if keys[MAX_SETTINGS:]:
        yield f"{len(keys) - MAX_SETTINGS:,} more", "in manifest.json", ""


def _value(key: str, value: Any) -> str:
    if key.endswith(".file") and value:
        return _file_name(str(value))
    return shortened(", ".join(map(label, value)) if isinstance(value, list) else label(value), 160)


@cache
def _fields() -> list[tuple[re.Pattern[str], Any]]:
    known = [*keys_of(LightingFile), *keys_of(ScenarioFile)]
    keys = (
        (r"\.".join(".+" if part == "*" else str(part) for part in key), field)
        for key, field in known
    )
    return [(re.compile(pattern), field) for pattern, field in keys]


@cache
def _field(key: str) -> Any:
    """The most deeply nested that fits."""
    return next((field for pattern, field in reversed(_fields()) if pattern.fullmatch(key)), None)


def _default(key: str) -> Any:
    return field.default if (field := _field(key)) else None


def key_unit(key: str, currency: str) -> str:
    unit = field.json_schema_extra["unit"] if (field := _field(key)) else "-"
    return (
        ""
        if unit in ("-", "path")
        else unit
        if unit == "display currency"
        else unit.replace("currency", currency)
    )


def _file_name(path: str) -> str:
    return re.split(r"[\\/]", path)[-1]


def without_folders(text: str, manifest: dict[str, Any]) -> str:
    """The page is handed on, and where files lie on this machine is no one else's business."""
    for folder in sorted(
        {os.path.dirname(path) for path in manifest["inputs"]}, key=len, reverse=True
    ):  # noqa: PTH120
        text = text.replace(folder + os.sep, "") if len(folder) > 3 else text
    return text


def sources(manifest: dict[str, Any]) -> tuple[list[tuple[str, str, str]], int]:
    """Series, origin and details of the first ones, and how many more there are."""
    found = [(each["name"], source) for each in manifest["scenarios"] for source in each["sources"]]
    lines = []
    for scenario, source in found[:MAX_SOURCES]:
        names = [scenario] * (len(manifest["scenarios"]) > 1) + [
            source["site"],
            source["key"].removeprefix("site."),
        ]
        origin = (
            f"{_file_name(source['file'])} ({source['format']})"
            if source["file"]
            else source["format"]
        )
        details = [
            *(f"{name}: {value}" for name, value in source["details"].items()),
            *source["repairs"][:5],
        ]
        details += [f"SHA-256 {source['sha256'][:12]}"] if source["sha256"] else []
        said = shortened(without_folders("; ".join(details), manifest), 600)
        lines.append(
            (
                ", ".join(filter(None, names)),
                "Synthetic, not measured" if source["synthetic"] else origin,
                said,
            )
        )
    return lines, len(found) - len(lines)
