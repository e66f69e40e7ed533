"""A load file, as power at even steps for each of its meters."""

import re
from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.scenario.sections.series import Load
from microgrid_cli.series.providers import recognise
from microgrid_cli.series.reading import meters as cleaning
from microgrid_cli.series.reading.clock import moment, shown, standard_offset_s
from microgrid_cli.series.reading.gaps import Gaps, fill
from microgrid_cli.series.reading.readings import (
    choose_column,
    choose_marks,
    choose_unit,
    data_columns,
    on_site_clock,
)
from microgrid_cli.series.reading.regular import (
    Combine,
    Notes,
    Readings,
    RegularSeries,
    lay_out,
    plural,
    read_values,
)
from microgrid_cli.series.reading.timeline import Timeline, find_timeline, started
from microgrid_cli.series.reading.unfold import unfolded
from microgrid_cli.series.reading.units import ELECTRIC, ENERGY_KWH, own_unit, stated_unit
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import Kind, printable, quoted, words
from microgrid_cli.series.tables.layout import TOTAL
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

_METER_NAME = re.compile(
    r"meter|customer|client|compteur|contador|serial|account|household|user|device|\bid\b|(?<!gr)id$|^name$"
)
_METER_NUMBER = re.compile(
    r"(?:meter|customer|client|compteur|account|device)? ?(?:id|no|number|serial)?"
)
_NOT_USE = re.compile(
    r"\b(?:volt(?:age|s)|current|frequency|temperature|power factor|soc|irradiance|export(?:ed)?|reactive|balance)\b"
)
_ENERGY_NAME = re.compile(r"energ|usage|consum|conso")


@dataclass(frozen=True, eq=False)
class Metered:
    table: Table
    format: str
    names: tuple[str, ...]
    grid: RegularSeries  # in kW
    gaps: Gaps
    notes: Notes
    floats: bool  # it has no year of its own
    unit_is_assumed: bool


def _meter_column(table: Table, timeline: Timeline, spec: Load) -> Column | None:
    """The column that says whose each row is, if the stamps come round again and again."""
    if spec.customer_column:
        return table.column(spec.customer_column, "customer_column")
    if timeline.numbered:
        return None
    seconds = timeline.stamps.seconds
    probes = np.unique(seconds[:: len(seconds) // 12 + 1])
    repeats = sum(np.count_nonzero(seconds == probe) for probe in probes) > 1.3 * len(probes)
    chosen = table.matches(spec.column) if spec.column else []
    others = [
        column
        for column in table.columns
        if column not in timeline.columns and column not in chosen
    ]
    texts = [column for column in others if column.kind is Kind.TEXT]
    numbers = [column for column in others if column.kind is Kind.NUMBER and not own_unit(column)]
    numbers = numbers if len(data_columns(table, timeline)) > 1 else []
    # Meters that each keep their own time share no stamps, and then only a name can tell.
    sure = [column for column in texts if _METER_NAME.search(column.bare_name)]
    sure += [column for column in numbers if _METER_NUMBER.fullmatch(column.bare_name)]
    likely = [column for column in numbers if chosen or _METER_NAME.search(column.bare_name)][
        :3
    ] + texts
    for column in dict.fromkeys(sure + (likely if repeats else [])):
        names, codes = column.groups()
        rows = np.bincount(codes)
        steps = np.diff(np.sort(seconds[codes == np.argmax(rows)]))
        is_one = len(names) == 1 and column in sure and not repeats
        if (
            not (is_one or len(names) > 1)
            or (rows.max() if column in sure else np.median(rows)) < 12
        ):
            continue
        if np.mean(steps > 0) < 0.9:
            continue
        if np.median(steps) <= 1.1 * HOUR_S and (repeats or _overlap(seconds, codes, steps)):
            return column
    return None


def _overlap(seconds: Ints, meters: Ints, own_steps: Ints) -> bool:
    """Whether the rows come faster than any one meter's, or else are all of one meter."""
    return bool(not meters.any() or np.mean(np.diff(np.sort(seconds))) < np.median(own_steps) / 1.3)


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:5])) + (", ..." if len(names) > 5 else "")


def _named_totals(names: list[str]) -> list[int]:
    bare = (words(name.partition("(")[0]) for name in names)
    totals = [at for at, name in enumerate(bare) if TOTAL.match(name) or name.endswith(" total")]
    return totals if len(totals) < len(names) else []


