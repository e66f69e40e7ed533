"""Find the calendar that a site's loads set, and put each load on it."""

from dataclasses import replace

from microgrid_cli.errors import InputError, KeyPath, Mistake, dotted
from microgrid_cli.scenario.sections.place.series import Load
from microgrid_cli.scenario.sections.place.site import Period
from microgrid_cli.scenario.sections.place.synthetic import SyntheticLoad
from microgrid_cli.series import checks
from microgrid_cli.series.reading.align import Calendar, Hours, common_calendar, whole_days
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.reading.loads import Metered, read_load
from microgrid_cli.series.reading.regular import Notes
from microgrid_cli.series.site.loader import (
    Aligned,
    Loader,
    from_file,
    reading_keys,
    synthetic_source,
)
from microgrid_cli.series.types import YEAR_HOURS, Customers

# A synthetic peak that passes its appliances' ratings by less than this share draws no warning.
RATING_MARGIN = 0.02


def read_load_files(loader: Loader) -> tuple[dict[str, Metered], Calendar | None]:
    """Return the readings of each load that has a file, and the days that they have in common.

    The calendar is None if there are mistakes. A whole year without dates does not set the
    calendar, but follows the other loads as weather does.
    """
    site = loader.site
    metered: dict[str, Metered] = {}
    for name, spec in site.loads.items():
        if spec.file is not None:
            with loader.blaming(("site", "loads", name)):
                metered[name] = _read_file(loader, spec, None)
    if loader.mistakes:
        return metered, None

    dated_starts = [whole_days(load.series).start for load in metered.values() if not load.floats]
    real_start = site.period.start or max(dated_starts, default=None)
    if real_start:
        for name, load in metered.items():
            if load.floats:
                metered[name] = _read_file(loader, site.loads[name], real_start.year)

    spans = _leading_spans(metered, site.period)
    with loader.blaming(()):
        days = common_calendar(site.period, spans, is_real=real_start is not None)
        if len(set(spans.values())) > 1 and not site.period.days:
            covers = "; ".join(f"{name} covers {span}" for name, span in spans.items())
            loader.warnings.append(f"site.loads: only {days} is used, since {covers}.")
        return metered, days
    return metered, None


def align_loads(
    loader: Loader, metered: dict[str, Metered], days: Calendar | None
) -> dict[str, Aligned]:
    """Return each of the site's loads on the calendar, leaving out those with mistakes."""
    loads = {}
    for name in loader.site.loads:
        load_days = days
        # Without a common calendar, a load's own days still show its gaps.
        if days is None and name in metered and loader.site.period == Period():
            load_days = whole_days(metered[name].series)
        if load_days is not None:
            with loader.blaming(("site", "loads", name)):
                loads[name] = _align_load(loader, name, metered.get(name), load_days)
    return loads


def _read_file(loader: Loader, spec: Load, year: int | None) -> Metered:
    """Return the readings of a load's file. Undated rows are placed in `year`."""
    assert spec.file is not None
    table = loader.table(spec.file, spec)
    timezone = loader.site.timezone
    cache_key = ("load", table, reading_keys(spec), timezone, year)
    metered = loader.cached(cache_key, lambda: read_load(table, spec, timezone, year))
    if whole_days(metered.series).days < 1:
        span = f"{shown(metered.series.start_s)} to {shown(metered.series.end_s)}"
        doubts = [f"{doubt[0].upper()}{doubt[1:]}." for doubt in metered.notes.doubts]
        cure = " ".join(doubts) or "It needs one, from midnight."
        raise table.fault(f"covers {span}, which holds no whole day. {cure}")
    return metered


def _leading_spans(metered: dict[str, Metered], period: Period) -> dict[str, Calendar]:
    """Return the days covered by each load that has a say in the calendar."""
    spans = {name: whole_days(load.series) for name, load in metered.items()}
    leading = {}
    for name, span in spans.items():
        is_undated_year = metered[name].floats and span.days in (365, 366)
        if not is_undated_year:
            leading[name] = span
    return leading if leading or period.start else spans


