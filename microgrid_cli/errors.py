"""Define the failures that are explained to the user and never shown as a traceback."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

# The way to a scenario key: the names of mappings' entries, and positions in lists from zero.
KeyPath = tuple[str | int, ...]

_MOST_CHOICES_LISTED = 30


def dotted(key: KeyPath) -> str:
    """Return a key as users write it, such as `cases[2].name`, with lists counted from one."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            text += f".{part}"
    return text.removeprefix(".")


@dataclass(frozen=True)
class Mistake:
    """One thing that is wrong with the input. The message gives the cause and the cure."""

    message: str
    key: KeyPath = ()  # the scenario key at fault, from which the loader finds `place`
    place: str = ""  # "site.yaml:12"

    def __str__(self) -> str:
        parts = (self.place, dotted(self.key), self.message)
        return ": ".join(part for part in parts if part)


class MicrogridError(Exception):
    """Something outside the input failed, as when the disk is full."""

    exit_code = 1


class InputError(MicrogridError):
    """The input is bad. Nothing was solved or overwritten."""

    exit_code = 2

    def __init__(self, *mistakes: Mistake | str) -> None:
        given = [Mistake(each) if isinstance(each, str) else each for each in mistakes]
        self.mistakes = tuple(dict.fromkeys(given))
        super().__init__(*self.mistakes)

    def __str__(self) -> str:
        return "\n".join(str(mistake) for mistake in self.mistakes)


class FolderBusyError(MicrogridError):
    """Another run holds the output folder."""

    exit_code = 4


def closest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that this word most likely misspells, or None if none is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    found = difflib.get_close_matches(word.strip().lower(), by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[found[0]] if found else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or else lists the choices."""
    names = list(choices)
    match = closest(word, names)
    if match:
        return f"Did you mean '{match}'?"
    listed = ", ".join(names[:_MOST_CHOICES_LISTED])
    if len(names) > _MOST_CHOICES_LISTED:
        listed += f" and {len(names) - _MOST_CHOICES_LISTED} more"
    return f"Choose from: {listed}."
