"""Put a scenario's keys and values into plain words, with units and defaults from the schema."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from microgrid_cli.appraisal.rows import Record
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.labels import LABELS, UNIT_ENDINGS, WORDS
from microgrid_cli.report.wording import NO_BREAK, label, shortened
from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.sections.lighting import LightingFile
from microgrid_cli.scenario.sections.schema import ScenarioFile

# The keys of these sections say too little without the section's name.
_NAMED_SECTIONS = ("guide", "search", "solver", "uncertainty")
_NOUNS = {each.name: each.noun for each in TECHNOLOGIES}
# The units that follow a value in a phrase. Money does not, since its currency is not known there.
_PLAIN_UNITS = ("kW", "kWh", "kWh/year", "years", "hours")
# These only hold entries that the user names.
_HOLDERS = ("loads", "models", "options", "cases")
# A model has its technology's keys. Its name may hold a point, as in "7.5 kVA".
_INSIDE_A_MODEL = re.compile(r"^(technologies\.\w+)\.models\..+?\.([a-z_]+(?:\.[a-z_]+)?)$")


def key_words(key: str) -> str:
    """Return a key in words: `technologies.pv.capex_per_kw` becomes "PV installed price"."""
    names = key.split(".")
    own_names = 2 if ".".join(names[-2:]) in LABELS else 1
    ending = ".".join(names[-own_names:])
    before = names[:-own_names]
    if before and before[0] not in _NAMED_SECTIONS:
        before = before[1:]
    words = [_words(name) for name in before if name not in _HOLDERS]
    return " ".join([*words, LABELS.get(ending) or _words(_without_unit(ending, key))]).rstrip(",")


def _without_unit(name: str, key: str) -> str:
    if not key_unit(key, "currency"):
        return name
    ending = next((each for each in UNIT_ENDINGS if name.endswith(each)), "")
    return name.removesuffix(ending)


def _words(name: str) -> str:
    return (
        _NOUNS.get(name)
        or WORDS.get(name)
        or " ".join(WORDS.get(word, word) for word in name.split("_"))
    )


def is_key(text: str) -> bool:
    """Say whether a dotted name is a key of the schema."""
    return _field(text) is not None


def settings(values: Record) -> list[str]:
    """Return `key = value`, in words, for each key."""
    return [f"{key_words(key)}{NO_BREAK}={NO_BREAK}{label(value)}" for key, value in values.items()]


def setting_in_words(key: str, value: Any) -> str:
    """Return a key and its value as a phrase, where null removes what the key names."""
    if value is None:
        return f"no {key_words(key)}"
    text = f"{key_words(key)}{NO_BREAK}={NO_BREAK}{setting_text(key, value)}"
    unit = key_unit(key, "currency")
    return f"{text}{NO_BREAK}{unit}" if unit in _PLAIN_UNITS else text


def setting_text(key: str, value: Any) -> str:
    """Return a setting's value as it was written. A file is shown without its folder."""
    if key.endswith(".file") and value:
        return file_name(str(value))
    items = value if isinstance(value, list) else [value]
    return shortened(", ".join(map(label, items)), 160)


def file_name(path: str) -> str:
    """Return the last part of a path that was written on any system."""
    return re.split(r"[\\/]", path)[-1]


def flattened(tree: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each dotted key of nested settings, with its value."""
    if key.endswith(".synthetic") and tree is not None:
        yield key, "its parameters are in manifest.json"
    elif isinstance(tree, dict):
        for name, value in tree.items():
            yield from flattened(value, f"{key}.{name}" if key else name)
    else:
        yield key, tree


def key_unit(key: str, currency: str) -> str:
    """Return the unit of a dotted key, with money in this currency. It may be empty."""
    field = _field(key)
    unit = field.json_schema_extra["unit"] if field else "-"
    if unit in ("-", "path"):
        return ""
    if unit == "display currency":
        return unit
    return unit.replace("currency", currency)


def key_default(key: str) -> Any:
    """Return the default of a dotted key, or None."""
    field = _field(key)
    return field.default if field else None


@cache
def _field(key: str) -> Any:
    """Return the most deeply nested field of the schema that fits the key, or None."""
    key = _INSIDE_A_MODEL.sub(r"\1.\2", key)
    for names, field in reversed(_fields()):
        # Testing the last name first saves compiling hundreds of patterns.
        if names[-1] == "*" or key.endswith(names[-1]):
            pattern = r"\.".join(".+" if name == "*" else name for name in names)
            if re.fullmatch(pattern, key):
                return field
    return None


@cache
def _fields() -> list[tuple[list[str], Any]]:
    """Return every field of the schema, after the names in its key. `*` is any of the user's."""
    fields = [*keys_of(LightingFile), *keys_of(ScenarioFile)]
    return [(list(map(str, key)), field) for key, field in fields]
