"""The unit of a column, from the scenario or from wherever the file states it."""

import re

from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import Kind, tidy, words
from microgrid_cli.series.tables.numbers import unit_in_cells

POWER_KW = {"kW": 1.0, "W": 1e-3, "MW": 1e3}
ENERGY_KWH = {"kWh": 1.0, "Wh": 1e-3, "MWh": 1e3}
SPEED_M_S = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600}
IRRADIANCE_W_M2 = {"W/m2": 1.0, "kW/m2": 1e3}
IRRADIATION_WH_M2 = {"Wh/m2": 1.0, "kWh/m2": 1e3, "J/m2": 1 / 3600, "MJ/m2": 1e6 / 3600}
SCALES = POWER_KW | ENERGY_KWH | SPEED_M_S | IRRADIANCE_W_M2 | IRRADIATION_WH_M2
ELECTRIC = POWER_KW | ENERGY_KWH
SUNLIGHT = IRRADIANCE_W_M2 | IRRADIATION_WH_M2
PER_STEP = ENERGY_KWH | IRRADIATION_WH_M2

_OTHERS = ("kVA", "VA", "kVAh", "kvar", "kvarh", "A", "V", "Hz", "%", "C", "F", "K")
_SPELLINGS = {unit.lower(): unit for unit in (*SCALES, *_OTHERS)} | {
    "watt": "W", "watts": "W", "kilowatt": "kW", "kilowatts": "kW", "watthours": "Wh", "kilowatthours": "kWh",
    "kwh/h": "kW", "wh/h": "W", "kw/kw": "kW", "kw/kwp": "kW", "w/kw": "W", "w/kwp": "W", "kwh/kwp": "kWh",
    "wm2": "W/m2", "wm-2": "W/m2", "jm-2": "J/m2", "mj/hr": "MJ/m2", "mj/m2/hr": "MJ/m2", "kw-hr/m2": "kWh/m2",
    "kw-hr/m2/day": "kWh/m2", "ms-1": "m/s", "kmh": "km/h", "mp/h": "mph", "knots": "kn", "degc": "C", "degf": "F",
}  # fmt: skip
_UNIT_COLUMNS = ("unit", "units", "uom", "unite")
_QUANTITY = r"power|load|demand|puissance|charge|potencia|output|consumption|avg|average|mean"
_WATTS = re.compile(
    rf"(?:_|(?:{_QUANTITY}).*\W|^)w(?:$|[)\]]| ?[(\[])|(?<![a-z])watts?(?![a-z])", re.IGNORECASE
)
_RESPELLED = (
    (r"(?i)kilo[ _-]?watts?", " kW"),
    (r"(?i)(?:watts?|(?<=k)w)[ _-]?h(?:ou|eu)?re?s?(?![a-z])|(?:(?<=k)|\b)w[.·-]h\b", "Wh"),
    (r"(?<=[a-z]{2})(?=(?:[kK][Ww]h?|MWh?|(?<!k)W(?:h|atts?)?)(?![a-z]))", " "),  # camel case
    (r"(?i)(?<=wh) ?/ ?(?:hh|\d+ ?min[a-z]*|interval|step)\b", ""),
    (r"(?i)_m_s$", " m/s"),
    (r"(?i)_w_m2$", " W/m2"),
)


def spelled(text: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\s^*°Â()\[\]]", "", tidy(text).replace("Â", "")).lower())


def in_label(label: str) -> str | None:
    """From `Load (W)`, `energyKwh` or `kWh/15min`. A lone letter counts only where it cannot be someone's initial."""
    for pattern, plain in _RESPELLED:
        label = re.sub(pattern, plain, label)
    bracketed = (spelled(each) for each in re.findall(r"[(\[]([^()\[\]]*)[)\]]", label))
    if unit := next(filter(None, bracketed), None):
        return (
            unit
            if unit in SCALES or len(unit) > 1 or not unit.isalpha() or _is_measure(label)
            else None
        )
    pieces = re.split(r"[\s_,:.()\[\]]+", label)
    found = (
        unit for unit in map(spelled, pieces[::-1]) if unit in SCALES and unit not in ("W", "kn")
    )
    return next(found, "W" if _WATTS.search(label) else None)


def _is_measure(label: str) -> bool:
    return bool(re.search(r"(?i)current|courant|amp|volt|tension|temp|t2m", label))


def own_unit(column: Column) -> str | None:
    above = spelled(column.above)
    own = spelled(unit_in_cells(column)) or spelled(column.unit) or in_label(column.name)
    return own or (above if above in SCALES else None)


def stated_unit(table: Table, column: Column) -> str | None:
    """Its own, or what speaks for every column: a column of units, a line like `Load in Wh`, or the sheet's name."""
    if unit := own_unit(column):
        return unit
    if "unit" not in table.memo:
        listed = next((each for each in table.columns if each.bare_name in _UNIT_COLUMNS), None)
        if (
            listed
            and listed.kind is Kind.TEXT
            and len(set(map(spelled, listed.groups()[0])) - {None}) > 1
        ):
            raise table.fault(
                f"has several units in column '{listed.name}'. Export one quantity, in one unit."
            )
        lines = (" ".join(filter(None, row)) for row in table.preamble if sum(map(bool, row)) <= 2)
        names = {words(each.name) for each in table.columns}
        titles = (
            line for line in lines if not any(name and words(line).endswith(name) for name in names)
        )
        declared = (
            re.search(r"(?i)(?:\bunit[eé]?s?\W+|\b[ie]n |[(\[])([\w/]+)[)\]]?\W*$", line)
            for line in titles
        )
        units = [
            spelled(table.constant(*_UNIT_COLUMNS)),
            *(spelled(match[1]) for match in declared if match),
        ]
        table.memo["unit"] = next(
            (unit for unit in (*units, in_label(table.sheet)) if unit in SCALES), None
        )
    return table.memo["unit"]  # type: ignore[no-any-return]
