"""Work out once what follows from the sections that many rows share.

A section cannot be hashed, and comparing two costs more than most work that it would save. But no
section is ever changed, and the rows of a sweep hold the very same objects.
"""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple

MOST_REMEMBERED = 128

Arguments = TypeVarTuple("Arguments")
Value = TypeVar("Value")


def once_per_object(function: Callable[[*Arguments], Value]) -> Callable[[*Arguments], Value]:
    """Remember a function's recent values, by the identity of its arguments.

    The function must read nothing else, and nobody may change its arguments or its value.
    """
    # An entry holds its arguments, so that no other object can come to have their identities.
    known: dict[tuple[int, ...], tuple[Value, object]] = {}

    @wraps(function)
    def remembering(*arguments: *Arguments) -> Value:
        identities = tuple(map(id, arguments))
        entry = known.get(identities)
        if entry is None:
            if len(known) >= MOST_REMEMBERED:
                known.clear()
            entry = known[identities] = (function(*arguments), arguments)
        return entry[0]

    return remembering
