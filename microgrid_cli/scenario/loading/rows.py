"""The rows of a scenario: one for each site, sweep point and case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.advice.checks import conflicts
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.advice.financing import unknown_baseline
from microgrid_cli.scenario.loading.cases import WrittenCase
from microgrid_cli.scenario.loading.files import MAX_MISTAKES, Change, apply_all
from microgrid_cli.scenario.loading.futures import FutureReader
from microgrid_cli.scenario.loading.tree import Mapping, assign, place_of, plain
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario, ScenarioFile


@dataclass(frozen=True, eq=False)
class Row:
    """One case at one site and sweep point, with its checked settings."""

    site_name: str | None  # in a portfolio
    point: dict[str, Any]  # each swept key's value
    case: Case
    scenario: Scenario  # rows share the objects of the sections that they have in common
    base: Mapping
    changes: tuple[Change, ...]

    @property
    def tree(self) -> Mapping:
        """Return this row's settings as they were written, with the place of each."""
        return apply_all(self.changes, self.base)


def placed(mistakes: Sequence[Mistake], tree: Mapping, source: str) -> list[Mistake]:
    """Return the mistakes, giving each that has no place the line that holds its key."""
    return [
        mistake if mistake.place else replace(mistake, place=place_of(tree, mistake.key, source))
        for mistake in mistakes
    ]


class Expansion:
    """Makes and checks the rows of one file, and adds what is wrong with them to `mistakes`.

    It checks each distinct section once, since a long sweep changes few of them.
    """

    def __init__(
        self, source: str, mistakes: list[Mistake], sites: dict[str | None, Mapping]
    ) -> None:
        self.source = source
        self.mistakes = mistakes
        self.sites = sites
        self.checked_sections: dict[tuple[Any, ...], Any] = {}
        self.futures = FutureReader()

    def rows(self, axes: list[list[Change]], cases: list[WrittenCase]) -> Iterator[Row]:
        """Yield the sound rows by site, then sweep point, then case. Too many faults stop it."""
        failures = 0
        case_names = [written.case.name for written in cases]
        for site_name, point in product(self.sites, product(*axes)):
            # The cases of a point share this object, by which the runner groups them.
            values = {change.key: plain(change.value) for change in point}
            shared = tuple(change for change in point if change.section != "cases")
            for written in cases:
                changes = (*shared, *written.changes)
                try:
                    scenario = self._scenario(site_name, changes)
                    case = self._case(written, point)
                    row = Row(site_name, values, case, scenario, self.sites[site_name], changes)
                    self._refuse_conflicts(row, written, case_names)
                    yield self._with_futures(row, written, case_names)
                except InputError as error:
                    self.mistakes += error.mistakes
                    failures += 1
                    if failures > 10 * MAX_MISTAKES:
                        return

    def _refuse_conflicts(self, row: Row, written: WrittenCase, case_names: list[str]) -> None:
        found = list(conflicts(row.scenario, row.case, ("cases", written.index)))
        found += unknown_baseline(row.scenario, case_names)
        if found:
            raise InputError(*placed(found, row.tree, self.source))

    def _with_futures(self, row: Row, written: WrittenCase, case_names: list[str]) -> Row:
        """Return the row with the settings of each of its futures applied and checked."""
        if not (row.scenario.plan and row.scenario.plan.futures):
            return row

        def changed(more: tuple[Change, ...]) -> Scenario:
            changes = (*row.changes, *more)
            scenario = self._scenario(row.site_name, changes)
            in_future = replace(row, scenario=scenario, changes=changes)
            self._refuse_conflicts(in_future, written, case_names)
            return scenario

        return replace(row, scenario=self.futures.resolved(row.scenario, row.tree, changed))

    def _case(self, written: WrittenCase, point: tuple[Change, ...]) -> Case:
        """Return the case with any of its own keys that the sweep point sets."""
        tree = written.tree
        for change in point:
            key = written.own_key(change)
            if key:
                tree = assign(tree, key, change.value, change.place)
        if tree is written.tree:
            return written.case
        return checked(Case, tree.without(["set"]), self.source, under=("cases", written.index))

    def _scenario(self, site_name: str | None, changes: tuple[Change, ...]) -> Scenario:
        """Return a site's checked settings after the changes, reusing each section seen before."""
        tree = self.sites[site_name].without(["cases"])
        new_marks = {}
        for name in dict.fromkeys([*tree, *(change.section for change in changes)]):
            own_changes = [change for change in changes if change.section == name]
            mark = (name, site_name if name == "site" else None, *own_changes)
            if mark in self.checked_sections:
                tree[name] = self.checked_sections[mark]
                continue
            new_marks[name] = mark
            tree = apply_all(own_changes, tree)
            if name == "site":
                tree = self._without_absent_loads(tree)
        scenario = checked(Scenario, tree, self.source, whole=ScenarioFile)
        for name, mark in new_marks.items():
            self.checked_sections[mark] = getattr(scenario, name)
        return scenario

    def _without_absent_loads(self, tree: Mapping) -> Mapping:
        """Return the tree without the null loads that another site has.

        In a portfolio, `mills: null` is no mistake at a site that has none, if another has.
        """
        for name, load in _loads(tree).items():
            if load is None and self._some_site_has(name):
                tree = assign(tree, f"site.loads.{name}", None, self.source)
        return tree

    def _some_site_has(self, load: str) -> bool:
        return any(_loads(site).get(load) is not None for site in self.sites.values())


def _loads(tree: Mapping) -> dict[str, Any]:
    """Return `site.loads` of a tree that has not been checked, and may hold anything there."""
    site = tree.get("site")
    loads = site.get("loads") if isinstance(site, dict) else None
    return loads if isinstance(loads, dict) else {}
