"""A scenario file to its rows: every site, sweep point and case, each with checked settings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake, suggest
from microgrid_cli.scenario.advice.checks import conflicts
from microgrid_cli.scenario.advice.doubts import doubt_warnings
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.advice.idle import idle_warnings
from microgrid_cli.scenario.loading.files import Change, Settings, read_settings
from microgrid_cli.scenario.loading.scalars import unquoted
from microgrid_cli.scenario.loading.tree import Mapping, assign, place_of, plain
from microgrid_cli.scenario.sections.cases import STANDARD_CASES, Case
from microgrid_cli.scenario.sections.schema import Heading, Scenario, ScenarioFile
from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.scenario.sections.sweep import MAX_ROWS, sweep_axes

MAX_MISTAKES = 50
_NOT_OF_A_SITE = [
    name for name in Scenario.model_fields if name != "site" and name not in Site.model_fields
]


@dataclass(frozen=True, eq=False)
class Row:
    site_name: str | None  # in a portfolio
    point: dict[str, Any]  # each swept key's value
    case: Case
    scenario: Scenario  # rows share the objects of the sections that they have in common
    base: Mapping
    changes: tuple[Change, ...]

    @property
    def tree(self) -> Mapping:
        return reduce(lambda tree, change: change.apply(tree), self.changes, self.base)


@dataclass(frozen=True, eq=False)
class Study:
    """A checked scenario file. Rows run by site, then sweep point, then case."""

    name: str
    path: Path
    rows: tuple[Row, ...]
    swept_keys: tuple[str, ...]
    sha256: dict[str, str]  # of the file and its presets
    written: dict[str, Any]  # the presets, the file and the overrides, merged
    warnings: tuple[str, ...]

    @property
    def scenario(self) -> Scenario:
        return self.rows[0].scenario

    @property
    def sites(self) -> dict[str | None, Site]:
        """Each site as its first row has it, by name in a portfolio and else under None."""
        return {
            name: self.first_row(name).scenario.site
            for name in dict.fromkeys(r.site_name for r in self.rows)
        }

    def first_row(self, site_name: str | None) -> Row:
        return next(row for row in self.rows if row.site_name == site_name)

    def explain(self, error: InputError, row: Row | None = None) -> InputError:
        """The same mistakes, each with the line that holds its key."""
        return InputError(*_placed(error.mistakes, (row or self.rows[0]).tree, str(self.path)))


def load_scenario(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and check a scenario file, with `KEY=VALUE` overrides. Raises InputError with every mistake."""
    settings = read_settings(Path(path), overrides)
    tree, mistakes, source = settings.tree, settings.mistakes, str(path)
    if "lighting" in tree:
        message = f"makes this a lighting study, which sizes no system. Run it with `microgrid lighting {path}`."
        raise InputError(Mistake(message, ("lighting",), tree.places["lighting"]))
    name = settings.path.stem
    try:
        heading = tree.without(
            [*(set(tree) - set(Heading.model_fields)), "cases", "sweep", "extends"]
        )
        name = checked(Heading, heading, source).name or name
    except InputError as error:
        mistakes += error.mistakes
    axes, cases, sites = (
        sweep_axes(tree, ScenarioFile, mistakes),
        _cases(tree, source, mistakes),
        _sites(settings),
    )
    if (count := len(sites) * len(cases) * math.prod(map(len, axes))) > MAX_ROWS:
        message = f"gives {count:,} rows, and the limit is {MAX_ROWS:,}. Sweep fewer values, or split the study."
        raise InputError(
            *mistakes, Mistake(message, ("sweep",), place_of(tree, ("sweep",), source))
        )
    axes = [axis for axis in axes if _may_change(axis[0], cases, mistakes)]
    rows = tuple(_Expansion(source, mistakes, sites).rows(axes, cases))
    if mistakes:
        raise InputError(*sorted(dict.fromkeys(mistakes), key=_reading_order)[:MAX_MISTAKES])
    swept = tuple(axis[0].key for axis in axes)
    warnings = tuple(
        f"{change.place} has no effect, because the sweep sets that key."
        for change in settings.overrides
        if change.key in swept
    )
    warnings += (*idle_warnings(tree, source, rows), *doubt_warnings(rows, source))
    return Study(
        name,
        settings.path,
        rows,
        swept,
        settings.sha256,
        plain(unquoted(tree, ScenarioFile)),
        warnings,
    )


def _reading_order(mistake: Mistake) -> tuple[str, int]:
    file, _, line = mistake.place.rpartition(":")
    return (file, int(line)) if line.isdecimal() else (mistake.place, 0)


def _placed(mistakes: Sequence[Mistake], tree: Mapping, source: str) -> list[Mistake]:
    return [
        each if each.place else replace(each, place=place_of(tree, each.key, source))
        for each in mistakes
    ]


@dataclass(frozen=True, eq=False)
class _WrittenCase:
    case: Case
    index: int
    tree: Mapping
    changes: tuple[Change, ...]


