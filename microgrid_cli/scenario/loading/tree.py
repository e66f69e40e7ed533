"""Settings before they are checked: plain containers that remember where each entry was written."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from microgrid_cli.errors import KeyPath


class Mapping(dict[str, Any]):
    def __init__(self, entries: dict[str, Any] | None = None) -> None:
        super().__init__(entries or {})
        self.places: dict[str, str] = dict(getattr(entries, "places", {}))

    def put(self, name: str, value: Any, place: str) -> None:
        self[name] = value
        self.places[name] = place

    def without(self, names: Iterable[str]) -> "Mapping":
        rest = Mapping(self)
        for name in names:
            rest.pop(name, None)
        return rest


class Items(list[Any]):
    as_one_number = ""  # how it was written, if that could be a single number with commas in it

    def __init__(self, entries: Iterable[Any] = ()) -> None:
        super().__init__(entries)
        self.places: dict[int, str] = dict(getattr(entries, "places", {}))


class Whole(int):
    written: str


class Real(float):
    written: str


class Words(str):
    folder: Path  # of the file that holds them, in case they are a path


def comma_cure(written: str) -> str:
    return f"has {written}, which is read as several numbers. Write 1200 or 0.5, or a space after the comma."


def plain(value: Any) -> Any:
    """The same value in built-in types."""
    if isinstance(value, dict):
        return {str(name): plain(each) for name, each in value.items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    built_in = {Whole: int, Real: float, Words: str}.get(type(value))
    return built_in(value) if built_in else value


def merge(old: Any, new: Any) -> Any:
    """Mappings merge, anything else replaces, and null removes. Neither argument is changed."""
    if not isinstance(old, Mapping) or not isinstance(new, Mapping):
        return new
    merged = Mapping(old)
    for name, value in new.items():
        merged.put(name, merge(old.get(name), value), new.places[name])
        if value is None and name in old:
            del merged[name]
    return merged


def assign(tree: Any, key: str, value: Any, place: str) -> Mapping:
    """A copy of the tree with `value` merged in at a dotted key. `name[2]` is the second entry of a list."""
    tree = tree if isinstance(tree, Mapping) else Mapping()
    # A name of the user's may itself hold a dot, and the keys of a sweep always do.
    name = max(
        (each for each in tree if f"{key}.".startswith(f"{each}.")),
        key=len,
        default=key.partition(".")[0],
    )
    rest = key[len(name) + 1 :]
    changed = Mapping(tree)
    entry = re.fullmatch(r"(.+)\[(\d{1,6})\]", name)
    if (
        entry
        and isinstance(tree.get(entry[1]), Items)
        and 1 <= int(entry[2]) <= len(tree[entry[1]])
    ):
        items, index = Items(tree[entry[1]]), int(entry[2]) - 1
        items[index] = (
            assign(items[index], rest, value, place) if rest else merge(items[index], value)
        )
        items.places[index] = place
        changed[entry[1]] = items
    elif rest:
        changed.put(name, assign(tree.get(name), rest, value, place), tree.places.get(name, place))
    else:
        change = Mapping()
        change.put(name, value, place)
        changed = merge(tree, change)
    return changed


def holds(tree: Any, part: str | int) -> bool:
    if isinstance(tree, list):
        return isinstance(part, int) and part < len(tree)
    return isinstance(tree, dict) and part in tree


def place_of(tree: Any, key: KeyPath, otherwise: str) -> str:
    """Where the key was written or, if it is absent, the nearest section around it."""
    place = otherwise
    for part in key:
        if not holds(tree, part):
            break
        place = getattr(tree, "places", {}).get(part, place)
        tree = tree[part]
    return place
