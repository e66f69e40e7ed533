"""Read YAML text as a tree that remembers its lines.

Scalars follow YAML 1.2: `1e3` is a number, and `NO`, `18:00` and `010` are as written.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from microgrid_cli.errors import InputError, KeyPath, Mistake
from microgrid_cli.scenario.loading.scalars import BOOLEANS, read_number
from microgrid_cli.scenario.loading.tree import Items, Mapping, Real, Whole, Words, comma_cure

MAX_DEPTH = 32
MAX_VALUES = 200_000  # with every alias counted at its full size

_NULLS = {"null", "Null", "NULL", "~", ""}
_TEXT_TAGS = (None, "!", "tag:yaml.org,2002:str")
_HOURS_A_DAY = 24
_WITH_COMMAS = re.compile(r"-?\d+,\d+|-?\d{1,3}(,\d{3})+(\.\d+)?")
_ZERO_AFTER_COMMA = re.compile(r"-?(0|[1-9]\d*),0\d+")
_NO_COLON = re.compile(r" *([\w.]+)(?: *= *|:(?=\S))(.+)")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def parse(
    text: str, source: str, folder: Path, mistakes: list[Mistake], *, lines: bool = True
) -> Any:
    """Return the tree in the text.

    A slip that leaves the rest readable is added to `mistakes`, and any other raises InputError.
    A place is the `source`, with the line number if `lines` is true.
    """
    builder = _Builder(source, folder, mistakes, lines)
    # Word processors and web pages turn spaces into look-alikes.
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    unprintable = _UNPRINTABLE.search(text)
    if unprintable:
        place = builder.place(text.count("\n", 0, unprintable.start()))
        message = "holds a control character. Delete it, or save the file as plain text."
        raise InputError(Mistake(message, (), place))
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        return builder.document(yaml.parse(text, Loader=loader))
    except yaml.MarkedYAMLError as error:
        line, cure = _line_and_cure(error, text.split("\n"), lines)
        message = f"is not valid YAML ({error.problem}). {cure}"
        raise InputError(Mistake(message, (), builder.place(line))) from None


def _line_and_cure(
    error: yaml.MarkedYAMLError, text_lines: list[str], names_lines: bool
) -> tuple[int, str]:
    """Return the line to blame for a syntax error, counted from 0, and the likeliest cure."""
    line = error.problem_mark.line if error.problem_mark else 0
    entry_line = error.context_mark.line if error.context_mark else line
    written = text_lines[line] if line < len(text_lines) else ""
    if "\t" in written:
        return line, "Indent with spaces, not tabs."
    if written.startswith("```"):
        return line, "Remove the lines of backticks."
    if "simple key" in str(error.context):
        slip = _NO_COLON.match(text_lines[entry_line])
        if slip:
            return entry_line, f"Write `{slip[1]}: {slip[2].strip()}`, with a colon and a space."
    if "escape" in str(error.problem) or "hexdecimal" in str(error.problem):  # PyYAML's spelling
        return line, "Put a Windows path in single quotes, or write it with /."
    cure = (
        "Check the indentation, colons and brackets, and put quotes round text that holds a colon."
    )
    if entry_line != line and names_lines:
        cure += f" The entry starts on line {entry_line + 1}."
    return line, cure


class _Anchored(NamedTuple):
    """A value that has an anchor, with what each alias of it adds to the tree."""

    value: Any
    size: int
    depth: int


class _Run(NamedTuple):
    """Numbers in a list that only commas part, with no space."""

    start: int
    text: str


class _Builder:
    """Builds a tree from PyYAML's events, within the limits on its size and depth."""

    def __init__(self, source: str, folder: Path, mistakes: list[Mistake], lines: bool) -> None:
        self.source = source
        self.folder = folder
        self.mistakes = mistakes
        self.lines = lines
        self.anchors: dict[str, _Anchored] = {}
        self.count = 0  # of the values so far
        self.deepest = 0  # within the value that is being read

    def place(self, line: int) -> str:
        return f"{self.source}:{line + 1}" if self.lines else self.source

    def refuse(self, message: str, event: Any) -> InputError:
        return InputError(Mistake(message, (), self.place(event.start_mark.line)))

    def document(self, events: Iterator[Any]) -> Any:
        """Return the one document that is not empty, or None."""
        tree = None
        for event in events:
            if not isinstance(event, yaml.DocumentStartEvent):
                continue
            found = self.value(next(events), events, ())
            if found is None:
                continue
            if tree is not None:
                raise self.refuse("starts a second document. Keep one scenario in a file.", event)
            tree = found
        return tree

    def value(self, event: Any, events: Iterator[Any], key: KeyPath) -> Any:
        """Return the value that starts with this event, and consume the rest of its events."""
        deepest_before = self.deepest
        if isinstance(event, yaml.AliasEvent):
            found = self.alias(event, key)
        else:
            found = self.written_value(event, events, key)
        self.deepest = max(self.deepest, deepest_before)
        return found

    def alias(self, event: Any, key: KeyPath) -> Any:
        if event.anchor not in self.anchors:
            message = f"*{event.anchor} names no finished anchor. Define &{event.anchor} above it."
            raise self.refuse(message, event)
        anchored = self.anchors[event.anchor]
        self.grow(anchored.size, len(key) + anchored.depth, event)
        return anchored.value

    def written_value(self, event: Any, events: Iterator[Any], key: KeyPath) -> Any:
        count_before = self.count
        self.grow(1, len(key), event)
        if event.tag not in _TEXT_TAGS:
            raise self.refuse(f"the tag {event.tag} is not supported. Remove it.", event)
        if isinstance(event, yaml.ScalarEvent):
            found = self.scalar(event)
        elif isinstance(event, yaml.MappingStartEvent):
            found = self.mapping(events, key)
        else:
            found = self.items(events, key)
        if event.anchor:
            size = self.count - count_before
            self.anchors[event.anchor] = _Anchored(found, size, self.deepest - len(key))
        return found

    def grow(self, size: int, depth: int, event: Any) -> None:
        """Count more values, which reach this depth, and refuse a tree that passes a limit."""
        self.count += size
        self.deepest = depth
        if depth > MAX_DEPTH:
            message = f"is nested more than {MAX_DEPTH} deep. Check the brackets and indentation."
            raise self.refuse(message, event)
        if self.count > MAX_VALUES:
            message = (
                f"holds over {MAX_VALUES:,} values, aliases expanded. Put series in data files."
            )
            raise self.refuse(message, event)

    def scalar(self, event: Any) -> Any:
        """Return null, a boolean, a number or text. Whatever is quoted or tagged is text."""
        text = event.value
        if not event.style and event.tag is None:
            if text in _NULLS:
                return None
            if text in BOOLEANS:
                return BOOLEANS[text]
            number = read_number(text)
            if number is not None:
                return number
        words = Words(text)
        words.folder = self.folder
        return words

    def items(self, events: Iterator[Any], key: KeyPath) -> Items:
        items = Items()
        starts = []
        for event in _until(yaml.SequenceEndEvent, events):
            index = len(items)
            items.places[index] = self.place(event.start_mark.line)
            items.append(self.value(event, events, (*key, index)))
            starts.append(event)
        self.check_commas(items, _unspaced_runs(items, starts), key)
        return items

    def check_commas(self, items: Items, runs: list[_Run], key: KeyPath) -> None:
        """Add a mistake where a comma is surely part of a number, and mark where it may be."""
        # In `[800, 1,200]`, the spaces show that the last comma was not meant to part two values.
        one_number = _WITH_COMMAS if len(runs) > 1 else _ZERO_AFTER_COMMA
        for run in runs:
            if one_number.fullmatch(run.text):
                self.mistakes.append(Mistake(comma_cure(run.text), key, items.places[run.start]))
                return
        if runs and _WITH_COMMAS.fullmatch(runs[0].text):
            items.as_one_number = runs[0].text

    def mapping(self, events: Iterator[Any], key: KeyPath) -> Mapping:
        mapping = Mapping()
        merged_in = []  # by `<<`
        for event in _until(yaml.MappingEndEvent, events):
            if not isinstance(event, yaml.ScalarEvent):
                message = "a key must be a plain name. Check the brackets and colons."
                raise self.refuse(message, event)
            name = event.value
            place = self.place(event.start_mark.line if event.start_mark else 0)
            value_event = next(events)
            value = self.value(value_event, events, (*key, name))
            if name == "<<" and all(isinstance(each, Mapping) for each in _listed(value)):
                merged_in += _listed(value)
            elif name in mapping:
                message = f"is given twice, first at {mapping.places[name]}. Keep one."
                self.mistakes.append(Mistake(message, (*key, name), place))
            elif value is None and getattr(value_event, "value", None) == "":
                self.mistakes.append(Mistake(_no_value(name), (*key, name), place))
            else:
                mapping.put(name, value, place)
        for other in merged_in:
            for name, value in other.items():
                if name not in mapping:
                    mapping.put(name, value, other.places[name])
        return mapping


def _until(end: type, events: Iterator[Any]) -> Iterator[Any]:
    """Yield the events before the next one of this type, which is consumed."""
    while not isinstance(event := next(events), end):
        yield event


def _unspaced_runs(items: Items, events: list[Any]) -> list[_Run]:
    """Return a short list of numbers as the runs between its spaces, and any other list as none."""
    # A day's hours are often written in groups, so a list of that length shows nothing.
    if len(items) >= _HOURS_A_DAY or not all(isinstance(each, Whole | Real) for each in items):
        return []
    runs: list[_Run] = []
    for index, event in enumerate(events):
        written = items[index].written
        if index and event.start_mark.index == events[index - 1].end_mark.index + 1:
            runs[-1] = _Run(runs[-1].start, f"{runs[-1].text},{written}")
        else:
            runs.append(_Run(index, written))
    return runs


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _no_value(name: str) -> str:
    """Return the message for a key that has nothing after it."""
    if name[:1].isdigit():
        return (
            "looks like the end of a number with a comma in it. Write 1200 or 0.5, with no comma."
        )
    if ":" in name:
        return "needs a space after the colon."
    return (
        "has no value. Give one, or indent its keys under it; {} takes the defaults, "
        "and null removes it."
    )
