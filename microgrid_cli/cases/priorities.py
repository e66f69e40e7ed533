"""Read a row's priorities among its loads, and report what each load loses and what that costs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from microgrid_cli.cases.by_load import unserved_by_load
from microgrid_cli.economics.ledger import Kind, Ledger, running_lines
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.priorities import LoadGroup, Priorities
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.programs.base import Curtailing, ratio
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import YEAR_HOURS, Floats

if TYPE_CHECKING:
    from microgrid_cli.cases.row import UnsizedRow


class _Terms(NamedTuple):
    """What loads must have in common to be one group."""

    value_per_kwh: float
    max_unserved_fraction: float | None
    owner: str | None  # the site's load, where it has an allowance that no other may use

    @property
    def rank(self) -> tuple[float, float]:
        """A key that sorts loads into the order in which they are shed."""
        fraction = self.max_unserved_fraction
        return (-2 if fraction is None else -fraction, self.value_per_kwh)


def has_values(scenario: Scenario) -> bool:
    """Return whether any load that is lost or curtailed has a price."""
    reliability = scenario.reliability
    values = [load.value_of_lost_load for load in scenario.site.loads.values()]
    values += [reliability.value_of_lost_load, reliability.value_of_curtailed_load]
    return any(value is not None for value in values)


def load_limits(scenario: Scenario) -> dict[str, float]:
    """Return the largest share that it may lose, for each load that has a limit of its own."""
    return {
        name: load.max_unserved_fraction
        for name, load in scenario.site.loads.items()
        if load.max_unserved_fraction is not None
    }


def loads_differ(scenario: Scenario) -> bool:
    """Return whether any load has a limit or a value of its own."""
    return any(
        load.max_unserved_fraction is not None or load.value_of_lost_load is not None
        for load in scenario.site.loads.values()
    )


def lost_value(scenario: Scenario, load: str) -> float:
    """Return the cost of a kWh that one of the site's loads loses."""
    own_value = scenario.site.loads[load].value_of_lost_load
    return (scenario.reliability.value_of_lost_load or 0) if own_value is None else own_value


def curtailed_value(scenario: Scenario, load: str) -> float:
    """Return the cost of a kWh that a program takes from one of the site's loads, unpaid."""
    value = scenario.reliability.value_of_curtailed_load
    return lost_value(scenario, load) if value is None else value


def priorities_of(row: "UnsizedRow", control: Curtailing | None) -> Priorities | None:
    """Return the row's loads in groups, or None if none has a value or a limit.

    `control` is the program whose cuts the engine chooses, if there is one.
    """
    scenario, demand = row.scenario, row.demand
    limits = load_limits(scenario)
    if not limits and not has_values(scenario):
        return None
    members: dict[_Terms, list[str]] = {}
    for part, (load, _) in demand.parts.items():
        fraction = limits.get(load)
        terms = _Terms(lost_value(scenario, load), fraction, load if fraction else None)
        members.setdefault(terms, []).append(part)

    loads_kw = demand.loads_after(row.known_responses)
    groups = []
    for terms in sorted(members, key=lambda each: each.rank):
        parts = members[terms]
        group = LoadGroup(tuple(parts), _total_kw(loads_kw, parts), terms.value_per_kwh)
        if terms.max_unserved_fraction is not None:
            demand_kwh = float(_total_kw(demand.loads_kw, parts).sum())
            group = replace(group, max_unserved_kwh=terms.max_unserved_fraction * demand_kwh)
        if control and not control.loads_kw.keys().isdisjoint(parts):
            share = ratio(_total_kw(control.loads_kw, parts), control.total_kw)
            group = replace(group, control_share=share)
        groups.append(group)
    return Priorities(tuple(groups), _control_values(row, control))


def _total_kw(loads_kw: dict[str, Floats], names: list[str]) -> Floats:
    return np.sum([loads_kw[name] for name in names if name in loads_kw], axis=0)


def _control_values(row: "UnsizedRow", control: Curtailing | None) -> Floats | None:
    """Return the cost of a kWh that is switched off in each hour, or None if it has none."""
    if control is None or control.PAYS:
        return None
    values = {
        part: curtailed_value(row.scenario, row.demand.parts[part][0]) for part in control.loads_kw
    }
    distinct = set(values.values())
    if len(distinct) == 1:
        value = distinct.pop()
        return np.full(control.hours, float(value)) if value else None
    worth = np.sum([values[part] * kw for part, kw in control.loads_kw.items()], axis=0)
    return ratio(worth, control.total_kw)


