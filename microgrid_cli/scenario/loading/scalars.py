"""Numbers and booleans as YAML 1.2 writes them, with or without quotes around them.

Spreadsheets, scripts and careful people put numbers in quotes. Only the schema can tell whether
"2024" is a year or the name of a column, so the quotes are dropped by the type of the key.
"""

import re
from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from microgrid_cli.scenario.loading.tree import Items, Mapping, Real, Whole

BOOLEANS = {
    "true": True,
    "True": True,
    "TRUE": True,
    "false": False,
    "False": False,
    "FALSE": False,
}

_WHOLE = re.compile(r"[-+]?[0-9]{1,30}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
# YAML takes a word processor's curly quotes for part of the text.
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d"
_LIST_POSITION = re.compile(r"\[\d+\]")


def read_number(text: str) -> Whole | Real | None:
    """Return the number that the text spells, remembering how it was written, or None."""
    if not _REAL.fullmatch(text):
        return None
    number = Whole(text) if _WHOLE.fullmatch(text) else Real(text)
    number.written = text
    return number


def forms_of(annotation: Any) -> list[Any]:
    """Return the alternatives that a type allows, without their validators and limits."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return forms_of(get_args(annotation)[0])
    if origin is Literal:
        return [type(choice) for choice in get_args(annotation)]
    if origin in (Union, UnionType):
        return [form for member in get_args(annotation) for form in forms_of(member)]
    return [annotation]


def holds_numbers(annotation: Any) -> bool:
    """Return whether a type takes numbers or booleans, alone or in its lists and mappings."""
    for form in forms_of(annotation):
        if form in (int, float, bool):
            return True
        if get_origin(form) in (list, dict) and holds_numbers(get_args(form)[-1]):
            return True
    return False


def unquoted(value: Any, annotation: Any) -> Any:
    """Return the value with quotes dropped wherever its type takes a number or a boolean.

    Anything else is left for the schema to judge. The value itself is not changed.
    """
    return _unquoted(value, forms_of(annotation))


def unquoted_at(value: Any, schema: type[BaseModel], key: str) -> Any:
    """Return `unquoted` of a value that is given for a dotted key, as in a sweep."""
    if isinstance(value, int | float):  # as most are, in a long sweep
        return value
    return _unquoted(value, forms_at(schema, key))


def forms_at(schema: type[BaseModel], key: str) -> list[Any]:
    """Return the types that a dotted key allows. There are none if the schema has no such key."""
    path = _LIST_POSITION.sub(".entry", key).split(".")
    return list(_forms_at([schema], path))


def _unquoted(value: Any, forms: list[Any]) -> Any:
    if isinstance(value, str):
        return _unquoted_text(value, forms)
    if isinstance(value, list):
        entry_forms = _entry_forms(forms, list)
        entries = [_unquoted(entry, entry_forms) for entry in value]
        if all(new is old for new, old in zip(entries, value, strict=True)):
            return value
        items = Items(value)
        items[:] = entries
        return items
    if isinstance(value, dict):
        mapping = Mapping(value)
        for name, entry in value.items():
            mapping[name] = _unquoted(entry, _key_forms(forms, name) + _entry_forms(forms, dict))
        return mapping
    return value


def _unquoted_text(text: str, forms: list[Any]) -> Any:
    forms = forms + _entry_forms(forms, list)  # some lists may be given as their only entry
    bare = text.strip().strip(_CURLY_QUOTES)
    if bool in forms and bare in BOOLEANS:
        return BOOLEANS[bare]
    number = read_number(bare) if int in forms or float in forms else None
    return text if number is None else number


def _entry_forms(forms: list[Any], container: type) -> list[Any]:
    """Return the forms of the entries of those forms that are lists, or that are mappings."""
    found = []
    for form in forms:
        if get_origin(form) is container:
            found += forms_of(get_args(form)[-1])
    return found


def _key_forms(forms: list[Any], name: str) -> list[Any]:
    """Return the forms of one key of those forms that are sections."""
    found = []
    for form in forms:
        field = getattr(form, "model_fields", {}).get(name)
        if field is not None:
            found += forms_of(field.annotation)
    return found


def _forms_at(forms: list[Any], path: list[str]) -> Iterator[Any]:
    """Yield the forms that the schema allows at the end of a path of names."""
    if not path or not forms:
        yield from forms
        return
    yield from _forms_at(_key_forms(forms, path[0]), path[1:])
    entry_forms = _entry_forms(forms, dict) + _entry_forms(forms, list)
    # A name of the user's may hold dots. The shortest name that leads anywhere is the one meant.
    for parts_in_name in range(1, len(path) + 1):
        found = list(_forms_at(entry_forms, path[parts_in_name:]))
        if found:
            yield from found
            return
