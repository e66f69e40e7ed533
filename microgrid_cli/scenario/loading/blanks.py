"""Say what comes of a site table's blank cells, where the scenario has no value to fill them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from microgrid_cli.errors import Mistake
from microgrid_cli.scenario.loading.files import Change
from microgrid_cli.scenario.loading.sites import WrittenSite, named
from microgrid_cli.scenario.loading.tree import Mapping

_DOTTED_NAME = re.compile(r"\w+(?:\.\w+)+")


def blank_warnings(sites: Sequence[WrittenSite], base: Mapping) -> Iterator[str]:
    """Yield a warning for each key that a blank cell leaves at 0, or with no value.

    A village whose households were never counted would otherwise be ranked as one with none.
    """
    first_places: dict[str, str] = {}
    names: dict[str, list[str]] = {}
    for site in sites:
        # A line that is wholly blank has a warning of its own.
        for blank in site.blanks if site.changes else ():
            first_places.setdefault(blank.key, blank.place)
            names.setdefault(blank.key, []).append(site.name or "")
    for key, place in first_places.items():
        value = _written(base, key)
        if value in (None, 0, "0"):
            outcome = f"{key} is not set" if value is None else "it counts as 0"
            yield (
                f"{place}: is blank, so {outcome} for {named(names[key])}. "
                "Fill in the blanks, since they can change the ranking."
            )


def traced_to_blanks(
    mistakes: Sequence[Mistake], site: WrittenSite, base: Mapping
) -> list[Mistake]:
    """Return the mistakes, with each that asks for what a blank cell left out put at that cell."""
    unset = [blank for blank in site.blanks if _written(base, blank.key) is None]
    traced: list[Mistake] = []
    for mistake in mistakes:
        causes = [_to_fill(blank) for blank in unset if _asks_for(mistake, blank.key)]
        traced += causes or [mistake]
    return traced


def _to_fill(blank: Change) -> Mistake:
    message = f"is blank. Fill it in, or give {blank.key} in the scenario for blank cells to use."
    return Mistake(message, (), blank.place)


def _asks_for(mistake: Mistake, key: str) -> bool:
    """Return whether a mistake is that this key, or a section around it, is absent."""
    if not mistake.message.startswith(("needs ", "is missing", "is required")):
        return False
    if ".".join(map(str, mistake.key)) == key:
        return True
    return any(f"{key}.".startswith(f"{name}.") for name in _DOTTED_NAME.findall(mistake.message))


def _written(tree: Any, key: str) -> Any:
    """Return what the scenario gives for a dotted key, or None."""
    for part in key.split("."):
        tree = tree.get(part) if isinstance(tree, dict) else None
    return tree
