"""The `cases` of a file, each with the settings that it changes."""

from dataclasses import dataclass
from typing import Any

from microgrid_cli.errors import InputError, KeyPath, Mistake, suggest
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.files import Change
from microgrid_cli.scenario.loading.tree import Mapping, assign, place_of
from microgrid_cli.scenario.sections.cases import STANDARD_CASES, Case
from microgrid_cli.scenario.sections.schema import Heading, ScenarioFile


@dataclass(frozen=True, eq=False)
class WrittenCase:
    """A checked case, with where and how it was written."""

    case: Case  # without its `set`
    index: int  # its position in `cases`
    tree: Mapping
    changes: tuple[Change, ...]  # its `set`

    def own_key(self, change: Change) -> str | None:
        """Return the key of this case that a change to `cases.NAME.KEY` names, or None."""
        prefix = f"cases.{self.case.name}."
        if not change.key.startswith(prefix):
            return None
        key = change.key.removeprefix(prefix)
        return None if key.partition(".")[0] in ("name", "set") else key


def read_cases(tree: Mapping, source: str, mistakes: list[Mistake]) -> list[WrittenCase]:
    """Return the sound cases of a file, and add to `mistakes` what is wrong with the others."""
    cases: dict[str, WrittenCase] = {}
    for index, entry in enumerate(_entries(tree)):
        at = ("cases", index)
        place = place_of(tree, at, source)
        try:
            written = entry if isinstance(entry, Mapping) else _standard_case(entry, at, place)
            case = checked(Case, written, place, under=at, whole=ScenarioFile)
        except InputError as error:
            mistakes += error.mistakes
            continue
        if case.name in cases:
            mistakes.append(Mistake(f"two cases are named '{case.name}'. Rename one.", at, place))
            continue
        settings = written.get("set") or Mapping()
        changes = [Change(key, value, settings.places[key]) for key, value in settings.items()]
        allowed = tuple(change for change in changes if may_change(change, [], mistakes))
        cases[case.name] = WrittenCase(
            case.model_copy(update={"set": None}), index, written, allowed
        )
    if not cases:  # so that the rest of the file is still checked
        return [WrittenCase(Case(name="HS"), 0, Mapping(), ())]
    return list(cases.values())


def _entries(tree: Mapping) -> list[Any]:
    """Return the entries of `cases`. An empty list has one blank entry, which is then refused."""
    entries = tree.get("cases")
    if entries is None:
        return list(STANDARD_CASES)
    if isinstance(entries, list):
        return entries or [None]
    return [entries]


def _standard_case(name: Any, at: KeyPath, place: str) -> Mapping:
    """Return the section that a standard case's name stands for. Raises InputError."""
    if str(name) in STANDARD_CASES:
        return assign(Mapping(), "name", name, place)
    if "," in str(name):
        cure = f"Put several in brackets: [{name}]."
    else:
        guess = suggest(str(name), STANDARD_CASES)
        cure = f"{guess} Write your own as {{name: ..., programs: [...]}}."
    raise InputError(Mistake(f"'{name or ''}' is not a standard case. {cure}", at, place))


def may_change(change: Change, cases: list[WrittenCase], mistakes: list[Mistake]) -> bool:
    """Return whether a key may differ from row to row, and add a mistake if it may not.

    Of the keys that say which rows there are, only the own keys of these `cases` may.
    """
    if change.section not in Heading.model_fields or any(case.own_key(change) for case in cases):
        return True
    if cases:
        cure = "Sweep a case's own key as cases.NAME.KEY, like cases.built.sizes.pv_kw."
    else:
        cure = "Remove it."
    mistakes.append(Mistake(f"cannot differ from row to row. {cure}", (change.key,), change.place))
    return False