def _align_load(loader: Loader, name: str, metered: Metered | None, days: Calendar) -> Aligned:
    """Return one load on the calendar: from its readings, or else synthetic."""
    spec = loader.site.loads[name]
    period = loader.site.period
    key = ("site", "loads", name)
    if metered is None:
        recipe = spec.model_dump_json(include={"synthetic"})
        load = loader.cached((key, recipe, days), lambda: _synthetic_load(key, spec, days, name))
    else:
        options = (spec.per_customer, spec.annual_kwh is not None, period)
        load = loader.cached(
            (key, metered, days, options), lambda: _cut(key, spec, metered, days, period)
        )
    return load if spec.annual_kwh is None else _rescaled(load, spec.annual_kwh)


def _rescaled(load: Aligned, annual_kwh: float) -> Aligned:
    """Return the load, and its customers, scaled to a yearly energy."""
    own_annual_kwh = YEAR_HOURS * float(load.values.mean())
    if not own_annual_kwh:
        message = "cannot rescale a load that is always zero. Check the load."
        raise InputError(Mistake(message, ("annual_kwh",)))
    scale = annual_kwh / own_annual_kwh
    details = load.source.details | {"rescaled": f"by {scale:.4g}, to {annual_kwh:,g} kWh a year"}
    customers = load.customers
    if customers is not None:
        customers = replace(customers, kw=customers.kw * scale)
    source = replace(load.source, details=details)
    return Aligned(load.values * scale, source, load.warnings, customers)


def _cut(key: KeyPath, spec: Load, metered: Metered, days: Calendar, period: Period) -> Aligned:
    """Return the hours of the calendar from a load's readings."""
    series = metered.series
    notes = metered.notes.copy()
    covered = whole_days(series)
    if covered.start_s <= days.start_s and days.end_s <= covered.end_s:
        kw = series.hourly(days.start_s, days.end_s)
        used_steps = (series.starts_s + series.step_s > days.start_s) & (
            series.starts_s < days.end_s
        )
    else:
        hours = Hours(series)
        places = hours.choose(metered.table, days, year=None, floats=True, notes=Notes())
        kw = hours.take(places)
        used_steps = hours.steps_of(places)
        notes.details["period"] = "an undated year, matched by month and day"

    notes.repairs.extend(metered.gaps.report(metered.table, used_steps, metered.names))
    if series.start_s < covered.start_s == days.start_s and not period.start:
        notes.repairs.append(f"dropped the part day at the start, from {shown(series.start_s)}")
    if series.end_s > covered.end_s == days.end_s and not period.days:
        notes.repairs.append(f"dropped the part day at the end, up to {shown(series.end_s)}")
    is_rescaled = spec.annual_kwh is not None
    notes.doubts.extend(checks.load_doubts(kw, metered.unit_is_assumed, is_rescaled))

    load = from_file(kw.sum(axis=0), key, metered.table, metered.format, notes, spec.file)
    return replace(load, customers=Customers(metered.names, kw)) if spec.per_customer else load


def _synthetic_load(key: KeyPath, spec: Load, days: Calendar, name: str) -> Aligned:
    from microgrid_cli.series.synthetic.load import synthetic_load

    assert spec.synthetic is not None
    kw, customers = synthetic_load(spec.synthetic, days.start, days.days, name)
    details = {"customers": f"{len(customers.names):,}"} if customers else {}
    source = synthetic_source(key, spec.synthetic.seed, **details)
    warnings = _rating_warnings(key, spec.synthetic, float(kw.max()))
    return Aligned(kw, source, warnings, customers)


def _rating_warnings(key: KeyPath, spec: SyntheticLoad, peak_kw: float) -> tuple[str, ...]:
    """Return a warning if a load's variation takes it past what its appliances can draw."""
    from microgrid_cli.series.synthetic.load import rated_kw

    rating_kw = rated_kw(spec)
    if not rating_kw or peak_kw <= (1 + RATING_MARGIN) * rating_kw:
        return ()
    causes = [name for name in ("daily_variation", "hourly_variation") if getattr(spec, name)]
    cures = [f"set {' and '.join(causes)} to 0"] if causes else []
    if max(spec.monthly_factors or [1]) > 1:
        cures.append("keep monthly_factors to 1 or less")
    return (
        f"{dotted(key)}.synthetic: the load peaks at {peak_kw:.3g} kW, but its appliances can draw "
        f"only {rating_kw:.3g} kW together, so equipment may be oversized. To stay within their "
        f"ratings, {', and '.join(cures)}; each appliance's `probability` still varies the load.",
    )
