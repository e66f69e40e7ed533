"""Let one site's checked settings share whatever they have in common with another's.

A table sets a few numbers in a section that may hold dozens of appliances. A copy of all those for
every site would be most of a large run's memory.
"""

from typing import Any

from microgrid_cli.scenario.sections.base import Section


def sharing_with(earlier: Any, new: Any) -> Any:
    """Return a value equal to `new`, which reuses each part of `earlier` that is the same."""
    if new is earlier or type(new) is not type(earlier):
        return new
    if isinstance(new, Section):
        parts = sharing_with(vars(earlier), vars(new))
        if parts is vars(earlier) and new.model_fields_set == earlier.model_fields_set:
            return earlier
        vars(new).update(parts)  # The values are equal, so the section is as it was.
        return new
    if isinstance(new, dict):
        parts = {name: sharing_with(earlier.get(name), value) for name, value in new.items()}
        is_same = list(parts) == list(earlier) and all(
            parts[name] is earlier[name] for name in parts
        )
        return earlier if is_same else parts
    return earlier if new == earlier else new
