"""The readings file: one row a customer and time, or one a customer and night."""

import re
from dataclasses import replace

import numpy as np

from microgrid_cli.lighting.disaggregate import BEFORE_LEASE, INCOMPLETE
from microgrid_cli.lighting.headings import find, label, lamp_hours_in, names_in, need
from microgrid_cli.lighting.types import Customers, Ints, Nights, Samples
from microgrid_cli.scenario.sections.lighting import Readings, TableFile
from microgrid_cli.scenario.sections.series import Series
from microgrid_cli.series.reading.clock import moment, standard_offset_s
from microgrid_cli.series.reading.readings import on_site_clock
from microgrid_cli.series.reading.regular import Notes, plural, read_values
from microgrid_cli.series.reading.timeline import find_timeline
from microgrid_cli.series.reading.units import POWER_KW, stated_unit
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import printable, quoted
from microgrid_cli.series.tables.stamps import DAY_S
from microgrid_cli.series.types import Floats

# The keys on which the reading of the file depends. The rest say how lamps are counted in it.
FILE_KEYS = {*TableFile.model_fields, "columns", "timezone", "site_timezone", "positive"}


def read_readings(
    table: Table, spec: Readings, customers: Customers, warnings: list[str]
) -> Samples | Nights:
    """Raises InputError."""
    whose = _whose(table, need(table, spec.columns, "customer"), customers, warnings)
    power, current = (find(table, spec.columns, name) for name in ("power_w", "current_a"))
    nightly = find(table, spec.columns, "lamp_hours")
    if nightly and (spec.columns.lamp_hours or not (power or current)):
        return _nights(table, spec, customers, whose, nightly)
    sign, voltage = (
        1 if spec.positive == "discharge" else -1,
        find(table, spec.columns, "voltage_v"),
    )
    if power and (spec.columns.power_w or not (current and voltage)):
        volts, amps = _scaled(table, voltage, "V") if voltage else None, None
        watts = sign * _watts(table, power)
    else:
        current = need(
            table, spec.columns, "current_a", "; or give `power_w`, or each night's `lamp_hours`"
        )
        volts, amps = (
            _scaled(table, need(table, spec.columns, "voltage_v"), "V"),
            sign * _scaled(table, current, "A"),
        )
        watts = volts * amps
    seconds = _seconds(table, spec, whose, warnings)
    if blanks := int(np.isnan(watts).sum()):
        first = table.place(int(np.argmax(np.isnan(watts))))
        warnings.append(
            f"{table.name}: passed over {plural(blanks, 'blank reading')}, the first on {first}."
        )
    rows = _in_order(table, whose, seconds, watts, (whose >= 0) & np.isfinite(watts), "time")
    volts, amps = (None if each is None else each[rows] for each in (volts, amps))
    return Samples(whose[rows], seconds[rows], watts[rows], volts, amps)


def _same_customer(name: str) -> str:
    """A spreadsheet may have taken the zeros off 007 in one of the two files."""
    return name.lstrip("0") if name.isdecimal() else name.casefold()


def _whose(table: Table, column: Column, customers: Customers, warnings: list[str]) -> Ints:
    """Each row's index among the customers, or -1."""
    names, codes = names_in(table, column)
    exact = {name: index for index, name in enumerate(customers.names)}
    alike = {_same_customer(name): index for name, index in exact.items()}
    alike = alike if len(alike) == len(exact) else {}
    indices = np.array(
        [exact.get(printable(name), alike.get(_same_customer(name), -1)) for name in names],
        np.int32,
    )
    strangers = [name for name, index in zip(names, indices, strict=True) if index < 0]
    listed = ", ".join(map(quoted, strangers[:5])) + (", ..." if len(strangers) > 5 else "")
    if len(strangers) == len(names):
        raise table.fault(
            f"names none of the customers: it has {listed}, and the customer table has {quoted(customers.names[0])}. "
            "Name them alike, or set `columns.customer`."
        )
    if strangers:
        warnings.append(
            f"{table.name}: left out {plural(len(strangers), 'name')} not in the customer table: {listed}."
        )
    return indices[codes]


