"""YAML text to a tree, with the scalars of YAML 1.2: `1e3` is a number, and `NO`, `18:00` and `010` are as written."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from microgrid_cli.errors import InputError, KeyPath, Mistake
from microgrid_cli.scenario.loading.tree import Items, Mapping, Real, Whole, Words, comma_cure

MAX_DEPTH = 32
MAX_VALUES = 200_000  # with every alias counted at its full size

_CONSTANTS = {"null": None, "Null": None, "NULL": None, "~": None, "": None}
_BOOLEANS = {
    spelling(word): word == "true"
    for word in ("true", "false")
    for spelling in (str, str.title, str.upper)
}
_WHOLE = re.compile(r"[-+]?[0-9]{1,30}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WITH_COMMAS = re.compile(r"-?\d+,\d+|-?\d{1,3}(,\d{3})+(\.\d+)?")
_ZERO_AFTER_COMMA = re.compile(r"-?(0|[1-9]\d*),0\d+")
_NO_COLON = re.compile(r" *([\w.]+)(?: *= *|:(?=\S))(.+)")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def parse(
    text: str, source: str, folder: Path, mistakes: list[Mistake], *, lines: bool = True
) -> Any:
    """The tree in the text. Slips that leave the rest readable are added to `mistakes`; others are raised."""
    builder = _Builder(source, folder, mistakes, lines)
    # Word processors and web pages turn spaces and quotes into look-alikes.
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    if found := _UNPRINTABLE.search(text):
        place = builder.place(text.count("\n", 0, found.start()))
        raise InputError(
            Mistake(
                "holds a control character. Delete it, or save the file as plain text.", (), place
            )
        )
    try:
        return builder.document(
            yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        )
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        first = error.context_mark.line if error.context_mark else line
        written = "".join(text.split("\n")[line : line + 1])
        cure = "Check the indentation, colons and brackets, and put quotes round text that holds a colon."
        if "\t" in written:
            cure = "Indent with spaces, not tabs."
        elif written.startswith("```"):
            cure = "Remove the lines of backticks."
        elif "simple key" in str(error.context) and (
            slip := _NO_COLON.match(text.split("\n")[first])
        ):
            line, cure = first, f"Write `{slip[1]}: {slip[2].strip()}`, with a colon and a space."
        elif "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
            cure = "Put a Windows path in single quotes, or write it with /."
        elif first != line and lines:
            cure += f" The entry starts on line {first + 1}."
        raise InputError(
            Mistake(f"is not valid YAML ({error.problem}). {cure}", (), builder.place(line))
        ) from None


class _Builder:
    def __init__(self, source: str, folder: Path, mistakes: list[Mistake], lines: bool) -> None:
        self.source, self.folder, self.mistakes, self.lines = source, folder, mistakes, lines
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self.count = 0
        self.deepest = 0

    def place(self, line: int) -> str:
        return f"{self.source}:{line + 1}" if self.lines else self.source

    def refuse(self, message: str, event: Any) -> InputError:
        return InputError(Mistake(message, (), self.place(event.start_mark.line)))

    def document(self, events: Iterator[Any]) -> Any:
        tree = None
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                found = self.value(next(events), events, ())
                if tree is not None and found is not None:
                    raise self.refuse(
                        "starts a second document. Keep one scenario in a file.", event
                    )
                tree = tree if found is None else found
        return tree

    def value(self, event: Any, events: Iterator[Any], key: KeyPath) -> Any:
        count_before, deepest_before = self.count, self.deepest
        found, size, depth = None, 1, 0
        if alias := isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(
                    f"*{event.anchor} names no finished anchor. Define &{event.anchor} above it.",
                    event,
                )
            found, size, depth = self.anchors[event.anchor]
        self.count += size
        self.deepest = len(key) + depth
        if self.deepest > MAX_DEPTH:
            raise self.refuse(
                f"is nested more than {MAX_DEPTH} deep. Check the brackets and indentation.", event
            )
        if self.count > MAX_VALUES:
            raise self.refuse(
                f"holds over {MAX_VALUES:,} values, aliases expanded. Put series in data files.",
                event,
            )
        if not alias:
            if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
                raise self.refuse(f"the tag {event.tag} is not supported. Remove it.", event)
            if isinstance(event, yaml.ScalarEvent):
                found = self.scalar(event)
            else:
                found = (self.mapping if isinstance(event, yaml.MappingStartEvent) else self.items)(
                    events, key
                )
            if event.anchor:
                self.anchors[event.anchor] = (
                    found,
                    self.count - count_before,
                    self.deepest - len(key),
                )
        self.deepest = max(self.deepest, deepest_before)
        return found

    def scalar(self, event: Any) -> Any:
        text = event.value
        if not event.style and event.tag is None:
            if text in _CONSTANTS or text in _BOOLEANS:
                return _BOOLEANS.get(text)
            if _REAL.fullmatch(text):
                number = Whole(text) if _WHOLE.fullmatch(text) else Real(text)
                number.written = text
                return number
        words = Words(text)
        words.folder = self.folder
        return words

    def items(self, events: Iterator[Any], key: KeyPath) -> Items:
        items, marks = Items(), []
        while not isinstance(event := next(events), yaml.SequenceEndEvent):
            items.places[len(items)] = self.place(event.start_mark.line)
            items.append(self.value(event, events, (*key, len(items))))
            marks.append(event)
        runs = _unspaced_runs(items, marks)
        # In `[800, 1,200]`, the spaces show that the last comma was not meant to part two values.
        shape = _WITH_COMMAS if len(runs) > 1 else _ZERO_AFTER_COMMA
        if split := next((run for run in runs if shape.fullmatch(run[1])), None):
            self.mistakes.append(Mistake(comma_cure(split[1]), key, items.places[split[0]]))
        elif runs and _WITH_COMMAS.fullmatch(runs[0][1]):
            items.as_one_number = runs[0][1]
        return items

    def mapping(self, events: Iterator[Any], key: KeyPath) -> Mapping:
        mapping, shared = Mapping(), []
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(
                    "a key must be a plain name. Check the brackets and colons.", event
                )
            name, place = event.value, self.place(event.start_mark.line if event.start_mark else 0)
            value = self.value(first := next(events), events, (*key, name))
            if name == "<<" and all(isinstance(each, Mapping) for each in _listed(value)):
                shared += _listed(value)
            elif name in mapping:
                message = f"is given twice, first at {mapping.places[name]}. Keep one."
                self.mistakes.append(Mistake(message, (*key, name), place))
            elif value is None and getattr(first, "value", None) == "":
                self.mistakes.append(Mistake(_no_value(name), (*key, name), place))
            else:
                mapping.put(name, value, place)
        for other in shared:
            for name in [name for name in other if name not in mapping]:
                mapping.put(name, other[name], other.places[name])
        return mapping


def _unspaced_runs(items: Items, events: list[Any]) -> list[tuple[int, str]]:
    """The numbers that only commas part: where each run starts, and its text."""
    if len(items) >= 24 or not all(
        isinstance(each, Whole | Real) for each in items
    ):  # a day's hours come in groups
        return []
    runs: list[tuple[int, str]] = []
    for at, event in enumerate(events):
        if at and event.start_mark.index == events[at - 1].end_mark.index + 1:
            runs[-1] = (runs[-1][0], f"{runs[-1][1]},{items[at].written}")
        else:
            runs.append((at, items[at].written))
    return runs


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _no_value(name: str) -> str:
    if name[:1].isdigit():
        return (
            "looks like the end of a number with a comma in it. Write 1200 or 0.5, with no comma."
        )
    if ":" in name:
        return "needs a space after the colon."
    return "has no value. Give one, or indent its keys under it; {} takes the defaults, and null removes it."
