"""What a row's hourly flows show: its hardest week, and what serves the load in it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from microgrid_cli.appraisal.rows import NO_SIZE, Record
from microgrid_cli.appraisal.technologies import TechnologyFacts, with_role
from microgrid_cli.series.types import Floats

WEEK_DAYS = 7

Flows = dict[str, Floats]  # by column of the dispatch file
Hardship = Literal["unserved", "curtailed", "bought", "low_charge", "demand"]
# Why load is lost while the battery still holds charge that could be used.
IdleCharge = Literal["power", "foresight", "priority"]
# Less than this share of the usable charge looks like an empty battery.
_NEARLY_EMPTY = 0.05


@dataclass(frozen=True, eq=False)
class HardestWeek:
    """The hourly figures of the week that strains a system most."""

    first_day: int
    hardship: Hardship
    # What met the demand, or failed to: by technology, "grid", "curtailed" and "unserved".
    stack_kw: dict[str, Floats]
    demand_kw: Floats
    available_kw: Floats  # from all the renewable sources
    renewables: list[TechnologyFacts]  # those that give anything
    stored_kwh: Floats | None
    capacity_kwh: float
    has_moved_load: bool
    floor_kwh: float  # the charge that may not be used
    idle_charge: list[IdleCharge]

    @property
    def days(self) -> int:
        """Return the week's length, which is under seven days only if the whole period is."""
        return len(self.demand_kw) // 24


def hardest_week(flows: Flows, row: Record, lowest_soc: float | None = None) -> HardestWeek:
    """Return the hardest week of a row, given its hourly flows over the whole period.

    Without `lowest_soc`, the least charge that the period reaches is taken for the battery's floor.
    """
    first_day, hardship = hardest_week_start(flows)
    hours = slice(24 * first_day, 24 * (first_day + WEEK_DAYS))
    week = {column: values[hours] for column, values in flows.items()}
    renewables = [each for each in _with_flows("renewable", week) if week[each.flow_column].any()]
    capacity_kwh = sum(row.get(store.size_column) or 0 for store in with_role("store"))
    # A battery that has aged reaches below the floor of its nameplate.
    floor_kwh = float(flows["soc_kwh"].min())
    if lowest_soc is not None:
        floor_kwh = min(floor_kwh, lowest_soc * capacity_kwh)
    return HardestWeek(
        first_day=first_day,
        hardship=hardship,
        stack_kw=_supply_stack(week),
        demand_kw=week["demand_kw"],
        available_kw=_total_kw(renewables, week),
        renewables=renewables,
        stored_kwh=week["soc_kwh"] if capacity_kwh > NO_SIZE else None,
        capacity_kwh=capacity_kwh,
        has_moved_load=bool(week["moved_in_kw"].any()),
        floor_kwh=floor_kwh,
        idle_charge=_idle_charge(flows, week, row, floor_kwh),
    )


def _idle_charge(flows: Flows, week: Flows, row: Record, floor_kwh: float) -> list[IdleCharge]:
    """Return each reason for which the week loses load beside a battery that is not empty."""
    usable_kwh = float(flows["soc_kwh"].max()) - floor_kwh
    is_short = week["unserved_kw"] > 1e-5 * flows["demand_kw"].max()
    is_idle = is_short & (week["soc_kwh"] - floor_kwh > max(_NEARLY_EMPTY * usable_kwh, NO_SIZE))
    # The battery gives as much as it ever does, or the inverter passes all that it can.
    at_limit = week["discharge_kw"] >= max(0.999 * flows["discharge_kw"].max(), NO_SIZE)
    for converter in with_role("converter"):
        if row.get(converter.size_column):
            at_limit |= week["discharge_kw"] >= 0.999 * row[converter.size_column]
    reasons: list[IdleCharge] = []
    if (is_idle & at_limit).any():
        reasons.append("power")
    if (is_idle & ~at_limit).any():
        reasons.append("priority" if row["engine"] == "rules" else "foresight")
    return reasons


def hardest_week_start(flows: Flows) -> tuple[int, Hardship]:
    """Return the first day of the hardest week, by the first kind of hardship that occurs."""
    hardships: dict[Hardship, Floats] = {
        "unserved": flows["unserved_kw"],
        "curtailed": flows["curtailed_kw"],
        "bought": _total_kw(_with_flows("generator", flows), flows) + flows["grid_kw"],
        "low_charge": -flows["soc_kwh"],
        "demand": flows["demand_kw"],
    }
    negligible = 1e-6 * float(flows["demand_kw"].max())
    occurring = [name for name, hourly in hardships.items() if np.abs(hourly).max() > negligible]
    hardship = occurring[0] if occurring else "demand"
    daily = hardships[hardship].reshape(-1, 24).sum(axis=1)
    weekly = np.convolve(daily, np.ones(min(WEEK_DAYS, len(daily))), "valid")
    return int(np.argmax(weekly)), hardship


def _supply_stack(flows: Flows) -> dict[str, Floats]:
    """Split each hour's demand by what served it, leaving out what plays no part.

    Renewable sources are counted first, then the grid and generators. Storage gives the rest.
    """
    sources = {each.name: flows[each.flow_column] for each in _with_flows("renewable", flows)}
    sources["grid"] = flows["grid_kw"]
    sources |= {each.name: flows[each.flow_column] for each in _with_flows("generator", flows)}
    stack = {}
    remaining_kw = flows["served_kw"]
    for name, output_kw in sources.items():
        stack[name] = np.minimum(output_kw, remaining_kw)
        remaining_kw = remaining_kw - stack[name]
    stack[with_role("store")[0].name] = remaining_kw
    stack["curtailed"] = flows["curtailed_kw"]
    stack["unserved"] = flows["unserved_kw"]
    negligible_kw = 1e-5 * flows["demand_kw"].max()
    return {name: kw for name, kw in stack.items() if kw.max() > negligible_kw}


def _with_flows(role: Literal["renewable", "generator"], flows: Flows) -> list[TechnologyFacts]:
    return [each for each in with_role(role) if each.flow_column in flows]


def _total_kw(sources: list[TechnologyFacts], flows: Flows) -> Floats:
    nothing = np.zeros(len(flows["demand_kw"]))
    return sum((flows[each.flow_column] for each in sources), nothing)
