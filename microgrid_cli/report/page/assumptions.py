"""What a run took for granted, for the end of the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from microgrid_cli.report.keys import key_default, key_unit
from microgrid_cli.report.page.cases import described_case, flattened, setting_text
from microgrid_cli.scenario.inputs import RowInputs

MAX_SCENARIOS = 3
MAX_SETTINGS = 120
# These sections come first, and always with their defaults.
_IN_FULL = ("economics", "technologies", "tariffs", "finance")


@dataclass(frozen=True)
class Assumptions:
    """One scenario's cases and settings, in words."""

    scenario: str
    cases: list[tuple[str, str]]  # name and description
    settings: list[tuple[str, str, str]]  # key, value and unit


def assumptions(manifest: dict[str, Any]) -> list[Assumptions]:
    """Return the assumptions of the first scenarios of a run."""
    found = []
    for scenario in manifest["scenarios"][:MAX_SCENARIOS]:
        cases = [
            (case["name"], described_case(case, scenario["written"]))
            for case in scenario.get("cases", ())
        ]
        found.append(Assumptions(scenario["name"], cases, list(_settings(scenario))))
    return found


def _settings(scenario: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Yield the file's own values, the defaults that matter, and the swept keys.

    `resolved` is of the first row, sweep point included, so only defaults are taken from it.
    """
    resolved = scenario["resolved"]
    swept = dict.fromkeys(scenario["swept_keys"], "swept")
    sections = {name: tree for name, tree in scenario["written"].items() if name in resolved}
    written = {
        key: setting_text(key, value) for key, value in flattened(sections) if value is not None
    }
    defaults = {key: text for key, text in _defaults(scenario) if key not in written}
    texts = written | defaults | swept
    keys = _in_order(list(texts), [*_IN_FULL, *resolved])
    for key in keys[:MAX_SETTINGS]:
        unit = key_unit(key, resolved["economics"]["currency"])
        if key in defaults and key not in swept:
            unit += " (default)"
        yield key, texts[key], unit
    if len(keys) > MAX_SETTINGS:
        yield f"{len(keys) - MAX_SETTINGS:,} more", "in manifest.json", ""


def _defaults(scenario: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the keys in use that are at a default other than nothing, with its text."""
    in_use = (*_IN_FULL, *_sections_in_use(scenario))
    for key, value in flattened(scenario["resolved"]):
        is_of_a_model = ".models." in key  # these repeat the section's defaults
        if value and key.startswith(in_use) and not is_of_a_model and value == key_default(key):
            yield key, setting_text(key, value)


def _sections_in_use(scenario: dict[str, Any]) -> Iterator[str]:
    """Yield the optional sections and keys that the scenario's cases read."""
    for case in scenario.get("cases", ()):
        yield from RowInputs.terms_of(case["programs"], case["sizing"], case["allow_unserved"])
    lighting = scenario["resolved"].get("lighting")
    if lighting:
        has_readings = "file" in lighting["readings"] or "synthetic" in lighting["customers"]
        for key in lighting:
            if has_readings or key != "readings":
                yield f"lighting.{key}"


def _in_order(keys: list[str], sections: list[str]) -> list[str]:
    """Sort dotted keys by the order of their sections, keeping each subsection's together."""

    def position(key: str) -> tuple[int, list[str]]:
        names = key.split(".")
        section = sections.index(names[0]) if names[0] in sections else 0
        return section, names[:-1]

    return sorted(keys, key=position)
