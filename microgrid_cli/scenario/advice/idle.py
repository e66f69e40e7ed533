"""Keys that the user wrote and no row reads. They are not refused, since a file may serve other cases on other days."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from microgrid_cli.scenario.loading.tree import Mapping, assign
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.programs import PROGRAMS
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import TECHNOLOGY_SECTIONS

if TYPE_CHECKING:
    from microgrid_cli.scenario.loading.load import Row


class Need(NamedTuple):
    key: str  # a section comes before the keys in it
    what: str
    is_met: Callable[[Scenario, Case], Any]


def _program(key: str) -> Need:
    readers = [name for name, keys in PROGRAMS.items() if key in keys]
    what = f"a case with {' or '.join(readers)} in its `programs`"
    return Need(f"demand_response.{key}", what, lambda _, case: set(readers) & set(case.programs))


def _technology(key: str, name: str) -> Need:
    return Need(
        key, f"technologies.{name}", lambda scenario, _: getattr(scenario.technologies, name)
    )


def _contract(key: str, name: str) -> Need:
    def is_met(scenario: Scenario, case: Case) -> bool:
        return "game" in case.programs and scenario.demand_response.game.contract == name

    return Need(f"demand_response.game.{key}", f"the game with `contract: {name}`", is_met)


_AT_LOW_CHARGE = {"direct-control", "game", "shifting", "flexible-loads"}
_GUIDE_SIZES = ("pv_kw_per_kwh", "storage_days", "inverter_kw_per_kwh")

NEEDS = (
    *map(_program, dict.fromkeys(key for keys in PROGRAMS.values() for key in keys)),
    _contract("rebate_pieces", "rebate"),
    Need(
        "reliability.max_unserved_fraction",
        "a case with `allow_unserved: true`",
        lambda scenario, case: case.allow_unserved or (scenario.uncertainty and case.has_target),
    ),
    *(
        Need(f"guide.{key}", "a case with `sizing: guide`", lambda _, case: case.sizing == "guide")
        for key in _GUIDE_SIZES
    ),
    Need("search", "a case with `sizing: search`", lambda _, case: case.sizing == "search"),
    Need(
        "operation",
        "a run by rules: `run_by: rules`, `sizing: search`, `uncertainty` or --replay",
        lambda scenario, case: case.by_rules or scenario.replay or scenario.uncertainty,
    ),
    Need(
        "operation.low_charge_fraction",
        "a program that curtails or defers load",
        lambda _, case: _AT_LOW_CHARGE & set(case.programs),
    ),
    Need("emissions.grid_kg_per_kwh", "site.grid", lambda scenario, _: scenario.site.grid),
    Need(
        "tariffs.subsidy_on",
        "subsidy_fraction",
        lambda scenario, _: scenario.tariffs.subsidy_fraction,
    ),
    Need(
        "solver.integer_gap",
        "a technology in whole units",
        lambda scenario, _: any(each.unit_size for each in scenario.technologies.present.values()),
    ),
    *(
        _technology(key, name)
        for name, section in TECHNOLOGY_SECTIONS.items()
        for key in section.KEYS_ELSEWHERE
    ),
)


def idle_warnings(tree: Mapping, source: str, rows: Sequence["Row"]) -> Iterator[str]:
    """Of the file, `--set` and each case's `set`. A preset is there to hold more than one study reads."""
    yield from _idle(tree, (f"{source}:", "--set "), rows, "")
    by_case: dict[str, list[Row]] = {}
    for row in rows:
        by_case.setdefault(row.case.name, []).append(row)
    for name, own in by_case.items():
        changes = Mapping()
        for change in own[0].changes:
            if change.key not in own[0].point:
                changes = assign(changes, change.key, change.value, change.place)
        yield from _idle(changes, (f"{source}:",), own, f" in case '{name}'")


def _idle(
    tree: Mapping, own_places: tuple[str, ...], rows: Sequence["Row"], where: str
) -> Iterator[str]:
    said: list[str] = []
    for key, what, is_met in NEEDS:
        place = next(
            (each for each in _places(tree, key.split(".")) if each.startswith(own_places)), None
        )
        if (
            place
            and not key.startswith(tuple(said))
            and not any(is_met(row.scenario, row.case) for row in rows)
        ):
            said.append(key)
            yield f"{place}: {key} has no effect{where}. It needs {what}."


def _places(tree: Mapping, parts: list[str]) -> Iterator[str]:
    """Where each value at or under a key was written."""
    for name in parts[:1] or tree:
        if isinstance(value := tree.get(name), Mapping):
            yield from _places(value, parts[1:])
        elif value is not None:
            yield tree.places[name]
