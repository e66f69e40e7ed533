"""Check a tree against a section of the schema, and put each failure in a planner's words."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from microgrid_cli.errors import InputError, KeyPath, Mistake, closest, dotted, suggest
from microgrid_cli.scenario.loading.tree import holds, place_of, plain

Model = TypeVar("Model", bound=BaseModel)

_LIMITS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text (put it in quotes)",
    "list_type": "a list, like [1, 2]",
    "dict_type": "a section of `key: value` entries",
    "model_type": "a section of `key: value` entries",
}
# The trade's words for what a key here holds, which no likeness of spelling would find.
_OTHER_WORDS = {
    "subsidy_fraction": ("grant", "grant_fraction", "subsidy"),
    "subsidy_per_connection": ("grant_per_connection",),
    "energy_price": ("tariff", "price"),
    "to": ("stop", "end"),
    "from": ("start",),
}


def checked(
    model: type[Model], tree: Any, source: str, *, under: KeyPath = (), whole: Any = None
) -> Model:
    """The tree as a model, or an InputError with every mistake. Suggestions also come from the `whole` schema."""
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        failures = error.errors(include_url=False)
    found: dict[KeyPath, Mistake] = {}
    # A union fails once for each of its forms. The form that got past its type is the one that was meant.
    for failure in sorted(failures, key=lambda each: each["type"] in _WANTED):
        key = _key(tree, failure)
        if failure["type"] in _WANTED and any(other[: len(key)] == key for other in found):
            continue
        message, place = _message(failure, key, model, whole or model), place_of(tree, key, source)
        if failure["type"] == "extra_forbidden" and len(key) == 1 and not under:
            message += _in_full(str(key[0]), whole or model)
        if place.startswith("--set "):  # which has no indentation
            message = message.replace("the indentation: it", "the name: it")
            if failure["type"] in ("float_type", "int_type") and isinstance(failure["input"], list):
                message += (
                    f" To try each, write --set 'sweep.{dotted(key)}={plain(failure['input'])}'."
                )
        found.setdefault(key, Mistake(message, (*under, *key), place))
    # A misspelt key is also a missing one; say it once.
    offered = {
        (*key[:-1], name)
        for key, each in found.items()
        for name in re.findall(r"mean '(\w+)'", each.message)
    }
    raise InputError(
        *(
            each
            for key, each in found.items()
            if key not in offered or "is missing" not in each.message
        )
    )


def _key(tree: Any, failure: Any) -> KeyPath:
    key: list[str | int] = []
    for part in failure["loc"]:
        if holds(tree, part):  # the rest are Pydantic's labels for the forms of a union
            key.append(part)
            tree = tree[part]
    if failure["type"] == "missing" and key[-1:] != [failure["loc"][-1]]:
        key.append(failure["loc"][-1])
    return (*key, *getattr(failure.get("ctx", {}).get("error"), "path", ()))


def _message(failure: Any, key: KeyPath, model: type[BaseModel], whole: type[BaseModel]) -> str:
    kind, context, given = failure["type"], failure.get("ctx", {}), plain(failure["input"])
    shown = (
        "null"
        if given is None
        else repr(given)
        if len(repr(given)) < 50
        else f"{repr(given)[:50]}..."
    )
    if kind == "value_error":
        return str(context["error"])
    if kind == "extra_forbidden":
        return _unknown(key, model, whole)
    if kind == "missing":
        field = _fields_at(model, key[:-1]).get(str(key[-1]))
        return f"is missing. Add it. {field.description if field else ''}".strip()
    if kind in _LIMITS:
        return f"must be {_LIMITS[kind]} {next(iter(context.values())):g}, not {shown}."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"{shown} is not a choice. {suggest(str(given), choices)}"
    if kind in ("too_short", "string_too_short", "too_long", "string_too_long"):
        bound = (
            f"at least {context['min_length']}"
            if "short" in kind
            else f"at most {context['max_length']}"
        )
        return f"needs {bound} {'character(s)' if 'string' in kind else 'value(s)'}."
    if kind in _WANTED:
        number = (
            kind in ("float_type", "int_type")
            and isinstance(given, str)
            and re.search(r"\d", given)
        )
        cure = " Write it with a decimal point, and no quotes, commas or unit." if number else ""
        if (
            kind == "model_type"
            and isinstance(given, str)
            and "." in given
            and "file" in _fields_at(model, key)
        ):
            cure = f" To name a file, write {{file: {given}}}."
        elif kind == "dict_type" and isinstance(given, list):
            cure = " Put each entry under its own name, as `name: {...}`, with no dash."
        return f"needs {_WANTED[kind]}, not {shown}.{cure}"
    return f"{failure['msg']}."


def _other_words(name: str, field: Any) -> list[str]:
    words = list(_OTHER_WORDS.get(name, ()))
    for _, section in _sections(field.annotation, ()):
        words += getattr(section, "OTHER_NAMES", ())
    return words


def _other_measures(model: type[BaseModel], at: KeyPath) -> dict[str, str]:
    measures: dict[str, str] = {}
    for key, field in keys_of(model):
        for path, section in _sections(field.annotation, key):
            if len(path) == len(at) and all(a in ("*", b) for a, b in zip(path, at, strict=True)):
                measures |= getattr(section, "OTHER_MEASURES", {})
    return measures


def _unknown(at: KeyPath, model: type[BaseModel], whole: type[BaseModel]) -> str:
    name = str(at[-1])
    fields = _fields_at(model, at[:-1])
    homes = [dotted(key[:-1]) or "the top level" for key, _ in keys_of(whole) if key[-1] == name]
    near = closest(name, fields)
    measures = _other_measures(model, at[:-1])
    if name in measures:
        return f"is not a key. {measures[name]}"
    if meant := next(
        (key for key in fields if name.lower() in _other_words(key, fields[key])), None
    ):
        if not homes:
            return f"is not a key. Did you mean '{meant}'?"
        near = meant
    if homes:
        guess = f"Did you mean '{near}'? Otherwise check" if near else "Check"
        return f"is not a key here. {guess} the indentation: it belongs under {' or '.join(homes[:4])}."
    if "." in name:
        return "is not a key here. Dotted names belong in `sweep`, `set` and --set; here, nest the sections."
    return f"is not a key. {suggest(name, fields)}"


def _in_full(name: str, whole: type[BaseModel]) -> str:
    """For `discount_rate` alone in a sweep or --set, where there is nothing to indent."""
    keys = [dotted(key) for key, _ in keys_of(whole) if key[-1] == name and len(key) > 1]
    return f" In `sweep`, `set` and --set, write {keys[0]}." if len(keys) == 1 else ""


def _sections(annotation: Any, key: KeyPath) -> Iterator[tuple[KeyPath, type[BaseModel]]]:
    """The sections inside a type, with `*` for each name or position that the user chooses."""
    if (
        get_origin(annotation) is None
        and isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
    ):
        yield key, annotation
    for inner in get_args(annotation):
        yield from _sections(inner, (*key, "*") if get_origin(annotation) in (dict, list) else key)


@cache
def keys_of(model: type[BaseModel], under: KeyPath = ()) -> tuple[tuple[KeyPath, Any], ...]:
    """Every key of a schema with its Pydantic field, each section before its own keys."""
    found: list[tuple[KeyPath, Any]] = []
    for name, field in model.model_fields.items():
        found.append(((*under, field.alias or name), field))
        for key, section in _sections(field.annotation, found[-1][0]):
            found += keys_of(section, key)
    return tuple(found)


def _fields_at(model: type[BaseModel], section: KeyPath) -> dict[str, Any]:
    return {
        str(key[-1]): field
        for key, field in keys_of(model)
        if len(key) == len(section) + 1
        and all(part in ("*", other) for part, other in zip(key, section, strict=False))
    }
