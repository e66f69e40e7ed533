"""Read a scenario file as a study: every site, sweep point and case, with checked settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.advice.doubts import doubt_warnings
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.advice.idle import idle_warnings
from microgrid_cli.scenario.loading.cases import may_change, read_cases
from microgrid_cli.scenario.loading.files import MAX_MISTAKES, Settings, apply_all, read_settings
from microgrid_cli.scenario.loading.rows import Expansion, Row, placed
from microgrid_cli.scenario.loading.scalars import unquoted
from microgrid_cli.scenario.loading.tree import Mapping, assign, plain
from microgrid_cli.scenario.sections.schema import Heading, Scenario, ScenarioFile
from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.scenario.sections.sweep import refuse_too_many, sweep_axes
from microgrid_cli.text import shell_argument

_NOT_OF_A_SITE = [
    name for name in Scenario.model_fields if name != "site" and name not in Site.model_fields
]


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
        """Return each site as its first row has it, by name in a portfolio and else under None."""
        sites: dict[str | None, Site] = {}
        for row in self.rows:
            sites.setdefault(row.site_name, row.scenario.site)
        return sites

    def first_row(self, site_name: str | None) -> Row:
        return next(row for row in self.rows if row.site_name == site_name)

    def explain(self, error: InputError, row: Row | None = None) -> InputError:
        """Return the same mistakes, each with the line that holds its key."""
        return InputError(*placed(error.mistakes, (row or self.rows[0]).tree, str(self.path)))


def load_scenario(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and check a scenario file, with `KEY=VALUE` overrides.

    Raises InputError with every mistake.
    """
    settings = read_settings(Path(path), overrides)
    tree = settings.tree
    mistakes = settings.mistakes
    source = str(path)
    if "lighting" in tree:
        message = (
            "makes this a lighting study, which sizes no system. "
            f"Run it with `microgrid lighting {shell_argument(path)}`."
        )
        raise InputError(Mistake(message, ("lighting",), tree.places["lighting"]))

    name = _given_name(settings, source) or settings.path.stem
    axes = sweep_axes(tree, ScenarioFile, mistakes)
    cases = read_cases(tree, source, mistakes)
    if (axes or tree.get("site_table")) and tree.get("replay") is None:
        # With so many rows, a replay would slow the run and add nothing that the screen could show.
        settings.tree = assign(tree, "replay", False, source)
    sites = _sites(settings)
    refuse_too_many(len(sites) * len(cases) * math.prod(map(len, axes)), "rows", settings, source)
    axes = [axis for axis in axes if may_change(axis[0], cases, mistakes)]
    rows = tuple(Expansion(source, mistakes, sites).rows(axes, cases))
    if mistakes:
        raise InputError(*sorted(dict.fromkeys(mistakes), key=_reading_order)[:MAX_MISTAKES])

    swept_keys = tuple(axis[0].key for axis in axes)
    warnings = (
        *settings.overridden_by_sweep(swept_keys),
        *idle_warnings(tree, source, rows),
        *doubt_warnings(rows, source),
    )
    written = plain(unquoted(tree, ScenarioFile))
    return Study(name, settings.path, rows, swept_keys, settings.sha256, written, warnings)


def _given_name(settings: Settings, source: str) -> str | None:
    """Check the keys of the heading that nothing else does, and return its `name`."""
    other_keys = set(settings.tree) - set(Heading.model_fields)
    heading = settings.tree.without([*other_keys, "cases", "sweep", "extends"])
    try:
        return checked(Heading, heading, source).name
    except InputError as error:
        settings.mistakes += error.mistakes
        return None


def _reading_order(mistake: Mistake) -> tuple[str, int]:
    """Return the file and the line of a mistake, to sort by."""
    file, _, line = mistake.place.rpartition(":")
    return (file, int(line)) if line.isdecimal() else (mistake.place, 0)


def _sites(settings: Settings) -> dict[str | None, Mapping]:
    """Return the whole tree of each site: by name in a portfolio, and else under None."""
    base = settings.tree.without(set(Heading.model_fields) - {"cases"})
    portfolio = settings.tree.get("sites")
    if not isinstance(portfolio, Mapping) or not portfolio:
        return {None: base}
    # These are applied again, because --set beats a site's own keys.
    overrides = [change for change in settings.overrides if change.section == "site"]
    trees: dict[str | None, Mapping] = {}
    for name, site in portfolio.items():
        own_keys = _without_shared_sections(name, site, settings.mistakes)
        trees[name] = apply_all(overrides, assign(base, "site", own_keys, portfolio.places[name]))
    return trees


def _without_shared_sections(name: str, site: Any, mistakes: list[Mistake]) -> Any:
    """Return an entry of `sites` without the sections that all sites share, each a mistake."""
    if not isinstance(site, Mapping):
        return site
    shared = [section for section in _NOT_OF_A_SITE if section in site]
    message = (
        "cannot be given for one site. "
        "Make each site a scenario that `extends` a shared file, and run both."
    )
    for section in shared:
        mistakes.append(Mistake(message, ("sites", name, section), site.places[section]))
    return site.without(shared)
