"""Make the screened customers from the settings, reading each file once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.lighting.customers import read_customers
from microgrid_cli.lighting.disaggregate import (
    BEFORE_LEASE,
    CHARGING,
    INCOMPLETE,
    OUT_OF_LIMITS,
    nightly_lamp_hours,
)
from microgrid_cli.lighting.intervals import BLANK_SPENDING, Sample, mean_use, screen
from microgrid_cli.lighting.readings import FILE_KEYS, read_readings
from microgrid_cli.lighting.synthetic import synthetic_customers
from microgrid_cli.lighting.types import Customers, Nights, Samples
from microgrid_cli.scenario.sections.lighting import LightingScenario, Readings, TableFile
from microgrid_cli.series.reading.regular import plural
from microgrid_cli.series.tables import Table, read_table

_USUAL_LITRES = (0.2, 30)  # a month; assumed, around the thesis's 1 to 20
_WHY_DROPPED = {
    BEFORE_LEASE: "lie before the customer's lease_start",
    OUT_OF_LIMITS: (
        "have readings outside the limits. Check the units, and the limits under lighting.readings"
    ),
    CHARGING: "show charging in the dark. Check `positive`, `timezone` and `max_night_charge_w`",
    INCOMPLETE: "have gaps. Check `max_gap_minutes`, and the hours of the night",
}


def sample_key(scenario: LightingScenario) -> str:
    """Return, as text, all that the screened customers depend on."""
    return scenario.model_dump_json(
        include={"economics": {"currency"}, "lighting": {"customers", "readings", "confidence"}}
    )


class Sources:
    """A reader of a study's files, which gathers their hashes and the warnings about them."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.sha256: dict[str, str] = {}  # of each data file
        self._last: tuple[str, tuple[Customers, Samples | Nights | None]] | None = None

    def sample(self, scenario: LightingScenario) -> Sample:
        """Return the screened customers of one sweep point. Raises InputError."""
        spec = scenario.lighting
        records: Samples | Nights | None
        if spec.customers.synthetic:
            customers, records = synthetic_customers(spec.customers.synthetic, spec.readings)
        else:
            customers, records = self._read(scenario)

        if isinstance(records, Samples):
            records = nightly_lamp_hours(records, spec.readings, customers.lease_start_day)
        elif isinstance(records, Nights):
            _refuse_counting_keys(spec.readings)
        use = mean_use(records, len(customers.names)) if records else customers.use
        assert use is not None
        if use.sd is None and "confidence" in spec.model_fields_set:
            message = (
                "has no effect without readings, or the columns lamp_hours_sd and nights. "
                "Remove it."
            )
            raise InputError(Mistake(message, ("lighting", "confidence")))
        sample = screen(customers, use, spec.confidence, records.dropped if records else {})
        self.warnings += _doubts(sample, records)
        return sample

    def _read(self, scenario: LightingScenario) -> tuple[Customers, Samples | Nights | None]:
        """Return the customers and their readings, as last read if no key of the files differs."""
        spec = scenario.lighting
        currency = scenario.economics.currency
        mark = currency + spec.model_dump_json(include={"customers": True, "readings": FILE_KEYS})
        if self._last is not None and self._last[0] == mark:
            return self._last[1]
        has_readings = spec.readings.file is not None
        with self._table(spec.customers, "customers") as table:
            customers = read_customers(table, spec.customers, currency, has_readings, self.warnings)
        records = None
        if has_readings:
            with self._table(spec.readings, "readings") as table:
                records = read_readings(table, spec.readings, customers, self.warnings)
        self._last = (mark, (customers, records))
        return customers, records

    @contextmanager
    def _table(self, spec: TableFile, section: str) -> Iterator[Table]:
        """Yield a section's table, and blame the section for whatever is wrong with it."""
        assert spec.file is not None
        try:
            table = read_table(spec.file, spec.sheet, spec.decimal)
            self.sha256[str(spec.file)] = table.sha256
            self.warnings += [f"{table.name}: {note}." for note in table.notes]
            yield table
        except InputError as error:
            blamed = (
                replace(each, key=("lighting", section, *(each.key or ["file"])))
                for each in error.mistakes
            )
            raise InputError(*blamed) from None


def _refuse_counting_keys(spec: Readings) -> None:
    """Refuse the keys that say how lamps are counted, for a file that holds lamp-hours already."""
    idle = sorted(spec.model_fields_set - FILE_KEYS)
    if idle:
        message = (
            "has no effect, since the readings are lamp-hours already. "
            "Remove it, from the sweep too."
        )
        raise InputError(Mistake(message, ("lighting", "readings", idle[0])))


def price_doubts(sample: Sample, scenario: LightingScenario) -> Iterator[str]:
    """Yield a warning if the spending buys an unlikely amount of kerosene.

    Spending in shillings beside prices in dollars would make every option look a bargain.
    """
    spending = sample.customers.kerosene[sample.customers.kerosene > 0]
    if not len(spending):
        return
    litres = float(np.median(spending)) / scenario.lighting.kerosene.price_per_litre
    least, most = _USUAL_LITRES
    if not least <= litres <= most:
        yield (
            f"The median customer buys {litres:.3g} litres of kerosene a month, which is unlikely "
            "for light. Check that the spending is for a month, and that it and every price are "
            f"in {scenario.economics.currency}."
        )


def _doubts(sample: Sample, nights: Nights | None) -> Iterator[str]:
    """Yield warnings of blank spending, and of each fault that spoils over a quarter of nights."""
    blank = sample.left_out[BLANK_SPENDING]
    if blank.any():
        first = sample.customers.names[int(blank.argmax())]
        yield (
            f"Left out {plural(int(blank.sum()), 'customer')} with blank spending, "
            f"the first '{first}'. Write 0 for none."
        )
    if nights:
        total = len(nights.customer) + sum(nights.dropped.values())
        for reason, count in nights.dropped.items():
            if count > total / 4:
                yield (
                    f"{count:,} of {plural(total, 'night')} were left out, "
                    f"because they {_WHY_DROPPED[reason]}."
                )
