"""The `sweep` section: the values that each dotted key takes."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Self

from pydantic import Field, model_validator

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.files import Change
from microgrid_cli.scenario.loading.tree import Items, Mapping, plain
from microgrid_cli.scenario.sections.base import KeyFault, Section, key

MAX_ROWS = 100_000


class Range(Section):
    first: float = Field(
        alias="from", description="The first value.", json_schema_extra={"unit": "the key's"}
    )
    to: float = key("The last value, included if a step lands on it.", "the key's")
    step: float = key("The distance between values.", "the key's")

    @model_validator(mode="after")
    def _can_be_walked(self) -> Self:
        if self.step == 0 or (self.to - self.first) * self.step < 0:
            raise KeyFault(
                f"{self.step:g} never leads from {self.first:g} to {self.to:g}. Correct it.", "step"
            )
        if 0 < abs(self.to - self.first) * (1 + 1e-9) < abs(self.step):
            raise KeyFault(
                f"{self.step:g} goes past {self.to:g} at once. Take a shorter step.", "step"
            )
        if (self.to - self.first) / self.step >= MAX_ROWS:
            raise KeyFault(
                f"gives over {MAX_ROWS:,} values, the most rows in one run. Take a longer step.",
                "step",
            )
        return self

    def values(self) -> list[float]:
        # In decimals, so that three steps of 0.1 are 0.3.
        first, last, step = (Decimal(repr(each)) for each in (self.first, self.to, self.step))
        kind = int if first % 1 == 0 and step % 1 == 0 else float
        return [kind(first + count * step) for count in range(int((last - first) / step) + 1)]


def sweep_axes(tree: Mapping, mistakes: list[Mistake]) -> list[list[Change]]:
    """For each swept key, the change that gives it each of its values."""
    sweep = tree.get("sweep")
    if sweep is not None and not isinstance(sweep, Mapping):
        message = "needs entries like `economics.discount_rate: [0.05, 0.1]`."
        mistakes.append(Mistake(message, ("sweep",), tree.places["sweep"]))
        return []
    axes: dict[str, list[Change]] = {}
    for name, values, place in _entries(sweep or Mapping(), ""):
        try:
            if name in axes:
                raise InputError(Mistake("is swept twice. Keep one.", ("sweep", name), place))
            axes[name] = _axis(name, values, place)
        except InputError as error:
            mistakes += error.mistakes
    return list(axes.values())


def _entries(sweep: Mapping, prefix: str) -> Iterator[tuple[str, Any, str]]:
    for name, values in sweep.items():
        if isinstance(values, Mapping) and values and not {"from", "to", "step"} & set(values):
            yield from _entries(values, f"{prefix}{name}.")
        else:
            yield prefix + name, values, sweep.places[name]


def _axis(name: str, values: Any, place: str) -> list[Change]:
    if isinstance(values, Mapping):
        return [
            Change(name, value, place)
            for value in checked(Range, values, place, under=("sweep", name)).values()
        ]
    if not isinstance(values, Items) or not values:
        raise InputError(
            Mistake(
                "needs a list like [1, 2], or {from: 0, to: 1, step: 0.1}.", ("sweep", name), place
            )
        )
    seen = set()
    for index, value in enumerate(map(plain, values)):
        if (mark := repr(value) if isinstance(value, list | dict) else value) in seen:
            message = f"lists {value} twice. Keep one, and write decimals with a point."
            raise InputError(Mistake(message, ("sweep", name), values.places[index]))
        seen.add(mark)
    return [Change(name, value, values.places[index]) for index, value in enumerate(values)]
