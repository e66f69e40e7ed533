"""`microgrid schema`."""

import json
from typing import Any

from microgrid_cli.cli.common import emit


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors.

    Example: microgrid schema > microgrid.schema.json

    Then start a scenario with this line:

    \b
    # yaml-language-server: $schema=microgrid.schema.json
    """
    from microgrid_cli.scenario.sections.base import key
    from microgrid_cli.scenario.sections.lighting import Lighting
    from microgrid_cli.scenario.sections.schema import ScenarioFile

    class AnyFile(ScenarioFile, title="ScenarioFile"):
        """A microgrid scenario, or a lighting study."""

        lighting: Lighting | None = key("Makes this a study for `microgrid lighting`.", "-", None)

    whole = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **AnyFile.model_json_schema(),
    }
    for section in (whole, *whole["$defs"].values()):
        section.pop(
            "required", None
        )  # a preset or a file that extends one is only a part of a scenario
        for field in section.get("properties", {}).values():
            _as_written(field)
            if field.get("unit", "-") != "-":  # editors show only the description
                field["description"] += f" Unit: {field['unit']}."
    emit([json.dumps(whole, indent=2).encode(), b"\n"])


def _as_written(field: dict[str, Any]) -> None:
    """Let a key hold all that the loader takes: null, which removes it, and a name that looks like a number."""
    rules = {
        name: field.pop(name)
        for name in list(field)
        if name not in ("title", "description", "unit", "default")
    }
    choices = rules["anyOf"] if set(rules) == {"anyOf"} else [rules]
    for choice in choices:
        if choice.get("type") == "string" and "maxLength" in choice:
            choice["type"] = ["string", "number"]
        if isinstance(entries := choice.get("additionalProperties"), dict):
            _as_written(entries)
    field["anyOf"] = choices if {"type": "null"} in choices else [*choices, {"type": "null"}]