def _lost_by_load(design: Design) -> dict[str, Floats]:
    """Return what each of the site's loads loses in each hour, with its parts taken together."""
    lost_kw = {name: np.zeros(design.period.hours) for name in design.demand.series.loads_kw}
    for part, part_kw in unserved_by_load(design).items():
        lost_kw[design.demand.parts[part][0]] += part_kw
    return lost_kw


def _lost_fractions(design: Design) -> dict[str, float]:
    """Return the share of its own demand that each of the site's loads loses."""
    demands_kw = design.demand.series.loads_kw
    return {
        name: float(lost_kw.sum() / (demands_kw[name].sum() or 1))
        for name, lost_kw in _lost_by_load(design).items()
    }


def lost_load_cost(row: "UnsizedRow", design: Design) -> float:
    """Return the yearly cost of the energy that is lost, or that a program takes unpaid."""
    scenario = row.scenario
    hourly_cost = np.zeros(design.period.hours)
    for load, lost_kw in _lost_by_load(design).items():
        hourly_cost += lost_value(scenario, load) * lost_kw
    for name, response in design.responses.items():
        if row.programs[name].PAYS:
            continue
        for part, curtailed_kw in response.curtailed_kw.items():
            hourly_cost += curtailed_value(scenario, design.demand.parts[part][0]) * curtailed_kw

    # A run over the project's whole life is discounted year by year, as its other costs are.
    years = len(design.usage.unserved_kwh)
    by_year = hourly_cost.reshape(years, -1).mean(axis=1) * YEAR_HOURS
    lines = running_lines("lost_load", Kind.ENERGY, by_year.tolist(), scenario.economics)
    return Ledger(lines, scenario.economics).annual_cost()


def priority_figures(
    row: "UnsizedRow", design: Design, annual_cost: Any, prefix: str = ""
) -> Figures:
    """Return the share that each load loses, and the costs that include lost load."""
    if design.period.priorities is None:
        return {}
    figures: Figures = {}
    if has_values(row.scenario):
        cost = lost_load_cost(row, design)
        figures[f"{prefix}total_cost"] = annual_cost + cost
        figures[f"{prefix}lost_load_cost"] = cost
    for load, fraction in _lost_fractions(design).items():
        figures[f"{prefix}unserved_fraction_of_{load}"] = fraction
    return figures


def missed_limit_notes(scenario: Scenario, design: Design, subject: str) -> Iterator[str]:
    """Yield a note for each load that loses more than its own limit. `subject` begins it."""
    limits = load_limits(scenario)
    fractions = _lost_fractions(design) if limits else {}
    for load, limit in limits.items():
        # The verifier's tolerance is a share of the whole site's demand.
        load_kwh = float(design.demand.series.loads_kw[load].sum())
        if (fractions[load] - limit) * load_kwh > TOLERANCE * design.demand.total_kwh:
            yield (
                f"{subject} lose {fractions[load]:.3g} of the load '{load}', which is more than "
                f"its max_unserved_fraction of {limit:g}."
            )


def priority_notes(row: "UnsizedRow", design: Design) -> Iterator[str]:
    """Yield what a reader should know about the loads that matter more."""
    if design.period.priorities is None:
        return
    scenario = row.scenario
    yield from missed_limit_notes(scenario, design, "These sizes")
    limits = load_limits(scenario)
    curtailed = [
        design.demand.parts[part][0] for part, kw in design.curtailed_kw.items() if kw.any()
    ]
    for load in dict.fromkeys(curtailed):
        if limits.get(load) == 0:
            yield (
                f"The load '{load}' is critical, but a program curtails it, which its limit does "
                "not count. To spare it, leave it out of the program's `loads`."
            )
    if has_values(scenario) and scenario.reliability.value_of_lost_load is None:
        for load, fraction in _lost_fractions(design).items():
            if fraction and scenario.site.loads[load].value_of_lost_load is None:
                yield (
                    f"The load '{load}' has no value of lost load, so what it loses costs nothing "
                    "in total_cost. Set reliability.value_of_lost_load."
                )
