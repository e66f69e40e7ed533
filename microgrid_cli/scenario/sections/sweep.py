"""The `sweep` section: the values that each dotted key takes."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Self

from pydantic import Field, model_validator

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.files import Change, Settings
from microgrid_cli.scenario.loading.scalars import unquoted_at
from microgrid_cli.scenario.loading.tree import Items, Mapping, place_of, plain
from microgrid_cli.scenario.sections.base import KeyFault, Section, key

MAX_ROWS = 100_000
_RANGE_KEYS = {"from", "to", "step"}


class Range(Section):
    """Evenly spaced values of a swept key."""

    first: float = Field(
        alias="from", description="The first value.", json_schema_extra={"unit": "the key's"}
    )
    to: float = key("The last value, included if a step lands on it.", "the key's")
    step: float = key("The distance between values.", "the key's")

    @model_validator(mode="after")
    def _can_be_walked(self) -> Self:
        span = self.to - self.first
        if self.step == 0 or span * self.step < 0:
            message = f"{self.step:g} never leads from {self.first:g} to {self.to:g}. Correct it."
            raise KeyFault(message, "step")
        if 0 < abs(span) * (1 + 1e-9) < abs(self.step):
            message = f"{self.step:g} goes past {self.to:g} at once. Take a shorter step."
            raise KeyFault(message, "step")
        if span / self.step >= MAX_ROWS:
            message = (
                f"gives over {MAX_ROWS:,} values, the most rows in one run. Take a longer step."
            )
            raise KeyFault(message, "step")
        return self

    def values(self) -> list[float]:
        """Return the values, worked out in decimals so that three steps of 0.1 are 0.3."""
        first = Decimal(repr(self.first))
        last = Decimal(repr(self.to))
        step = Decimal(repr(self.step))
        number = int if first % 1 == 0 and step % 1 == 0 else float
        count = int((last - first) / step) + 1
        return [number(first + steps * step) for steps in range(count)]


def sweep_axes(tree: Mapping, schema: type[Section], mistakes: list[Mistake]) -> list[list[Change]]:
    """Return, for each swept key of the schema, the change that gives it each of its values."""
    sweep = tree.get("sweep")
    if sweep is None:
        return []
    if not isinstance(sweep, Mapping):
        message = "needs entries like `economics.discount_rate: [0.05, 0.1]`."
        mistakes.append(Mistake(message, ("sweep",), tree.places["sweep"]))
        return []
    axes: dict[str, list[Change]] = {}
    for name, values, place in _entries(sweep, ""):
        if name in axes:
            mistakes.append(Mistake("is swept twice. Keep one.", ("sweep", name), place))
            continue
        try:
            axes[name] = _axis(name, values, place, schema)
        except InputError as error:
            mistakes += error.mistakes
    return list(axes.values())


def refuse_too_many(count: int, noun: str, settings: Settings, source: str) -> None:
    """Raise InputError, with the mistakes found so far, if a study has too many rows or points."""
    if count > MAX_ROWS:
        message = (
            f"gives {count:,} {noun}, and the limit is {MAX_ROWS:,}. "
            "Sweep fewer values, or split the study."
        )
        place = place_of(settings.tree, ("sweep",), source)
        raise InputError(*settings.mistakes, Mistake(message, ("sweep",), place))


def _entries(sweep: Mapping, prefix: str) -> Iterator[tuple[str, Any, str]]:
    """Yield each swept key with its values and its place. Keys may be nested as well as dotted."""
    for name, values in sweep.items():
        is_nested = isinstance(values, Mapping) and values and _RANGE_KEYS.isdisjoint(values)
        if is_nested:
            yield from _entries(values, f"{prefix}{name}.")
        else:
            yield prefix + name, values, sweep.places[name]


def _axis(name: str, values: Any, place: str, schema: type[Section]) -> list[Change]:
    """Return one change for each value of a range or a list. Raises InputError."""
    if isinstance(values, Mapping):
        steps = checked(Range, values, place, under=("sweep", name))
        return [Change(name, value, place) for value in steps.values()]
    if not isinstance(values, Items) or not values:
        message = "needs a list like [1, 2], or {from: 0, to: 1, step: 0.1}."
        raise InputError(Mistake(message, ("sweep", name), place))
    # The values also fill the key's column, where "120" must be the number 120.
    changes = [
        Change(name, unquoted_at(value, schema, name), values.places[index])
        for index, value in enumerate(values)
    ]
    _refuse_repeats(changes)
    return changes


def _refuse_repeats(changes: list[Change]) -> None:
    seen = set()
    for change in changes:
        value = plain(change.value)
        mark = repr(value) if isinstance(value, list | dict) else value
        if mark in seen:
            message = f"lists {value} twice. Keep one, and write decimals with a point."
            raise InputError(Mistake(message, ("sweep", change.key), change.place))
        seen.add(mark)
