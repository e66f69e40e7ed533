"""What the loading of every series shares: a cache, a list of mistakes, and the result's form."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from microgrid_cli.errors import InputError, KeyPath, Mistake, dotted
from microgrid_cli.scenario.sections.place.series import Load, Series
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series.providers import from_json
from microgrid_cli.series.reading.regular import Notes
from microgrid_cli.series.tables import Table, read_table
from microgrid_cli.series.types import Customers, Floats, Source

T = TypeVar("T")

# These keys apply after a file is read, so a sweep over them need not read it again.
_APPLIED_AFTER_READING = {"annual_kwh", "year", *Load.SERVICE_KEYS}


@dataclass(frozen=True, eq=False)
class Aligned:
    """One series on the site's calendar, with what there is to tell of it."""

    values: Floats
    source: Source
    warnings: tuple[str, ...] = ()
    customers: Customers | None = None  # of a load that has them
    field: str = ""  # of SiteSeries, that a resource fills
    height_m: float | None = None  # of a wind speed


def from_file(
    values: Floats, key: KeyPath, table: Table, form: str, notes: Notes, path: Path | None
) -> Aligned:
    """Return values read from a file, with a warning for each repair and doubt in `notes`."""
    details = {"sheet": table.sheet} if table.sheet else {}
    details.update(notes.details)
    source = Source(
        dotted(key), form, str(path), table.sha256, details=details, repairs=tuple(notes.repairs)
    )
    warnings = [f"{dotted(key)}: {table.name}: {note}." for note in notes.repairs + notes.doubts]
    return Aligned(values, source, tuple(warnings))


def synthetic_source(key: KeyPath, seed: int, **details: str) -> Source:
    """Return the description of a series that was made from a seed."""
    return Source(dotted(key), "synthetic", synthetic=True, details={"seed": str(seed), **details})


def file_identity(path: Path) -> Hashable:
    """Return a value that changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return path, None
    return path, (status.st_mtime_ns, status.st_size)


def reading_keys(spec: Series) -> str:
    """Return, as text for a cache's key, the keys that say how a series' file is read."""
    return spec.model_dump_json(exclude=_APPLIED_AFTER_READING)


class Loader:
    """The state of loading one site: what is cached, and the mistakes and warnings so far."""

    def __init__(self, site: Site, cache: dict[Any, Any]) -> None:
        self.site = site
        self.cache = cache
        self.mistakes: list[Mistake] = []
        self.warnings: list[str] = []

    @contextmanager
    def blaming(self, key: KeyPath) -> Iterator[None]:
        """Collect the mistakes of the series at `key`, whose own keys are relative to it."""
        try:
            yield
        except InputError as error:
            for mistake in error.mistakes:
                if mistake.key[:1] == ("site",):
                    self.mistakes.append(mistake)
                else:
                    inner_key = mistake.key or ("file",)
                    self.mistakes.append(replace(mistake, key=(*key, *inner_key)))

    def cached(self, key: tuple[Hashable, ...], make: Callable[[], T]) -> T:
        """Return what `make` gives, calling it only the first time that `key` is asked for.

        A refusal is kept too, so that a sweep does not read a bad file at every point.
        """
        key = ("series", *key)
        if key not in self.cache:
            try:
                self.cache[key] = make()
            except InputError as error:
                self.cache[key] = InputError(*error.mistakes)
        found: T | InputError = self.cache[key]
        if isinstance(found, InputError):
            raise InputError(*found.mistakes)
        return found

    def table(self, path: Path, spec: Series) -> Table:
        """Return the table in a file, which several series may share."""
        key = ("table", file_identity(path), spec.sheet, spec.decimal)
        return self.cached(key, lambda: read_table(path, spec.sheet, spec.decimal, from_json))
