"""Warnings for keys that the user wrote and no row reads.

They are not refused, since a file may serve other cases on other days.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from microgrid_cli.scenario.inputs import NEEDS, NEEDS_OF_ENTRIES, RowInputs, is_within
from microgrid_cli.scenario.loading.files import Change, apply_all
from microgrid_cli.scenario.loading.tree import Mapping, assign

if TYPE_CHECKING:
    from microgrid_cli.scenario.loading.rows import Row


def idle_warnings(tree: Mapping, source: str, rows: Sequence["Row"]) -> Iterator[str]:
    """Yield a warning for each unread key of the file, `--set`, the sites and each case's `set`.

    A preset draws none, because it is there to hold more than one study reads.
    """
    yield from _unread_keys(tree, (f"{source}:", "--set "), rows, "")
    yield from _unread_keys(_settings_of_sites(rows), ("",), rows, " at any site")
    rows_by_case: dict[str, list[Row]] = {}
    for row in rows:
        rows_by_case.setdefault(row.case.name, []).append(row)
    for name, case_rows in rows_by_case.items():
        own_settings = _own_settings(case_rows[0])
        yield from _unread_keys(own_settings, (f"{source}:",), case_rows, f" in case '{name}'")


def _settings_of_sites(rows: Sequence["Row"]) -> Mapping:
    """Return, as a tree, each key that a site sets outside `site`, where it is first set."""
    first_changes: dict[int | str, Change] = {}
    for site in dict.fromkeys(row.written_site for row in rows):
        for change in site.changes:
            if change.section != "site" and not change.place.startswith("--set "):
                # A whole section may hold other keys at each site.
                mark = id(change) if isinstance(change.value, Mapping) else change.key
                first_changes.setdefault(mark, change)
    return apply_all(first_changes.values(), Mapping())


def _own_settings(row: "Row") -> Mapping:
    """Return, as a tree, what the row's case sets and the sweep does not."""
    tree = Mapping()
    for change in row.changes:
        if change.key not in row.point:
            tree = assign(tree, change.key, change.value, change.place)
    return tree


def _unread_keys(
    tree: Mapping, own_places: tuple[str, ...], rows: Sequence["Row"], where: str
) -> Iterator[str]:
    """Yield a warning for each key that is written at one of `own_places` and that no row reads."""
    warned: list[str] = []
    for need in (*NEEDS, *NEEDS_OF_ENTRIES):
        places = [
            place for place in _places(tree, need.key.split(".")) if place.startswith(own_places)
        ]
        if not places or any(is_within(need.key, section) for section in warned):
            continue
        if not any(RowInputs(row.scenario, row.case).meets(need) for row in rows):
            warned.append(need.key)
            yield f"{places[0]}: {need.key} has no effect{where}. It needs {need.condition.what}."


def _places(tree: Mapping, parts: list[str]) -> Iterator[str]:
    """Yield where each value at or under a key was written."""
    names = parts[:1] if parts else list(tree)
    for name in names:
        value = tree.get(name)
        if isinstance(value, Mapping):
            yield from _places(value, parts[1:])
        elif value is not None:
            yield tree.places[name]
