"""What a run took for granted, for the end of the report."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from microgrid_cli.appraisal.case_facts import CasesByName
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.choice import case_in_words
from microgrid_cli.report.keys import (
    flattened,
    is_key,
    key_default,
    key_unit,
    key_words,
    setting_text,
)
from microgrid_cli.report.labels import LABELS, OTHER_SECTIONS, SECTIONS
from microgrid_cli.report.tables.columns import BY_NAME
from microgrid_cli.report.wording import capitalised, quoted, shortened
from microgrid_cli.scenario.inputs import RowInputs

MAX_SCENARIOS = 3
MAX_SETTINGS = 120
# These sections come first, and always with their defaults.
_IN_FULL = ("economics", "technologies", "tariffs", "finance")
_TECHNOLOGY_HEADINGS = {f"technologies.{each.name}.": each.label for each in TECHNOLOGIES}
_OF_A_FUTURE = re.compile(r"plan\.futures\.(?P<name>.+?)\.(?:set\.(?P<key>.+)|probability)")
_DOTTED_NAME = re.compile(r"(?<![\w./\\-])[a-z_]+(?:\.[\w-]*\w)+")
_COLUMN_NAME = re.compile(r"(?<![\w./\\-])[a-z]+(?:_[a-z0-9]+)+(?![\w-]|\.\w)")


class Assumption(NamedTuple):
    """One setting in plain words, and as it is written in a scenario."""

    label: str
    value: str
    unit: str
    key: str
    written: str


@dataclass(frozen=True)
class Assumptions:
    """One scenario's cases and settings, in words."""

    scenario: str
    cases: list[tuple[str, str]]  # name and description
    settings: dict[str, list[Assumption]]  # by heading
    left_out: int


def assumptions(manifest: dict[str, Any], cases: CasesByName) -> list[Assumptions]:
    """Return the assumptions of the first scenarios of a run."""
    found = []
    for scenario in manifest["scenarios"][:MAX_SCENARIOS]:
        described = [
            (case, f"{capitalised(case_in_words(facts))}.")
            for (name, case), facts in cases.items()
            if name == scenario["name"]
        ]
        settings = list(_settings(scenario))
        by_heading: dict[str, list[Assumption]] = {}
        for heading, setting in settings[:MAX_SETTINGS]:
            by_heading.setdefault(heading, []).append(setting)
        left_out = max(len(settings) - MAX_SETTINGS, 0)
        found.append(Assumptions(scenario["name"], described, by_heading, left_out))
    return found


def without_keys(message: str) -> str:
    """Return a warning or a note with plain words for the keys and columns that it names."""

    def key_in_words(found: re.Match[str]) -> str:
        return quoted(key_words(found[0])) if is_key(found[0]) else found[0]

    def column_in_words(found: re.Match[str]) -> str:
        name = found[0]
        if name in LABELS:
            return quoted(LABELS[name])
        return quoted(name.replace("_", " ")) if name in BY_NAME else name

    return _COLUMN_NAME.sub(column_in_words, _DOTTED_NAME.sub(key_in_words, message))


def _settings(scenario: dict[str, Any]) -> Iterator[tuple[str, Assumption]]:
    """Yield the file's own values, the defaults that matter and the swept keys, under headings.

    `resolved` is of the first row, sweep point included, so only defaults are taken from it.
    """
    resolved = scenario["resolved"]
    swept = dict.fromkeys(scenario["swept_keys"], "swept")
    sections = {name: tree for name, tree in scenario["written"].items() if name in resolved}
    written = {key: value for key, value in flattened(sections) if value is not None}
    defaults = {key: value for key, value in _defaults(scenario) if key not in written}
    from_table = _table_columns(scenario["written"])
    values = written | defaults | {key: None for key in from_table if key not in written} | swept
    for key in _in_order(list(values), [*_IN_FULL, *resolved]):
        text, unit = _plain_value(key, values[key], resolved["economics"]["currency"])
        if key in defaults and key not in swept:
            unit += " (default)"
        as_written = setting_text(key, values[key])
        if key in from_table and key not in swept:
            origin = f"the site table's {from_table[key]}"
            if values[key] is None:
                text, as_written = capitalised(origin), origin
            else:
                text, as_written = (
                    f"{capitalised(origin)}, else {text}",
                    f"{origin}, else {as_written}",
                )
        heading, name = _heading_and_label(key)
        yield heading, Assumption(name, text, unit, key, as_written)


