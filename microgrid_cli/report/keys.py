"""Look up a scenario key's unit and default in the schema."""

import re
from functools import cache
from typing import Any

from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.sections.lighting import LightingFile
from microgrid_cli.scenario.sections.schema import ScenarioFile

# A model has its technology's keys. Its name may hold a point, as in "7.5 kVA".
_INSIDE_A_MODEL = re.compile(r"^(technologies\.\w+)\.models\..+?\.([a-z_]+(?:\.[a-z_]+)?)$")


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
    for pattern, field in reversed(_fields()):
        if pattern.fullmatch(key):
            return field
    return None


@cache
def _fields() -> list[tuple[re.Pattern[str], Any]]:
    """Return every field of the schema, with a pattern for the keys that name it."""
    fields = []
    for key, field in [*keys_of(LightingFile), *keys_of(ScenarioFile)]:
        parts = [".+" if part == "*" else str(part) for part in key]
        fields.append((re.compile(r"\.".join(parts)), field))
    return fields