def _scaled(table: Table, column: Column, unit: str) -> Floats:
    if stated_unit(table, column) not in (None, unit):
        raise table.fault(
            f"has column '{column.name}' in {stated_unit(table, column)}, not {unit}. Choose another."
        )
    is_milli = re.search(rf"(?i)(?<![a-z])m{unit}(?![a-z])|milli", label(column))
    return read_values(table, column) / (1000 if is_milli else 1)


def _watts(table: Table, column: Column) -> Floats:
    if (unit := stated_unit(table, column) or "W") not in POWER_KW:
        raise table.fault(
            f"has column '{column.name}' in {unit}. Lamps are counted from power: give it in W."
        )
    return read_values(table, column) * (
        1e-3 if unit == "MW" else 1000 * POWER_KW[unit]
    )  # no home draws megawatts


def _seconds(
    table: Table, spec: Readings, whose: Ints, warnings: list[str], needs_clock: bool = True
) -> Ints:
    """On the customers' clock."""
    series = Series.model_construct(
        time_column=spec.columns.time, date_order=spec.date_order, timezone=spec.timezone
    )
    whom = find(table, spec.columns, "customer")  # numbered customers are not a count of rows
    timeline = find_timeline(
        replace(table, columns=tuple(each for each in table.columns if each is not whom)), series
    )
    stamps = timeline.stamps
    if timeline.floats or (needs_clock and not (stamps.seconds % DAY_S).any()):
        example = "2023-03-01 19:00" if needs_clock else "2023-03-01"
        raise table.fault(
            f"has no column of stamps like {example}. Add one, or name it in `columns.time`."
        )
    if spec.site_timezone is None:
        # An offset like +03:00 is the place's own; UTC is what a server writes anywhere.
        if needs_clock and stamps.utc_offset_s is not None and not np.all(stamps.utc_offset_s):
            raise table.fault(
                "is stamped in UTC. Set `site_timezone`, like Africa/Nairobi, to say when night falls."
            )
        return stamps.seconds
    notes, offset_s = (
        Notes(),
        standard_offset_s(spec.site_timezone, moment(stamps.seconds.max()).year),
    )
    seconds, _ = on_site_clock(
        stamps.seconds, timeline, series, spec.site_timezone, offset_s, notes, meters=whose
    )
    warnings += [f"{table.name}: {doubt}." for doubt in notes.doubts]
    return seconds


def _in_order(
    table: Table, whose: Ints, when: Ints, values: Floats, wanted: np.ndarray, noun: str
) -> Ints:
    """The wanted rows by customer and time, each once."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.lexsort((when[rows], whose[rows]))]
    again = np.flatnonzero((np.diff(whose[rows]) == 0) & (np.diff(when[rows]) == 0))
    if len(clash := again[values[rows[again]] != values[rows[again + 1]]]):
        first, second = rows[clash[0] : clash[0] + 2].tolist()
        message = f"has the customer and {noun} of {table.place(first)}, but another value. Remove one of them."
        raise table.fault(message, second)
    return np.delete(rows, again + 1)


def _nights(
    table: Table, spec: Readings, customers: Customers, whose: Ints, column: Column
) -> Nights:
    lamp_hours, day = (
        lamp_hours_in(table, column),
        _seconds(table, spec, whose, [], needs_clock=False) // DAY_S,
    )
    rows = _in_order(table, whose, day, lamp_hours, (whose >= 0) & np.isfinite(lamp_hours), "date")
    early = day[rows] < (
        -np.inf if customers.lease_start_day is None else customers.lease_start_day[whose[rows]]
    )
    dropped = {
        BEFORE_LEASE: int(early.sum()),
        INCOMPLETE: int(np.isnan(lamp_hours[whose >= 0]).sum()),
    }
    return Nights(whose[rows[~early]], lamp_hours[rows[~early]], dropped)
