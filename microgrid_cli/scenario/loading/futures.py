"""The futures of a plan, each with the settings that it changes."""

from collections.abc import Callable, Iterator
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.loading.files import Change
from microgrid_cli.scenario.loading.tree import Mapping, plain
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.scenario.sections.plan import TREND_KEYS, CheckedFuture
from microgrid_cli.scenario.sections.schema import Scenario

_SITE_KEYS = ("loads", "grid", *Site.RESOURCES)
_ONLY_THESE = (
    "cannot differ between futures. A future may set loads, weather, the grid and price trends. "
    "To compare other settings, use a case or a sweep."
)


class FutureReader:
    """Applies each future's `set` to the rows of one file."""

    def __init__(self) -> None:
        # Checked sections are known by the identity of their changes, so each is made only once.
        # The mapping is kept beside them, so that its id is not used again.
        self.changes_by_id: dict[int, tuple[Mapping, tuple[Change, ...]]] = {}

    def resolved(
        self,
        scenario: Scenario,
        tree: Mapping,
        changed: Callable[[tuple[Change, ...]], Scenario],
    ) -> Scenario:
        """Return a scenario whose futures have their own sites and trends. Raises InputError.

        `tree` is the row as it was written, and `changed` checks it after further changes.
        """
        assert scenario.plan and scenario.plan.futures
        futures = {}
        for name, future in scenario.plan.futures.items():
            written = tree["plan"]["futures"][name].get("set") or Mapping()
            own = changed(self._changes(written))
            futures[name] = CheckedFuture.model_construct(
                probability=future.probability,
                set=plain(written),
                site=own.site,
                trends=_trends(own),
            )
        plan = scenario.plan.model_copy(update={"futures": futures})
        return scenario.model_copy(update={"plan": plan})

    def _changes(self, written: Mapping) -> tuple[Change, ...]:
        """Return the changes of one `set`. Raises InputError for those that it may not make."""
        if id(written) not in self.changes_by_id:
            changes = [Change(key, value, written.places[key]) for key, value in written.items()]
            mistakes = [
                Mistake(_ONLY_THESE, (key,), change.place)
                for change in changes
                for key in _forbidden_keys(change.key, change.value)
            ]
            if mistakes:
                raise InputError(*mistakes)
            self.changes_by_id[id(written)] = (written, tuple(changes))
        return self.changes_by_id[id(written)][1]


def _forbidden_keys(key: str, value: Any) -> Iterator[str]:
    """Yield each dotted key, at or under this one, that must be the same in every future."""
    names = key.split(".")
    if names[0] == "site" and names[1:2] and names[1] in _SITE_KEYS:
        return
    if names[0] == "technologies" and len(names) == 3 and names[2] in TREND_KEYS:
        return
    if not isinstance(value, dict) or not value:
        yield key
        return
    for name, inner in value.items():
        yield from _forbidden_keys(f"{key}.{name}", inner)


def _trends(scenario: Scenario) -> dict[str, dict[str, float]]:
    """Return the value of each key of a trend, by technology."""
    trends = {}
    for name, technology in scenario.technologies.present.items():
        trends[name] = {key: value for key, value in vars(technology).items() if key in TREND_KEYS}
    return trends
