"""A site's series, on one calendar."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from microgrid_cli.errors import InputError, KeyPath, Mistake, dotted
from microgrid_cli.scenario.sections.grid import OutageLog
from microgrid_cli.scenario.sections.series import Load, Series, Solar, Wind
from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.series import checks
from microgrid_cli.series.providers import download, from_json
from microgrid_cli.series.reading.align import Calendar, Hours, common_calendar, whole_days
from microgrid_cli.series.reading.clock import shown, standard_offset_s
from microgrid_cli.series.reading.loads import Metered, read_load
from microgrid_cli.series.reading.outages import read_outages
from microgrid_cli.series.reading.regular import Notes
from microgrid_cli.series.reading.weather import Weather, read_weather
from microgrid_cli.series.tables import Table, read_table
from microgrid_cli.series.tables.stamps import DEFAULT_YEAR
from microgrid_cli.series.types import Customers, Floats, SiteSeries, Source

T = TypeVar("T")
_NOT_OF_THE_FILE = {"annual_kwh", "motor_kw", "split", "year"}


@dataclass(frozen=True, eq=False)
class _Aligned:
    values: Floats
    source: Source
    warnings: tuple[str, ...] = ()
    customers: Customers | None = None
    height_m: float | None = None


def _told(
    key: KeyPath, table: Table, form: str, notes: Notes, path: Path | None
) -> tuple[Source, tuple[str, ...]]:
    details = ({"sheet": table.sheet} if table.sheet else {}) | notes.details
    source = Source(
        dotted(key), form, str(path), table.sha256, details=details, repairs=tuple(notes.repairs)
    )
    return source, tuple(
        f"{dotted(key)}: {table.name}: {said}." for said in (*notes.repairs, *notes.doubts)
    )


def _synthetic(key: KeyPath, seed: int, **details: str) -> Source:
    return Source(dotted(key), "synthetic", synthetic=True, details={"seed": str(seed), **details})


def _identity(path: Path | None) -> Hashable:
    """Changes when the file does."""
    try:
        status = path.stat() if path else None
    except OSError:
        status = None
    return path, status and (status.st_mtime_ns, status.st_size)


class _Loader:
    def __init__(self, site: Site, cache: dict[Any, Any]) -> None:
        self.site, self.cache = site, cache
        self.mistakes: list[Mistake] = []
        self.warnings: list[str] = []

    @contextmanager
    def blaming(self, key: KeyPath) -> Iterator[None]:
        """Collects the mistakes of one series, whose keys are relative to it."""
        try:
            yield
        except InputError as error:
            for each in error.mistakes:
                path = each.key if each.key[:1] == ("site",) else (*key, *(each.key or ("file",)))
                self.mistakes.append(replace(each, key=path))

    def kept(self, key: tuple[Hashable, ...], make: Callable[[], T]) -> T:
        if (key := ("series", *key)) not in self.cache:
            try:
                self.cache[key] = make()
            except InputError as error:  # so that a sweep does not read a bad file at every point
                self.cache[key] = InputError(*error.mistakes)
        if isinstance(found := self.cache[key], InputError):
            raise InputError(*found.mistakes)
        return found  # type: ignore[no-any-return]

    def table(self, path: Path, spec: Series) -> Table:
        key = ("table", _identity(path), spec.sheet, spec.decimal)
        return self.kept(key, lambda: read_table(path, spec.sheet, spec.decimal, from_json))

    def metered(self, spec: Load, year: int | None) -> Metered:
        assert spec.file is not None
        table, zone = self.table(spec.file, spec), self.site.timezone
        key = ("load", table, spec.model_dump_json(exclude=_NOT_OF_THE_FILE), zone, year)
        found = self.kept(key, lambda: read_load(table, spec, zone, year))
        if whole_days(found.grid).days < 1:
            span = f"{shown(found.grid.start_s)} to {shown(found.grid.end_s)}"
            cure = " ".join(f"{doubt[0].upper()}{doubt[1:]}." for doubt in found.notes.doubts)
            raise table.fault(
                f"covers {span}, which holds no whole day. {cure or 'It needs one, from midnight.'}"
            )
        return found

    def calendar(self) -> tuple[dict[str, Metered], Calendar | None]:
        """Reads the load files. A whole year without dates follows the others, as weather does."""
        site, read = self.site, {}
        for name, spec in site.loads.items():
            with self.blaming(("site", "loads", name)):
                if spec.file is not None:
                    read[name] = self.metered(spec, None)
        if self.mistakes:
            return read, None
        dated = [whole_days(each.grid).start for each in read.values() if not each.floats]
        if anchor := site.period.start or max(dated, default=None):
            read |= {
                name: self.metered(site.loads[name], anchor.year)
                for name in read
                if read[name].floats
            }
        spans = {name: whole_days(each.grid) for name, each in read.items()}
        leading = {
            name: span
            for name, span in spans.items()
            if not (read[name].floats and span.days in (365, 366))
        }
        if not leading and not site.period.start:
            leading = spans
        with self.blaming(()):
            days = common_calendar(site.period, leading, anchor is not None)
            if len(set(leading.values())) > 1 and not site.period.days:
                covers = "; ".join(f"{name} covers {span}" for name, span in leading.items())
                self.warnings.append(f"site.loads: only {days} is used, since {covers}.")
            return read, days
        return read, None

    def load(self, name: str, metered: Metered | None, days: Calendar) -> _Aligned:
        spec, key = self.site.loads[name], ("site", "loads", name)
        if metered is not None:
            options = (spec.per_customer, spec.annual_kwh is not None, self.site.period)
            found = self.kept(
                (key, metered, days, options), lambda: self._cut(key, spec, metered, days)
            )
        else:
            made = (key, spec.model_dump_json(include={"synthetic"}), days)
            found = self.kept(made, lambda: _synthetic_load(key, spec, days, name))
        if spec.annual_kwh is None:
            return found
        yearly_kwh = 8760 * float(found.values.mean())
        if not yearly_kwh:
            raise InputError(
                Mistake(
                    "cannot rescale a load that is always zero. Check the load.", ("annual_kwh",)
                )
            )
        scale = spec.annual_kwh / yearly_kwh
        details = found.source.details | {
            "rescaled": f"by {scale:.4g}, to {spec.annual_kwh:,g} kWh a year"
        }
        customers = found.customers and replace(found.customers, kw=found.customers.kw * scale)
        return _Aligned(
            found.values * scale, replace(found.source, details=details), found.warnings, customers
        )

    def _cut(self, key: KeyPath, spec: Load, metered: Metered, days: Calendar) -> _Aligned:
        grid, notes, whole = metered.grid, metered.notes.copy(), whole_days(metered.grid)
        if whole.start_s <= days.start_s and days.end_s <= whole.end_s:
            kw = grid.hourly(days.start_s, days.end_s)
            used = (grid.starts_s + grid.step_s > days.start_s) & (grid.starts_s < days.end_s)
        else:
            hours = Hours(grid)
            places = hours.choose(metered.table, days, None, True, Notes())
            kw, used = hours.take(places), hours.steps_of(places)
            notes.details["period"] = "an undated year, matched by month and day"
        notes.repairs.extend(metered.gaps.report(metered.table, used, metered.names))
        if grid.start_s < whole.start_s == days.start_s and not self.site.period.start:
            notes.repairs.append(f"dropped the part day at the start, from {shown(grid.start_s)}")
        if grid.end_s > whole.end_s == days.end_s and not self.site.period.days:
            notes.repairs.append(f"dropped the part day at the end, up to {shown(grid.end_s)}")
        notes.doubts.extend(
            checks.load_doubts(kw, metered.unit_is_assumed, spec.annual_kwh is not None)
        )
        customers = Customers(metered.names, kw) if spec.per_customer else None
        return _Aligned(
            kw.sum(axis=0), *_told(key, metered.table, metered.format, notes, spec.file), customers
        )

    def weather(self, path: Path, spec: Solar | Wind, year: int) -> tuple[Weather, Hours]:
        site, table = self.site, self.table(path, spec)
        offset_s = standard_offset_s(site.timezone, year)

        def read() -> tuple[Weather, Hours]:
            found = read_weather(table, spec, site, offset_s, year)
            return found, Hours(found.grid)

        described = (type(spec), spec.model_dump_json(exclude=_NOT_OF_THE_FILE))
        return self.kept(
            ("weather", table, described, site.timezone, site.latitude, site.longitude, year), read
        )

    def downloaded(self, spec: Solar) -> Path:
        site, year = self.site, spec.year or download.DEFAULT_YEAR
        assert spec.download is not None
        if site.latitude is None or site.longitude is None:
            raise InputError(Mistake("needs `site.latitude` and `site.longitude`.", ("download",)))
        if year < (first := download.SERVICES[spec.download].years[0]):
            raise InputError(
                Mistake(
                    f"is before this service's hourly data. Choose {first} or later.", ("year",)
                )
            )

        def check(path: Path) -> None:
            weather, hours = _Loader(site, {}).weather(path, spec, year)
            if year not in hours.complete_years():
                raise weather.table.fault("has gaps. Choose an earlier `year`.")

        return download.weather_file(spec.download, site.latitude, site.longitude, year, check)

    def resource(self, key: KeyPath, spec: Solar | Wind, days: Calendar | None) -> _Aligned | None:
        """Without a calendar it only looks for mistakes."""
        site = self.site
        place = (site.timezone, site.latitude, site.longitude)
        if spec.synthetic is not None:
            made = (key, spec.model_dump_json(), place, days)
            return (
                self.kept(made, lambda: _synthetic_resource(key, site, spec, days))
                if days
                else None
            )
        if spec.file is None and days is None:
            return None
        path = self.downloaded(spec) if isinstance(spec, Solar) and spec.download else spec.file
        assert path is not None
        weather, hours = self.weather(path, spec, days.start.year if days else DEFAULT_YEAR)
        if days is None:
            return None

        def match() -> _Aligned:
            notes = weather.notes.copy()
            places = hours.choose(weather.table, days, spec.year, weather.floats, notes)
            notes.repairs.extend(weather.gaps.report(weather.table, hours.steps_of(places)))
            values = hours.take(places)[0]
            years = () if weather.floats else hours.complete_years()
            if isinstance(spec, Solar):
                offset_s = standard_offset_s(site.timezone, days.start.year)
                notes.doubts.extend(checks.solar_doubts(values, weather, site, offset_s))
                years = tuple(download.SERVICES[spec.download].years) if spec.download else years
            else:
                notes.doubts.extend(checks.wind_doubts(values, weather, site))
            source, warnings = _told(key, weather.table, weather.format, notes, path)
            return _Aligned(
                values, replace(source, years=years), warnings, height_m=weather.height_m
            )

        return self.kept((key, weather, spec.year, days), match)

    def outages(self, spec: OutageLog, days: Calendar) -> _Aligned:
        key, zone = ("site", "grid", "outage_log"), self.site.timezone

        def read() -> _Aligned:
            table = read_table(spec.file, spec.sheet)
            state, notes = read_outages(table, spec, zone, days)
            return _Aligned(state, *_told(key, table, "outage log", notes, spec.file))

        return self.kept((key, _identity(spec.file), spec.model_dump_json(), zone, days), read)

    def other_years(
        self, resources: dict[str, _Aligned | None], days: Calendar
    ) -> dict[int, dict[str, _Aligned]]:
        """Each resource that has dated years, in each of `site.weather_years`."""
        dated = {
            name: each.source.years
            for name, each in resources.items()
            if each and each.source.years
        }
        on_offer = sorted(set.intersection(*map(set, dated.values()))) if dated else []
        years = self.site.weather_years if isinstance(self.site.weather_years, list) else on_offer
        if len(on_offer) < 2 or set(years) - set(on_offer):
            held = f"holds these complete years: {', '.join(map(str, on_offer)) or 'none'}"
            cure = (
                "Choose among them"
                if len(on_offer) > 1
                else "Use a file of several years, or remove this key"
            )
            raise InputError(Mistake(f"the weather {held}. {cure}.", ("site", "weather_years")))
        found: dict[int, dict[str, _Aligned]] = {year: {} for year in years}
        for year, name in product(found, dated):
            spec = getattr(self.site, name).model_copy(update={"year": year})
            with self.blaming(("site", name)):
                if aligned := self.resource(("site", name), spec, days):
                    found[year][name] = aligned
        return found


def _field(name: str, resource: _Aligned) -> str:
    return "wind_speed_m_s" if resource.height_m is not None else f"{name}_kw_per_kw"


def _synthetic_load(key: KeyPath, spec: Load, days: Calendar, name: str) -> _Aligned:
    from microgrid_cli.series.synthetic.load import synthetic_load

    assert spec.synthetic is not None
    kw, customers = synthetic_load(spec.synthetic, days.start, days.days, name)
    details = {"customers": f"{len(customers.names):,}"} if customers else {}
    return _Aligned(kw, _synthetic(key, spec.synthetic.seed, **details), customers=customers)


def _synthetic_resource(key: KeyPath, site: Site, spec: Solar | Wind, days: Calendar) -> _Aligned:
    assert spec.synthetic is not None
    source = _synthetic(key, spec.synthetic.seed)
    if isinstance(spec, Wind):
        from microgrid_cli.series.synthetic.wind import synthetic_wind_speed

        return _Aligned(
            synthetic_wind_speed(spec.synthetic, days.start, days.days),
            source,
            height_m=spec.height_m,
        )
    from microgrid_cli.series.synthetic.solar import synthetic_solar

    return _Aligned(synthetic_solar(site, days.start, days.days), source)


def load_site(site: Site, cache: dict[Any, Any] | None = None) -> SiteSeries:
    """The site's loads and resources, or all their mistakes at once.

    `cache` keeps what was read and made, for later calls. Results share their arrays with it: do not write to them.
    """
    loader = _Loader(site, {} if cache is None else cache)
    metered, days = loader.calendar()
    loads: dict[str, _Aligned] = {}
    resources: dict[str, _Aligned | None] = {}
    for name, spec in (("solar", site.solar), ("wind", site.wind)):
        with loader.blaming(("site", name)):
            resources[name] = loader.resource(("site", name), spec, days) if spec else None
    for name in site.loads:
        # Without a common calendar, a load's own days still show its gaps.
        own = (
            whole_days(metered[name].grid)
            if name in metered and site.period == type(site.period)()
            else None
        )
        with loader.blaming(("site", "loads", name)):
            if chosen := days or own:
                loads[name] = loader.load(name, metered.get(name), chosen)
    years: dict[int, dict[str, _Aligned]] = {}
    if site.weather_years and days and not loader.mistakes:
        with loader.blaming(()):
            years = loader.other_years(resources, days)
    outages = None
    if site.grid and site.grid.outage_log and days:
        with loader.blaming(("site", "grid", "outage_log")):
            outages = loader.outages(site.grid.outage_log, days)
    if loader.mistakes or days is None:
        raise InputError(*loader.mistakes)
    solar, wind = resources["solar"], resources["wind"]
    everything = [*loads.values(), *filter(None, (solar, wind, outages))]
    sources = [each.source for each in everything]
    if (
        site.grid and site.grid.spells
    ):  # drawn with each run, since a whole life needs more hours than these
        sources.append(_synthetic(("site", "grid"), site.grid.spells.seed))
    loads_kw = {name: each.values for name, each in loads.items()}
    loader.warnings += [*checks.twin_doubts(site), *checks.motor_doubts(site, loads_kw)]
    return SiteSeries(
        start=days.start,
        loads_kw=loads_kw,
        customers={name: each.customers for name, each in loads.items() if each.customers},
        solar_kw_per_kw=solar.values if solar else None,
        wind_kw_per_kw=wind.values if wind and wind.height_m is None else None,
        wind_speed_m_s=wind.values if wind and wind.height_m is not None else None,
        wind_height_m=wind.height_m if wind else None,
        weather_years={
            year: {_field(name, each): each.values for name, each in found.items()}
            for year, found in years.items()
        },
        grid_on=outages.values if outages else None,
        sources=tuple(sources),
        warnings=(*loader.warnings, *(warning for each in everything for warning in each.warnings)),
    )
