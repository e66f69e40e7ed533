"""Which columns of a weather file to read, and in what units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.scenario.sections.series import ARRAY_KEYS, Resource, Solar, Wind
from microgrid_cli.series.providers.base import Provider, Quantity, Role, quantity
from microgrid_cli.series.reading.readings import choose_column, choose_unit, data_columns
from microgrid_cli.series.reading.regular import Notes, plural, read_values
from microgrid_cli.series.reading.timeline import Timeline
from microgrid_cli.series.reading.units import ELECTRIC, SCALES, SPEED_M_S, SUNLIGHT, stated_unit
from microgrid_cli.series.tables import Table
from microgrid_cli.series.types import Floats

_IN_PLANE = re.compile(r"\b(?:poa|gti|plane|tilted|incident|inclined)\b")


@dataclass(frozen=True, eq=False)
class WeatherFile:
    table: Table
    provider: Provider
    timeline: Timeline
    spec: Resource
    notes: Notes

    @property
    def has_provider(self) -> bool:
        return self.provider.format != self.table.form

    def refuse(self, keys: tuple[str, ...], reason: str) -> None:
        if idle := self.spec.given(*keys):
            raise self.table.fault(
                f"{reason}, so `{idle[0]}` has no effect. Remove it.", key=idle[0]
            )

    def chosen(self, default_unit: str, *offered: Quantity | None) -> Quantity:
        """What `column` names, or else the first on offer, or else the file's only column; in the unit to use."""
        table, spec = self.table, self.spec
        found = next(filter(None, offered), None)
        if spec.column or found is None:
            column = choose_column(table, spec.column, data_columns(table, self.timeline))
            known = [
                each
                for each in (*self.provider.quantities.values(), *self.provider.speeds.values())
                if each
            ]
            same = [each for each in known if each.columns == (column,)]
            same += [
                each for each in known if column in each.columns and each.unit in SPEED_M_S
            ]  # u stands for both
            found = next(
                iter(same),
                Quantity((column,), stated_unit(table, column) or self.provider.other_unit),
            )
            if self.has_provider and not (found.unit or spec.unit):
                message = f"({self.provider.format}) has no PV output, irradiance or wind in column '{column.name}'."
                raise table.fault(f"{message} Remove `column`, or set `unit`.", key="column")
        unit = choose_unit(spec.unit, found.unit, default_unit, self.notes)
        self.notes.details.update(
            column=found.name, unit=unit + ("" if spec.unit or found.unit else " (assumed)")
        )
        return replace(found, unit=unit)

    def values(self, of: Quantity, signed: bool = False) -> Floats:
        parts = [read_values(self.table, column) for column in of.columns]
        values = (
            np.hypot(*parts) if of.unit in SPEED_M_S and len(parts) == 2 else np.sum(parts, axis=0)
        )
        values = np.where(values >= of.missing_from, np.nan, values)
        if signed or not (values < 0).any():
            return values
        # Sensors and models stray a little below zero.
        if len(bad := np.flatnonzero(values < -0.05 * np.nanmax(values))):
            raise self.table.bad_cells(
                of.columns[0], bad, "is negative", "Correct it, or leave the cell empty."
            )
        if count := int((values < -1e-3 * np.nanmax(values)).sum()):
            self.notes.repairs.append(
                f"took {plural(count, 'slightly negative value')} in '{of.name}' as zero"
            )
        return np.maximum(values, 0)


def plain_provider(table: Table) -> Provider:
    """A file from no known provider, which may still have the usual names for irradiance."""
    return Provider(
        table.form,
        {
            "ghi": quantity(table, "W/m2", "ghi", "global horizontal irradiance"),
            "dni": quantity(table, "W/m2", "dni"),
            "dhi": quantity(table, "W/m2", "dhi"),
            "air": quantity(
                table,
                "C",
                "temp_air",
                "air temperature",
                "temperature",
                "ambient temperature",
                "temp",
            ),
        },
        utc_offset_s=None,
    )