def _sum_of_the_others(readings: Floats) -> list[int]:
    """The meter that equals all the others together at every step, as a main meter does."""
    sample = np.nan_to_num(readings[:, :: readings.shape[1] // 500 * 2 + 1])
    most = int(np.argmax(sample.sum(axis=1)))
    adds_up = np.abs(2 * sample[most] - sample.sum(axis=0)).sum() < 1e-3 * sample[most].sum()
    # Made-up customers that share one shape may add up by chance.
    return (
        [most]
        if adds_up and np.linalg.matrix_rank(sample, 0.01 * np.linalg.norm(sample)) > 1
        else []
    )


def _without(totals: list[int], names: list[str], notes: Notes) -> list[int]:
    if totals:
        notes.repairs.append(
            f"left out {_listed([names[at] for at in totals])} as a total of the others"
        )
    return [at for at in range(len(names)) if at not in totals]


def _customer_columns(table: Table, timeline: Timeline, notes: Notes) -> list[Column]:
    columns = data_columns(table, timeline)
    names = [column.name for column in columns]
    columns = [columns[at] for at in _without(_named_totals(names), names, notes)]
    unread = [
        c for c in table.columns if c.kind in (Kind.BLANK, Kind.TEXT) and c not in timeline.columns
    ]
    if unread:
        listed = _listed([column.name for column in unread])
        notes.repairs.append(
            f"left out {plural(len(unread), 'column')} as holding no readings: {listed}"
        )
    if odd := [column.name for column in columns if _NOT_USE.search(words(column.name))]:
        notes.doubts.append(
            f"every column of numbers was added as a customer, even {_listed(odd)}. Check these"
        )
    if len({column.name for column in columns}) < len(columns):
        twice = next(
            each.name for each in columns if sum(other.name == each.name for other in columns) > 1
        )
        raise table.fault(f"has two columns named '{twice}'. Remove one, or rename it.")
    return columns or [choose_column(table, None, [])]


def _choose(
    table: Table, timeline: Timeline, spec: Load, notes: Notes
) -> tuple[list[Column], list[str], Ints | None]:
    """The columns to read, the names of the meters, and in long form whose each row is."""
    whose = _meter_column(table, timeline, spec)
    if whose is None and spec.per_customer:
        if spec.column:
            cure = (
                "Remove one of them, or set `customer_column` if a column names each row's meter."
            )
            raise table.fault(
                f"is read by `column` or by `per_customer`, not both. {cure}", key="column"
            )
        columns = _customer_columns(table, timeline, notes)
        return columns, [column.name for column in columns], None
    candidates = [column for column in data_columns(table, timeline) if column is not whose]
    column = choose_column(
        table, spec.column, candidates, "" if whose else "; or set `per_customer: true` to read all"
    )
    notes.details["column"] = column.name
    if whose is None:
        return [column], [column.name], None
    names, meters = whose.groups()
    if not names[0]:
        raise table.bad_cells(
            whose, np.flatnonzero(meters == 0), "names no meter", "Fill it in, or remove the row."
        )
    alike = {words(name): name for name in names}
    if other := next((name for name in names if alike[words(name)] != name), None):
        pair = f"{quoted(other)} and {quoted(alike[words(other)])}"
        notes.doubts.append(f"{pair} were taken as two meters. If they are one, spell them alike")
    if not spec.customer_column and not _METER_NAME.search(whose.bare_name):
        told = f"column '{whose.name}' ({_listed(names)})"
        cure = "If these are meters, set `customer_column`; if not, keep only the rows of the load"
        if any(_NOT_USE.search(words(name)) for name in names):
            raise table.fault(
                f"has rows of several kinds in {told}. {cure}.", key="customer_column"
            )
        notes.doubts.append(f"the rows were added up over {told}. {cure}")
    notes.details["meters"] = f"named in column '{whose.name}'"
    return [column], [printable(name) for name in names], meters


def _units(table: Table, columns: list[Column], spec: Load, notes: Notes) -> tuple[list[str], bool]:
    stated = [stated_unit(table, column) for column in columns]
    known = set(filter(None, stated))
    if len(columns) > 1 and known & set(ELECTRIC) and None in stated and not spec.unit:
        bare = columns[stated.index(None)].name
        raise table.fault(
            f"states a unit for some customers, but not for '{bare}'. Set `unit`.", key="unit"
        )
    units = [
        choose_unit(spec.unit, each, "kWh" if spec.cumulative else "kW", notes) for each in stated
    ]
    for column, unit, own in zip(columns, units, stated, strict=True):
        if unit not in (ENERGY_KWH if spec.cumulative else ELECTRIC) or (
            len(columns) > 1 and own and own not in ELECTRIC
        ):
            needs = "A counter is in kWh or Wh" if spec.cumulative else "A load is power or energy"
            cure = (
                "Choose another column, or set `unit`."
                if len(columns) == 1
                else "Remove that column."
            )
            raise table.fault(
                f"has column '{column.name}' in {own or unit}. {needs}. {cure}", key="unit"
            )
    if len({unit in ENERGY_KWH for unit in units}) > 1:
        raise table.fault(
            "has both power and energy among its customers. Keep one kind of column.", key="unit"
        )
    kind = " on a counter" if spec.cumulative else " per step" if units[0] in ENERGY_KWH else ""
    assumed = not spec.unit and not known
    notes.details["unit"] = (
        ", ".join(dict.fromkeys(units)) + kind + (" (assumed)" if assumed else "")
    )
    return units, assumed


def _values(table: Table, column: Column, spec: Load) -> Floats:
    values = read_values(table, column)
    if (values < 0).any():
        if np.nanmin(values) > -1e-9 * np.nanmax(values):  # rounding, in a simulation's output
            return np.maximum(values, 0)
        if spec.outlier_multiple is None or spec.cumulative:
            cure = "Correct it or leave the cell empty" + (
                ", or drop it with `outlier_multiple`." * (not spec.cumulative) or "."
            )
            raise table.bad_cells(column, np.flatnonzero(values < 0), "is negative", cure)
    return values


def _format(table: Table, long_form: bool) -> str:
    names = [column.name for column in table.columns]
    if long_form:
        return f"{table.form}, one row a meter and time"
    return (
        f"HOMER export, {table.form}"
        if any("Primary Load" in name for name in names)
        else table.form
    )


def _doubts(grid: RegularSeries, timeline: Timeline, spec: Load, notes: Notes) -> None:
    days = (grid.end_s - grid.start_s) / DAY_S
    if timeline.numbered and not timeline.states_step and spec.step_minutes is None and days > 367:
        notes.doubts.append(
            f"the undated rows were taken as hours, which makes {days:,.0f} days. If they are not, set `step_minutes`"
        )
    if not spec.cumulative:
        rises = np.diff(grid.values[:20], axis=1)
        if np.count_nonzero(rises > 0) > max(30, 15 * int(np.count_nonzero(rises < 0))):
            notes.doubts.append(
                "the readings hardly ever fall, like a counter's. If they are, set `cumulative: true`"
            )
    starts_late = grid.start_s % DAY_S == grid.step_s == grid.end_s % DAY_S
    if starts_late and not spec.stamps and not spec.cumulative:
        notes.doubts.append(
            "the stamps run from one step after midnight to midnight. If they end steps, set `stamps: end`"
        )


def read_load(table: Table, spec: Load, timezone: str, year: int | None) -> Metered:
    """`year` is where undated rows go."""
    if spec.column is None and (provider := recognise(table)):
        raise table.fault(
            f"holds weather ({provider.format}), not a load. Name it under `site.solar` or `site.wind`."
        )
    table, notes = unfolded(table, spec), Notes(repairs=list(table.notes))
    timeline = find_timeline(table, spec)
    columns, names, meters = _choose(table, timeline, spec, notes)
    units, unit_is_assumed = _units(table, columns, spec, notes)
    seconds = started(table, timeline, spec, year)
    offset_s = standard_offset_s(timezone, moment(seconds.max()).year)
    seconds, shift_s = on_site_clock(
        seconds, timeline, spec, timezone, offset_s, notes, meters=meters
    )
    marks = choose_marks(spec, timeline, notes, "instant" if spec.cumulative else None)
    is_energy = units[0] in ENERGY_KWH
    combine: Combine = "first" if spec.cumulative else "sum" if is_energy else "mean"
    values = [_values(table, column, spec) for column in columns]
    from_s = int(seconds.min() - timeline.stamps.seconds.min()) if timeline.numbered else None
    grid = lay_out(
        Readings(table, seconds, shift_s, marks, values, meters, from_s), combine, spec, notes
    )
    if np.isnan(grid.values).all():
        raise table.fault("has only missing readings. Check the column.")
    np.multiply(grid.values, np.array([ELECTRIC[unit] for unit in units])[:, None], out=grid.values)
    if len(names) > 1 and (totals := _named_totals(names) or _sum_of_the_others(grid.values)):
        kept = _without(totals, names, notes)
        grid, names = replace(grid, values=grid.values[kept]), [names[at] for at in kept]
    if spec.per_customer or meters is not None:
        notes.details["customers"] = f"{len(names):,}"
    if spec.cumulative:
        grid = cleaning.use_from_counters(grid, names, spec, notes)
    if is_energy:
        np.multiply(grid.values, HOUR_S / grid.step_s, out=grid.values)
    if spec.spread_catch_up:  # first, or the catch-up readings would go as outliers
        cleaning.spread_catch_up(grid, names, notes)
    if spec.outlier_multiple:
        cleaning.drop_outliers(grid, names, spec.outlier_multiple, notes)
    _doubts(grid, timeline, spec, notes)
    if (
        unit_is_assumed
        and not is_energy
        and grid.step_s < HOUR_S
        and _ENERGY_NAME.search(columns[0].bare_name)
    ):
        notes.doubts.append(
            f"'{columns[0].name}' was taken as kW. If it is energy per step, set `unit: kWh` or `Wh`"
        )
    floats = timeline.floats and spec.start is None
    notes.details["period"] = f"{shown(grid.start_s)} to {shown(grid.end_s)}" + (
        " (year assumed)" if floats else ""
    )
    gaps = fill(grid, spec.gaps)
    return Metered(
        table,
        _format(table, meters is not None),
        tuple(names),
        grid,
        gaps,
        notes,
        floats,
        unit_is_assumed,
    )
