"""Check a tree against a section of the schema, and put each failure in a planner's words."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from microgrid_cli.errors import InputError, KeyPath, Mistake, closest, dotted, suggest
from microgrid_cli.scenario.loading.tree import holds, place_of, plain
from microgrid_cli.scenario.sections.technologies.catalogue import as_key_of_technology
from microgrid_cli.text import shell_argument

Model = TypeVar("Model", bound=BaseModel)

# The keys of these tables are Pydantic's names for its kinds of failure.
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
_NOT_A_NUMBER = ("float_type", "int_type")
_WRONG_LENGTH = ("too_short", "string_too_short", "too_long", "string_too_long")

# The trade's words for what a key holds, which no likeness of spelling would find. A section
# lists its own in `OTHER_NAMES`.
_OTHER_WORDS = {
    "subsidy_fraction": ("grant", "grant_fraction", "subsidy"),
    "subsidy_per_connection": ("grant_per_connection",),
    "energy_price": ("tariff", "price"),
    "to": ("stop", "end"),
    "from": ("start",),
}
_LONGEST_SHOWN = 50
_THOUSANDS_OR_DECIMAL = re.compile(r"-?[1-9]\d{0,2},\d{3}")


def checked(
    model: type[Model], tree: Any, source: str, *, under: KeyPath = (), whole: Any = None
) -> Model:
    """Return the tree as a model, or raise an InputError with every mistake.

    `under` is the key at which the tree stands in its file. Suggestions also come from the `whole`
    schema, of which the model may be a part.
    """
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        failures = error.errors(include_url=False)
    whole = whole or model
    found: dict[KeyPath, Mistake] = {}
    # A union fails once for each of its forms. The form that got past its type is the one that
    # was meant, so failures of type come last, and are dropped where another explains the key.
    for failure in sorted(failures, key=lambda each: each["type"] in _WANTED):
        key = _key(tree, failure)
        if failure["type"] in _WANTED and any(other[: len(key)] == key for other in found):
            continue
        message = _message(failure, key, model, whole)
        if failure["type"] == "extra_forbidden" and len(key) == 1 and not under:
            message += _in_full(str(key[0]), whole)
        place = place_of(tree, key, source)
        if place.startswith("--set "):
            message = _for_command_line(message, failure, key)
        found.setdefault(key, Mistake(message, (*under, *key), place))
    raise InputError(*_each_once(found))


def _for_command_line(message: str, failure: Any, key: KeyPath) -> str:
    """Reword a message for `--set`, which has no indentation, and where a list means a sweep."""
    message = message.replace("the indentation: it", "the name: it")
    if failure["type"] in _NOT_A_NUMBER and isinstance(failure["input"], list):
        override = shell_argument(f"sweep.{dotted(key)}={plain(failure['input'])}")
        message += f" To try each, write --set {override}."
    return message


def _each_once(found: dict[KeyPath, Mistake]) -> list[Mistake]:
    """Return the mistakes, without calling a key missing when it was only misspelt."""
    suggested = set()
    for key, mistake in found.items():
        for name in re.findall(r"mean '(\w+)'", mistake.message):
            suggested.add((*key[:-1], name))
    return [
        mistake
        for key, mistake in found.items()
        if key not in suggested or "is missing" not in mistake.message
    ]


def _key(tree: Any, failure: Any) -> KeyPath:
    """Return the key that a failure is about, as the user wrote it."""
    key: list[str | int] = []
    for part in failure["loc"]:
        if holds(tree, part):  # the rest are Pydantic's labels for the forms of a union
            key.append(part)
            tree = tree[part]
    if failure["type"] == "missing" and key[-1:] != [failure["loc"][-1]]:
        key.append(failure["loc"][-1])
    raised = failure.get("ctx", {}).get("error")
    return (*key, *getattr(raised, "path", ()))  # a KeyFault blames a key inside its section


def _message(failure: Any, key: KeyPath, model: type[BaseModel], whole: type[BaseModel]) -> str:
    """Return what is wrong with a key, and the cure."""
    kind = failure["type"]
    context = failure.get("ctx", {})
    given = plain(failure["input"])
    if kind == "value_error":
        return str(context["error"])
    if kind == "extra_forbidden":
        return _unknown_key(key, model, whole)
    if kind == "missing" and _is_price_of_owned(str(key[-1]), given):
        return (
            "is missing. Add the installed price of a new one. What you already own is not "
            "charged for, but its upkeep and its replacement are costed from this price."
        )
    if kind == "missing":
        field = _fields_at(model, key[:-1]).get(str(key[-1]))
        return f"is missing. Add it. {field.description if field else ''}".strip()
    if kind in _LIMITS:
        limit = next(iter(context.values()))
        return f"must be {_LIMITS[kind]} {limit:g}, not {_shown(given)}."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"{_shown(given)} is not a choice. {suggest(str(given), choices)}"
    if kind in _WRONG_LENGTH:
        return _wrong_length(kind, context)
    if kind in _WANTED:
        return f"needs {_WANTED[kind]}, not {_shown(given)}.{_type_cure(kind, given, key, model)}"
    return f"{failure['msg']}."


def _is_price_of_owned(name: str, section: Any) -> bool:
    """Return whether a key is the price of a technology of which some already exists."""
    existing = name.replace("capex_per_", "existing_")
    return existing != name and isinstance(section, dict) and bool(section.get(existing))


def _shown(given: Any) -> str:
    """Return a value as a message quotes it."""
    if given is None:
        return "null"
    text = repr(given)
    return text if len(text) < _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def _wrong_length(kind: str, context: dict[str, Any]) -> str:
    things = "character(s)" if "string" in kind else "value(s)"
    if "short" in kind:
        return f"needs at least {context['min_length']} {things}."
    return f"needs at most {context['max_length']} {things}."


def _type_cure(kind: str, given: Any, key: KeyPath, model: type[BaseModel]) -> str:
    """Return the cure for a value of the wrong type, where the value shows what was meant."""
    if kind == "dict_type" and isinstance(given, list):
        return " Put each entry under its own name, as `name: {...}`, with no dash."
    if not isinstance(given, str):
        return ""
    if kind == "model_type" and "." in given and "file" in _fields_at(model, key):
        return f" To name a file, write {{file: {given}}}."
    if kind not in _NOT_A_NUMBER or not re.search(r"\d", given):
        return ""
    cure = " Write it with a decimal point, and no quotes, commas or unit."
    if _THOUSANDS_OR_DECIMAL.fullmatch(given.strip()):
        thousands = given.strip().replace(",", "")
        cure += f" It could be {thousands} or {int(thousands) / 1000:g}."
    return cure


def _unknown_key(key: KeyPath, model: type[BaseModel], whole: type[BaseModel]) -> str:
    """Return the message for a key that its section lacks, with a guess at what was meant."""
    name = str(key[-1])
    fields = _fields_at(model, key[:-1])
    measures = _other_measures(model, key[:-1])
    if name in measures:
        return f"is not a key. {measures[name]}"
    synonym = _key_also_called(name.lower(), fields)
    homes = [
        dotted(other[:-1]) or "the top level" for other, _ in keys_of(whole) if other[-1] == name
    ]
    if homes:
        meant = synonym or closest(name, fields)
        guess = f"Did you mean '{meant}'? Otherwise check" if meant else "Check"
        places = " or ".join(homes[:4])
        return f"is not a key here. {guess} the indentation: it belongs under {places}."
    if synonym:
        return f"is not a key. Did you mean '{synonym}'?"
    if "." in name:
        return (
            "is not a key here. Dotted names belong in `sweep`, `set` and --set; "
            "here, nest the sections."
        )
    return f"is not a key. {suggest(name, fields)}"


def _key_also_called(word: str, fields: dict[str, Any]) -> str | None:
    """Return the key for which the trade also uses this word, if there is one."""
    for name, field in fields.items():
        words = list(_OTHER_WORDS.get(name, ()))
        for _, section in _sections(field.annotation, ()):
            words += getattr(section, "OTHER_NAMES", ())
        if word in words:
            return name
    return None


def _other_measures(model: type[BaseModel], at: KeyPath) -> dict[str, str]:
    """Return the `OTHER_MEASURES` of the section that stands at a key."""
    measures: dict[str, str] = {}
    for key, field in keys_of(model):
        for pattern, section in _sections(field.annotation, key):
            if _matches(pattern, at):
                measures |= getattr(section, "OTHER_MEASURES", {})
    return measures


def _in_full(name: str, whole: type[BaseModel]) -> str:
    """Return the dotted form of a key that was given alone, if it has only one.

    It is for `discount_rate` in a sweep or `--set`, where there is nothing to indent.
    """
    keys = [dotted(key) for key, _ in keys_of(whole) if key[-1] == name and len(key) > 1]
    return f" In `sweep`, `set` and --set, write {keys[0]}." if len(keys) == 1 else ""


def _sections(annotation: Any, key: KeyPath) -> Iterator[tuple[KeyPath, type[BaseModel]]]:
    """Yield the sections inside a type, with `*` for each name or position of the user's."""
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield key, annotation
    inner_key = (*key, "*") if origin in (dict, list) else key
    for inner in get_args(annotation):
        yield from _sections(inner, inner_key)


@cache
def keys_of(model: type[BaseModel], under: KeyPath = ()) -> tuple[tuple[KeyPath, Any], ...]:
    """Return every key of a schema with its Pydantic field, each section before its own keys."""
    found: list[tuple[KeyPath, Any]] = []
    for name, field in model.model_fields.items():
        key = (*under, field.alias or name)
        found.append((key, field))
        for section_key, section in _sections(field.annotation, key):
            found += keys_of(section, section_key)
    return tuple(found)


def _matches(pattern: KeyPath, key: KeyPath) -> bool:
    """Return whether a key fits one of the schema's, in which `*` stands for any name."""
    if len(pattern) != len(key):
        return False
    return all(wanted in ("*", part) for wanted, part in zip(pattern, key, strict=True))


def _fields_at(model: type[BaseModel], section: KeyPath) -> dict[str, Any]:
    """Return the fields of the section that stands at a key, by name."""
    section = as_key_of_technology(section)
    return {str(key[-1]): field for key, field in keys_of(model) if _matches(key[:-1], section)}