def _table_columns(written: dict[str, Any]) -> dict[str, str]:
    """Return, for each key that a site table sets, its column and any multiplier in words."""
    entries = dict(flattened((written.get("site_table") or {}).get("keys") or {}))
    columns = {}
    for name, column in entries.items():
        key = name.removesuffix(".column")
        if column is None or name.endswith(".times"):
            continue
        names = column if isinstance(column, list) else [column]
        times = entries.get(f"{key}.times")
        columns[key] = shortened(", ".join(quoted(str(each)) for each in names), 80)
        columns[key] += "" if times is None else f" \N{MULTIPLICATION SIGN} {times}"
    return columns


def _heading_and_label(key: str) -> tuple[str, str]:
    """Return where a key is listed, and its label there. Each technology has its own heading."""
    of_future = _OF_A_FUTURE.fullmatch(key)
    if of_future:
        words = key_words(of_future["key"] or "probability")
        return f"The future {quoted(of_future['name'])}", capitalised(words)
    words = key_words(key)
    for start, heading in _TECHNOLOGY_HEADINGS.items():
        if key.startswith(start):
            return heading, capitalised(words.partition(" ")[2])
    return SECTIONS.get(key.partition(".")[0], OTHER_SECTIONS), capitalised(words)


def _plain_value(key: str, value: Any, currency: str) -> tuple[str, str]:
    """Return a value and its unit as a reader expects them, with fractions in percent."""
    of_future = _OF_A_FUTURE.fullmatch(key)
    if of_future and of_future["key"]:
        key = of_future["key"]
    # An entry that the user names, such as a season, has the unit of the key that holds it.
    unit = key_unit(key if is_key(key) else key.rpartition(".")[0], currency)
    if isinstance(value, bool):
        return "yes" if value else "no", unit
    items = value if isinstance(value, list) else [value]
    if all(isinstance(item, dict) for item in items):
        entries = [", ".join(_entry(key, item, currency)) for item in items]
        return shortened("; ".join(entries), 240), ""
    if not all(isinstance(item, int | float) for item in items):
        return setting_text(key, value), "" if unit.startswith("fraction") else unit
    if unit.startswith("fraction"):
        rest = unit.removeprefix("fraction").removeprefix("s").replace("/year", " a year").strip()
        return shortened(", ".join(f"{100 * item:.6g}%" for item in items), 160), rest
    if unit in ("year", "date", "") or key.endswith("seed"):
        return setting_text(key, value), unit
    return shortened(
        ", ".join(f"{item:,.10g}" if abs(item) >= 1000 else f"{item:.6g}" for item in items), 160
    ), unit


def _entry(key: str, entry: dict[str, Any], currency: str) -> Iterator[str]:
    """Yield each setting of one entry in a list of sections."""
    for name, value in entry.items():
        text, _ = _plain_value(f"{key}.0.{name}", value, currency)
        yield f"{name.removesuffix('_fraction').replace('_', ' ')} {text}"


def _defaults(scenario: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the keys in use that are at a default other than nothing, with that default."""
    in_use = (*_IN_FULL, *_sections_in_use(scenario))
    for key, value in flattened(scenario["resolved"]):
        is_of_a_model = ".models." in key  # these repeat the section's defaults
        if value and key.startswith(in_use) and not is_of_a_model and value == key_default(key):
            yield key, value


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