def _cases(tree: Mapping, source: str, mistakes: list[Mistake]) -> list[_WrittenCase]:
    entries = list(STANDARD_CASES) if tree.get("cases") is None else tree["cases"]
    cases: dict[str, _WrittenCase] = {}
    for index, entry in enumerate((entries or [None]) if isinstance(entries, list) else [entries]):
        at, place = ("cases", index), place_of(tree, ("cases", index), source)
        try:
            if not isinstance(entry, Mapping):
                if str(entry) not in STANDARD_CASES:
                    cure = f"{suggest(str(entry), STANDARD_CASES)} Write your own as {{name: ..., programs: [...]}}."
                    if "," in str(entry):
                        cure = f"Put several in brackets: [{entry}]."
                    raise InputError(
                        Mistake(f"'{entry or ''}' is not a standard case. {cure}", at, place)
                    )
                entry = assign(Mapping(), "name", entry, place)
            case = checked(Case, entry, place, under=at, whole=ScenarioFile)
            if case.name in cases:
                raise InputError(
                    Mistake(f"two cases are named '{case.name}'. Rename one.", at, place)
                )
        except InputError as error:
            mistakes += error.mistakes
            continue
        given = entry.get("set") or Mapping()
        changes = [Change(key, value, given.places[key]) for key, value in given.items()]
        allowed = tuple(change for change in changes if _may_change(change, [], mistakes))
        cases[case.name] = _WrittenCase(
            case.model_copy(update={"set": None}), index, entry, allowed
        )
    # With no sound case, the rest of the file is still checked.
    return list(cases.values()) or [_WrittenCase(Case(name="HS"), 0, Mapping(), ())]


def _may_change(change: Change, cases: list[_WrittenCase], mistakes: list[Mistake]) -> bool:
    if _section(change) not in Heading.model_fields or any(
        _case_key(change, each) for each in cases
    ):
        return True
    cure = (
        "Sweep a case's own key as cases.NAME.KEY, like cases.built.sizes.pv_kw."
        if cases
        else "Remove it."
    )
    mistakes.append(Mistake(f"cannot differ from row to row. {cure}", (change.key,), change.place))
    return False


def _section(change: Change) -> str:
    return change.key.partition(".")[0]


def _case_key(change: Change, written: _WrittenCase) -> str | None:
    rest = change.key.removeprefix(f"cases.{written.case.name}.")
    return rest if rest != change.key and rest.partition(".")[0] not in ("name", "set") else None


def _sites(settings: Settings) -> dict[str | None, Mapping]:
    base = settings.tree.without(set(Heading.model_fields) - {"cases"})
    portfolio = settings.tree.get("sites")
    if not isinstance(portfolio, Mapping) or not portfolio:
        return {None: base}
    for name, site in portfolio.items():
        for section in (
            each for each in _NOT_OF_A_SITE if isinstance(site, Mapping) and each in site
        ):
            message = "cannot be given for one site. Make each site a scenario that `extends` a shared file, and run both."
            settings.mistakes.append(
                Mistake(message, ("sites", name, section), site.places[section])
            )
            portfolio[name] = portfolio[name].without([section])
    again = [
        change for change in settings.overrides if _section(change) == "site"
    ]  # --set beats a site's own keys
    return {
        name: reduce(
            lambda tree, change: change.apply(tree),
            again,
            assign(base, "site", site, portfolio.places[name]),
        )
        for name, site in portfolio.items()
    }


class _Expansion:
    """Checks each distinct section once, since a long sweep changes few of them."""

    def __init__(
        self, source: str, mistakes: list[Mistake], sites: dict[str | None, Mapping]
    ) -> None:
        self.source, self.mistakes, self.sites = source, mistakes, sites
        self.sections: dict[tuple[Any, ...], Any] = {}
        self.failures = 0

    def rows(self, axes: list[list[Change]], cases: list[_WrittenCase]) -> Iterator[Row]:
        for (site_name, base), point in product(self.sites.items(), product(*axes)):
            values = {change.key: plain(change.value) for change in point}
            shared = tuple(change for change in point if _section(change) != "cases")
            for written in cases:
                try:
                    changes = (*shared, *written.changes)
                    scenario = self.scenario(site_name, changes)
                    row = Row(site_name, values, self.case(written, point), scenario, base, changes)
                    if found := list(conflicts(scenario, row.case, ("cases", written.index))):
                        raise InputError(*_placed(found, row.tree, self.source))
                    yield row
                except InputError as error:
                    self.mistakes += error.mistakes
                    self.failures += 1
                    if self.failures > 10 * MAX_MISTAKES:
                        return

    def case(self, written: _WrittenCase, point: tuple[Change, ...]) -> Case:
        tree = written.tree
        for change in point:
            if key := _case_key(change, written):
                tree = assign(tree, key, change.value, change.place)
        if tree is written.tree:
            return written.case
        return checked(Case, tree.without(["set"]), self.source, under=("cases", written.index))

    def scenario(self, site_name: str | None, changes: tuple[Change, ...]) -> Scenario:
        tree = self.sites[site_name].without(["cases"])
        marks = {}
        for name in dict.fromkeys([*tree, *map(_section, changes)]):
            own = [change for change in changes if _section(change) == name]
            mark = (name, site_name if name == "site" else None, *own)
            if mark in self.sections:
                tree[name] = self.sections[mark]
                continue
            marks[name] = mark
            tree = reduce(lambda tree, change: change.apply(tree), own, tree)
            if name == "site":
                tree = self.without_absent_loads(tree)
        scenario = checked(Scenario, tree, self.source, whole=ScenarioFile)
        self.sections |= {mark: getattr(scenario, name) for name, mark in marks.items()}
        return scenario

    def without_absent_loads(self, tree: Mapping) -> Mapping:
        """In a portfolio, `mills: null` is no mistake at a site that has none, if another has."""
        elsewhere = {
            name
            for other in self.sites.values()
            for name, load in _loads(other).items()
            if load is not None
        }
        for name in [
            name for name, load in _loads(tree).items() if load is None and name in elsewhere
        ]:
            tree = assign(tree, f"site.loads.{name}", None, self.source)
        return tree


def _loads(tree: Mapping) -> dict[str, Any]:
    loads = tree["site"].get("loads") if isinstance(tree.get("site"), dict) else None
    return loads if isinstance(loads, dict) else {}
