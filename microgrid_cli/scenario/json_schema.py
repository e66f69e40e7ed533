"""The JSON Schema of scenario files, for editors."""

from typing import Any

from microgrid_cli.scenario.sections.base import key
from microgrid_cli.scenario.sections.lighting import Lighting
from microgrid_cli.scenario.sections.schema import ScenarioFile

# What a field's schema says about it, as opposed to the rules for its value.
_ANNOTATIONS = ("title", "description", "unit", "default")


def schema() -> dict[str, Any]:
    """Return the JSON Schema of a sizing or lighting scenario, or of any part of one."""

    class AnyFile(ScenarioFile, title="ScenarioFile"):
        """A microgrid scenario, or a lighting study."""

        lighting: Lighting | None = key("Makes this a study for `microgrid lighting`.", "-", None)

    whole = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **AnyFile.model_json_schema(),
    }
    for section in (whole, *whole["$defs"].values()):
        # A preset, or a file that extends one, is only a part of a scenario.
        section.pop("required", None)
        for field in section.get("properties", {}).values():
            if "description" not in field and "$ref" in field:
                # Pydantic leaves out a description that is the same as its section's own.
                name = field["$ref"].rpartition("/")[2]
                field["description"] = whole["$defs"][name]["description"]
            _allow_as_written(field)
            if field.get("unit", "-") != "-":  # Editors show only the description.
                field["description"] += f" Unit: {field['unit']}."
    return whole


def _allow_as_written(field: dict[str, Any]) -> None:
    """Widen a field's schema to all that the loader takes.

    That includes null, which removes the key, and a name that looks like a number.
    """
    rule_names = [name for name in field if name not in _ANNOTATIONS]
    rules = {name: field.pop(name) for name in rule_names}
    choices = rules["anyOf"] if rule_names == ["anyOf"] else [rules]
    for choice in choices:
        if choice.get("type") == "string" and "maxLength" in choice:
            choice["type"] = ["string", "number"]
        entries = choice.get("additionalProperties")
        if isinstance(entries, dict):
            _allow_as_written(entries)
    if {"type": "null"} not in choices:
        choices = [*choices, {"type": "null"}]
    field["anyOf"] = choices