def solar_quantities(file: WeatherFile, solar: Solar) -> dict[str, Quantity]:
    """The columns to read, the main one first."""
    table, provider = file.table, file.provider
    offered = dict(provider.quantities)
    is_turned = bool(solar.given("tilt_deg", "azimuth_deg"))
    if provider.plane_is_level and (is_turned or solar.download):
        offered["ghi"], offered["plane"] = offered["plane"], None
    order: tuple[Role, ...] = (
        ("output", "ghi", "plane") if is_turned else ("output", "plane", "ghi")
    )
    if provider.output_of == "wind":
        raise table.fault(
            f"holds wind power ({provider.format}), not solar. Name it under `site.wind`."
        )
    if not offered.get("ghi") and offered.get("dni") and offered.get("dhi"):
        order += ("dni",)
    if file.has_provider and not solar.column and not any(offered.get(role) for role in order):
        raise table.fault(
            f"({provider.format}) has no PV output or global irradiance. Download it with one of them."
        )
    main = file.chosen("kW", *(offered.get(role) for role in order))
    role = next(
        (role for role, each in offered.items() if each and each.columns == main.columns), None
    )
    if main.unit in ELECTRIC and role in (None, "output"):
        plane = offered.get("plane")
        other = (
            f" (to compute it here instead, set `column: {plane.name}`)"
            if plane and len(plane.columns) == 1
            else ""
        )
        file.refuse(ARRAY_KEYS, f"holds the output of a given array{other}")
        return {"output": main}
    if main.unit not in SUNLIGHT or role not in (*order, None):
        message = (
            f"has column '{main.name}' in {main.unit}, which is not PV output or global irradiance."
        )
        raise table.fault(f"{message} Check `column` and `unit`.", key="column")
    file.refuse(("capacity_kw",), "holds irradiance")
    is_plane = role == "plane" or (role is None and _IN_PLANE.search(main.columns[0].bare_name))
    if is_plane:
        file.refuse(("tilt_deg", "azimuth_deg"), "holds irradiance in the plane of a given array")
    wanted = {
        "plane" if is_plane else role or "ghi": main,
        **(
            {part: offered.get(part) for part in ("dni", "dhi") if part != role}
            if role in ("ghi", "dni")
            else {}
        ),
        "air": offered.get("air"),
        "wind": provider.speeds.get(10) or provider.speeds.get(2),
    }
    return {
        role: each
        for role, each in wanted.items()
        if each and (role == "air" or each.unit in SCALES)
    }


def wind_quantities(file: WeatherFile, wind: Wind) -> tuple[dict[str, Quantity], float | None]:
    table, provider = file.table, file.provider
    speeds = {height: each for height, each in provider.speeds.items() if each}
    output = provider.quantities.get("output") if provider.output_of != "solar" else None
    if file.has_provider and not (wind.column or output or speeds):
        raise table.fault(
            f"({provider.format}) has no wind speed or wind power. Check that it is the right file."
        )
    highest = speeds[max(speeds)] if speeds else None
    main = file.chosen(
        "m/s" if wind.height_m else "kW", speeds.get(wind.height_m or -1), output, highest
    )
    solar_output = provider.quantities.get("output") if provider.output_of == "solar" else None
    if main.unit not in ELECTRIC | SPEED_M_S or (
        solar_output and solar_output.columns == main.columns
    ):
        message = f"has column '{main.name}' in {main.unit}, which is not wind power or speed."
        raise table.fault(f"{message} Check `column` and `unit`.", key="column")
    if main.unit in ELECTRIC:
        file.refuse(("height_m",), "holds a turbine's output, not wind speed")
        return {"output": main}, None
    file.refuse(("capacity_kw",), "holds wind speed")
    stated_m = next(
        (height for height, each in speeds.items() if each.columns == main.columns), None
    )
    if stated_m and wind.height_m and stated_m != wind.height_m:
        message = f"has its wind speed at {stated_m:g} m. Remove `height_m`; the hub's height belongs to the turbine."
        raise table.fault(message, key="height_m")
    if not (height_m := wind.height_m or stated_m):
        raise table.fault(
            "holds wind speed, but not the height at which it holds. Set `height_m`.",
            key="height_m",
        )
    file.notes.details["height"] = f"{height_m:g} m"
    return {"speed": main}, height_m


def plant_kw(file: WeatherFile) -> float:
    given, stated = file.spec.capacity_kw, file.provider.capacity_kw
    if stated is not None and not given and stated <= 0:
        raise file.table.fault(
            f"states a plant of {stated:g} kW. Set `capacity_kw`.", key="capacity_kw"
        )
    if given and stated and given != stated:
        file.notes.doubts.append(
            f"`capacity_kw` is {given:g}, but the file says {stated:g}. Remove the key"
        )
    if file.has_provider and not (given or stated):
        file.notes.doubts.append(
            "the header that gives the plant's size is missing, so 1 kW is assumed. Set `capacity_kw`"
        )
    file.notes.details["plant"] = f"{given or stated:g} kW" if given or stated else "1 kW (assumed)"
    return given or stated or 1
