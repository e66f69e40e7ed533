"""Report what each load loses, and what that costs."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from microgrid_cli.cases.figures.by_load import unserved_by_load
from microgrid_cli.cases.load_groups import curtailed_value, has_values, load_limits, lost_value
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import Kind, running_lines
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import YEAR_HOURS, Floats

if TYPE_CHECKING:
    from microgrid_cli.cases.row import UnsizedRow

ROUNDING = 1e-9  # a load that loses no larger share than this loses nothing


def _lost_by_load(design: Design) -> dict[str, Floats]:
    """Return what each of the site's loads loses in each hour, with its parts taken together."""
    lost_kw = {name: np.zeros(design.period.hours) for name in design.demand.series.loads_kw}
    for part, part_kw in unserved_by_load(design).items():
        lost_kw[design.demand.parts[part][0]] += part_kw
    return lost_kw


def _lost_fractions(design: Design) -> dict[str, float]:
    """Return the share of its own demand that each of the site's loads loses."""
    demands_kw = design.demand.series.loads_kw
    fractions = {}
    for name, lost_kw in _lost_by_load(design).items():
        fraction = float(lost_kw.sum() / (demands_kw[name].sum() or 1))
        fractions[name] = fraction if fraction > ROUNDING else 0.0
    return fractions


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
    if load_limits(row.scenario):
        excess_kwh = sum(_excess_kwh(row.scenario, design).values())
        figures[f"{prefix}over_limit_kwh"] = excess_kwh * design.period.per_year
    return figures


def _excess_kwh(scenario: Scenario, design: Design) -> dict[str, float]:
    """Return what is lost beyond its own limit, for each load that misses that limit."""
    limits = load_limits(scenario)
    fractions = _lost_fractions(design) if limits else {}
    excess_kwh = {
        load: (fractions[load] - limit) * float(design.demand.series.loads_kw[load].sum())
        for load, limit in limits.items()
    }
    # The verifier's tolerance is a share of the whole site's demand.
    rounding_kwh = TOLERANCE * design.demand.total_kwh
    return {load: kwh for load, kwh in excess_kwh.items() if kwh > rounding_kwh}


def missed_limit_notes(scenario: Scenario, design: Design, subject: str) -> Iterator[str]:
    """Yield a note for each load that loses more than its own limit. `subject` begins it."""
    for load in _excess_kwh(scenario, design):
        yield (
            f"{subject} lose {_lost_fractions(design)[load]:.3g} of the load '{load}', which is "
            f"more than its max_unserved_fraction of {load_limits(scenario)[load]:g}."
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
