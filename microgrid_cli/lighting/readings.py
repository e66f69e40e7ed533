"""The readings file: one row a customer and time, or one a customer and night."""

import re
from dataclasses import replace

import numpy as np

from microgrid_cli.lighting.disaggregate import BEFORE_LEASE, INCOMPLETE
from microgrid_cli.lighting.headings import find, label, lamp_hours_in, names_in, need
from microgrid_cli.lighting.types import Customers, Ints, Nights, Samples, is_before_lease
from microgrid_cli.scenario.sections.lighting import Readings, TableFile
from microgrid_cli.scenario.sections.place.series import Series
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
    """Return the file's battery readings, or its nights if it has lamp-hours. Raises InputError."""
    whose = _whose(table, need(table, spec.columns, "customer"), customers, warnings)
    power = find(table, spec.columns, "power_w")
    current = find(table, spec.columns, "current_a")
    nightly = find(table, spec.columns, "lamp_hours")
    if nightly and (spec.columns.lamp_hours or not (power or current)):
        return _nights(table, spec, customers, whose, nightly)

    watts, volts, amps = _electrical(table, spec, power, current)
    seconds = _seconds(table, spec, whose, warnings)
    blank = np.isnan(watts)
    if blank.any():
        count = plural(int(blank.sum()), "blank reading")
        first = table.place(int(np.argmax(blank)))
        warnings.append(f"{table.name}: passed over {count}, the first on {first}.")
    rows = _in_order(table, whose, seconds, watts, (whose >= 0) & np.isfinite(watts), "time")
    return Samples(
        customer=whose[rows],
        seconds=seconds[rows],
        power_w=watts[rows],
        voltage_v=None if volts is None else volts[rows],
        current_a=None if amps is None else amps[rows],
    )


def _electrical(
    table: Table, spec: Readings, power: Column | None, current: Column | None
) -> tuple[Floats, Floats | None, Floats | None]:
    """Return each row's watts, and its volts and amps where they are read. Discharge is positive.

    Voltage and current are preferred to power, unless the user named a column of power.
    """
    sign = 1 if spec.positive == "discharge" else -1
    voltage = find(table, spec.columns, "voltage_v")
    if power and (spec.columns.power_w or not (current and voltage)):
        volts = _scaled(table, voltage, "V") if voltage else None
        return sign * _watts(table, power), volts, None
    other_cure = "; or give `power_w`, or each night's `lamp_hours`"
    current = need(table, spec.columns, "current_a", other_cure)
    volts = _scaled(table, need(table, spec.columns, "voltage_v"), "V")
    amps = sign * _scaled(table, current, "A")
    return volts * amps, volts, amps


def _same_customer(name: str) -> str:
    """Return a name without its case or leading zeros, which a spreadsheet takes off 007."""
    return name.lstrip("0") if name.isdecimal() else name.casefold()


def _whose(table: Table, column: Column, customers: Customers, warnings: list[str]) -> Ints:
    """Return each row's index among the customers, or -1 for a name that is not among them."""
    names, codes = names_in(table, column)
    exact = {name: index for index, name in enumerate(customers.names)}
    alike = {_same_customer(name): index for name, index in exact.items()}
    if len(alike) < len(exact):  # two customers look alike, so only exact names can be trusted
        alike = {}
    indices = [exact.get(printable(name), alike.get(_same_customer(name), -1)) for name in names]

    strangers = [name for name, index in zip(names, indices, strict=True) if index < 0]
    listed = ", ".join(map(quoted, strangers[:5]))
    if len(strangers) > 5:
        listed += ", ..."
    if len(strangers) == len(names):
        raise table.fault(
            f"names none of the customers: it has {listed}, and the customer table has "
            f"{quoted(customers.names[0])}. Name them alike, or set `columns.customer`."
        )
    if strangers:
        count = plural(len(strangers), "name")
        warnings.append(f"{table.name}: left out {count} not in the customer table: {listed}.")
    return np.array(indices, np.int32)[codes]


def _scaled(table: Table, column: Column, unit: str) -> Floats:
    """Return a column's readings in V or A, as `unit` says, even if the file has mV or mA."""
    stated = stated_unit(table, column)
    if stated not in (None, unit):
        raise table.fault(f"has column '{column.name}' in {stated}, not {unit}. Choose another.")
    is_milli = re.search(rf"(?i)(?<![a-z])m{unit}(?![a-z])|milli", label(column))
    return read_values(table, column) / (1000 if is_milli else 1)


def _watts(table: Table, column: Column) -> Floats:
    """Return a column's power in W."""
    unit = stated_unit(table, column) or "W"
    if unit not in POWER_KW:
        raise table.fault(
            f"has column '{column.name}' in {unit}. Lamps are counted from power: give it in W."
        )
    # No home draws megawatts, so "MW" can only be milliwatts.
    watts_per_unit = 1e-3 if unit == "MW" else 1000 * POWER_KW[unit]
    return read_values(table, column) * watts_per_unit


def _seconds(
    table: Table, spec: Readings, whose: Ints, warnings: list[str], needs_clock: bool = True
) -> Ints:
    """Return each row's time, in seconds since 1970 on the customers' clock."""
    series = Series.model_construct(
        time_column=spec.columns.time, date_order=spec.date_order, timezone=spec.timezone
    )
    # Without their column, numbered customers cannot be taken for a count of rows.
    customer_column = find(table, spec.columns, "customer")
    other_columns = tuple(each for each in table.columns if each is not customer_column)
    timeline = find_timeline(replace(table, columns=other_columns), series)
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
                "is stamped in UTC. "
                "Set `site_timezone`, like Africa/Nairobi, to say when night falls."
            )
        return stamps.seconds
    notes = Notes()
    offset_s = standard_offset_s(spec.site_timezone, moment(stamps.seconds.max()).year)
    seconds, _ = on_site_clock(
        stamps.seconds, timeline, series, spec.site_timezone, offset_s, notes, meters=whose
    )
    warnings += [f"{table.name}: {doubt}." for doubt in notes.doubts]
    return seconds


def _in_order(
    table: Table, whose: Ints, when: Ints, values: Floats, wanted: np.ndarray, noun: str
) -> Ints:
    """Return the wanted rows by customer and time, each once. Repeats must agree."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.lexsort((when[rows], whose[rows]))]
    again = np.flatnonzero((np.diff(whose[rows]) == 0) & (np.diff(when[rows]) == 0))
    clashes = again[values[rows[again]] != values[rows[again + 1]]]
    if len(clashes):
        first, second = rows[clashes[0] : clashes[0] + 2].tolist()
        message = (
            f"has the customer and {noun} of {table.place(first)}, but another value. "
            "Remove one of them."
        )
        raise table.fault(message, second)
    return np.delete(rows, again + 1)


def _nights(
    table: Table, spec: Readings, customers: Customers, whose: Ints, column: Column
) -> Nights:
    """Return the nights of a file that has one row for each customer and night."""
    lamp_hours = lamp_hours_in(table, column)
    day = _seconds(table, spec, whose, [], needs_clock=False) // DAY_S
    rows = _in_order(table, whose, day, lamp_hours, (whose >= 0) & np.isfinite(lamp_hours), "date")
    early = is_before_lease(whose[rows], day[rows], customers.lease_start_day)
    dropped = {
        BEFORE_LEASE: int(early.sum()),
        INCOMPLETE: int(np.isnan(lamp_hours[whose >= 0]).sum()),
    }
    return Nights(whose[rows[~early]], lamp_hours[rows[~early]], dropped)
