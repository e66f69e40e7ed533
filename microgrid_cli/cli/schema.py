"""Define the command `microgrid schema`."""

import json

from microgrid_cli.cli.streams import emit


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors.

    Example: microgrid schema > microgrid.schema.json

    Then start a scenario with this line:

    \b
    # yaml-language-server: $schema=microgrid.schema.json
    """
    from microgrid_cli.scenario import json_schema

    emit([json.dumps(json_schema.schema(), indent=2).encode(), b"\n"])
