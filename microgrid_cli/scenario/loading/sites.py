"""The sites of a study, each as the changes that it makes to the shared settings.

They come from the entries of `sites`, or from the lines of a `site_table`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from microgrid_cli.errors import InputError, Mistake, suggest
from microgrid_cli.scenario.advice.explain import checked, keys_of
from microgrid_cli.scenario.loading.cases import may_change
from microgrid_cli.scenario.loading.files import Change, Settings
from microgrid_cli.scenario.loading.scalars import forms_at
from microgrid_cli.scenario.loading.tree import Mapping, place_of
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.scenario.sections.portfolio import SiteTable, TableColumn
from microgrid_cli.scenario.sections.schema import Heading, Scenario, ScenarioFile

NAMED_SITES = 3
_OTHER_SECTIONS = {*Scenario.model_fields, *Heading.model_fields} - set(Site.model_fields)


@dataclass(frozen=True, eq=False, slots=True)
class WrittenSite:
    """One site, before it is checked. A study without a portfolio has one, with no name."""

    name: str | None = None
    changes: tuple[Change, ...] = ()
    kept: dict[str, Any] = field(default_factory=dict)  # its cells under `site_table.keep`
    blanks: tuple[Change, ...] = ()  # its cells under `site_table.keys` that give no value


def named(names: Sequence[str]) -> str:
    """Return the names of the first few sites, and how many more there are."""
    shown = ", ".join(repr(name) for name in names[:NAMED_SITES])
    more = len(names) - NAMED_SITES
    return f"{shown} and {more:,} more" if more > 0 else shown


@dataclass(frozen=True, eq=False)
class Sites:
    """The sites of a study, with what there is to say of the table that they came from."""

    entries: list[WrittenSite]
    sha256: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)
    table_keys: tuple[str, ...] = ()  # those that its columns set
    is_whole_table: bool = False  # as against a shortlist from it

    def overridden_by_sweep(self, swept_keys: Sequence[str]) -> list[str]:
        """Return a warning for each key of the table that is also swept."""
        return [
            f"The site table's column for {key} has no effect, because the sweep sets that key."
            for key in self.table_keys
            if key in swept_keys
        ]


# Tables are read by a later stage of the package, which hands this function down.
ReadSiteTable = Callable[[SiteTable], Sites]


def read_sites(settings: Settings, read_table: ReadSiteTable | None) -> Sites:
    """Return the sites of a file, and add what is wrong with them to its mistakes."""
    tree = settings.tree
    entries = tree.get("sites")
    if tree.get("site_table") is not None:
        assert read_table is not None, "load a site table with runner.studies.load_scenario"
        if entries is not None:
            message = "cannot be combined with `site_table`. Add these sites to the table."
            settings.mistakes.append(Mistake(message, ("sites",), tree.places["sites"]))
        return _of_table(settings, read_table)
    if not isinstance(entries, Mapping) or not entries:
        return Sites([WrittenSite()])
    return Sites([_of_entry(name, entries, settings) for name in entries])


def _of_entry(name: str, entries: Mapping, settings: Settings) -> WrittenSite:
    """Return an entry of `sites`. Its keys are those of `site`, or else other whole sections."""
    entry = entries[name]
    others = []
    if isinstance(entry, Mapping):
        keys = [key for key in entry if key.partition(".")[0] in _OTHER_SECTIONS]
        others = [Change(key, entry[key], entry.places[key]) for key in keys]
        entry = entry.without(keys)
    changes = [Change("site", entry, entries.places[name])]
    changes += [change for change in others if may_change(change, [], settings.mistakes)]
    # These are applied again, because --set beats an entry's own keys.
    sections = {change.section for change in changes}
    changes += [change for change in settings.overrides if change.section in sections]
    return WrittenSite(name, tuple(changes))


def _of_table(settings: Settings, read_table: ReadSiteTable) -> Sites:
    """Return the lines of the site table. Raises InputError if it cannot be read at all."""
    source = str(settings.path)
    tree = settings.tree
    try:
        spec = _checked_table(tree)
        sites = read_table(spec)
    except InputError as error:
        placed = [
            Mistake(each.message, each.key, each.place or place_of(tree, each.key, source))
            for each in error.mistakes
        ]
        raise InputError(*settings.mistakes, *placed) from None
    settings.mistakes += sites.mistakes
    settings.sha256 |= sites.sha256
    for change in settings.overrides:
        if change.key in spec.keys:
            sites.warnings.append(
                f"{change.place} applies only where the site table's cell for that key is blank."
            )
    return sites


def _checked_table(tree: Mapping) -> SiteTable:
    """Return the section `site_table`, and refuse the keys in it that no site can set."""
    section = tree["site_table"]
    if isinstance(section, Mapping) and isinstance(section.get("keys"), Mapping):
        keys = Mapping()
        for name, column, place in _dotted_entries(section["keys"], ""):
            keys.put(name, column, place)
        section = Mapping(section)
        section["keys"] = keys
    place = tree.places["site_table"]
    spec = checked(SiteTable, section, place, under=("site_table",), whole=ScenarioFile)
    mistakes = [
        Mistake(message, ("site_table", "keys", name), section["keys"].places[name])
        for name in spec.keys
        if (message := _why_not_a_key(name))
    ]
    if mistakes:
        raise InputError(*mistakes)
    return spec


def _dotted_entries(keys: Mapping, prefix: str) -> Iterator[tuple[str, Any, str]]:
    """Yield each key with its column and its place. Keys may be nested as well as dotted."""
    for name, value in keys.items():
        if isinstance(value, Mapping) and value and not value.keys() & TableColumn.model_fields:
            yield from _dotted_entries(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value, keys.places[name]


def _why_not_a_key(name: str) -> str | None:
    """Return why a column cannot set this dotted key, or None if it can."""
    if name.partition(".")[0] in Heading.model_fields:
        return "cannot differ from site to site. Remove it."
    if forms_at(Scenario, name):
        return None
    # Each `*` takes the name that the user wrote at that depth, so that near misses look near.
    parts = name.split(".")
    known = []
    for path, _ in keys_of(Scenario):
        filled = (own if part == "*" else part for part, own in zip(path, [*parts, *path]))  # noqa: B905
        known.append(".".join(map(str, filled)))
    ending_alike = [key for key in known if key.endswith(f".{name}")]
    if ending_alike:
        return f"is not a whole key. Did you mean '{ending_alike[0]}'?"
    hint = suggest(name, known)
    return f"is not a key. {hint if hint.startswith('Did') else 'docs/keys.md lists them.'}"
