"""Failures that are explained to the user rather than shown as a traceback."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

KeyPath = tuple[str | int, ...]


def dotted(key: KeyPath) -> str:
    return "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key
    ).removeprefix(".")


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input. The message gives the cause and the cure."""

    message: str
    key: KeyPath = ()  # the scenario key at fault, from which the loader finds `place`
    place: str = ""  # "site.yaml:12"

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, dotted(self.key), self.message) if part)


class MicrogridError(Exception):
    """A failure outside the input, such as a full disk."""

    exit_code = 1


class InputError(MicrogridError):
    """Bad input. Nothing was solved or overwritten."""

    exit_code = 2

    def __init__(self, *mistakes: Mistake | str) -> None:
        found = (Mistake(each) if isinstance(each, str) else each for each in mistakes)
        self.mistakes = tuple(dict.fromkeys(found))
        super().__init__(*self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class FolderBusyError(MicrogridError):
    """Another run holds the output folder."""

    exit_code = 4


def closest(word: str, choices: Iterable[str]) -> str | None:
    by_lower = {choice.lower(): choice for choice in choices}
    found = difflib.get_close_matches(word.strip().lower(), by_lower, n=1, cutoff=0.7)
    return by_lower[found[0]] if found else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    names = list(choices)
    if match := closest(word, names):
        return f"Did you mean '{match}'?"
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return f"Choose from: {', '.join(names[:30])}{more}."
