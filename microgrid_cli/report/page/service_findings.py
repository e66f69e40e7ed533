"""The findings on the service that customers get."""

import math
from collections.abc import Iterator

from microgrid_cli.appraisal import highlights
from microgrid_cli.appraisal.choice import foresight_matters, shortfall_fraction, without_foresight
from microgrid_cli.appraisal.proposal.demand import DemandFacts
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.report.wording import (
    counted,
    label,
    listed,
    money,
    number,
    percent,
    quantity,
    quoted,
)

_SHORTFALLS = {
    "curtailed_fraction": "is given up under a program",
    "unserved_fraction": "goes unserved",
}
_LOSS_OF_LOAD = "unserved_fraction_of_"
_MOST_LOADS = 5


def service_sentences(row: Record, facts: DemandFacts | None) -> Iterator[str]:
    """Say how much of the demand a case meets, with foresight and without."""
    if facts:
        yield from _growth(facts)
    mean = "mean " if facts and facts.kwh_by_year else ""
    demand = f"a {mean}demand of {quantity(row['demand_kwh'], 'kWh')} a year"
    loses_as_much = _only_the_hours_differ(row)
    if shortfall_fraction(row) <= NO_SHARE:
        yield f"It meets the whole of {demand}."
    elif loses_as_much:
        yield f"Of {demand}, {shortfall_clause(row)}."
        yield from _loss_by_load(row, "replay_")
    else:
        yield f"Of {demand}, {_shortfalls(row)}."
        yield from _loss_by_load(row, "")
    shifted = highlights.shifted_fraction(row)
    if shifted > NO_SHARE:
        yield f"Programs move {percent(shifted)} of the demand to other hours."
    if loses_as_much:
        yield "That is under a controller with no foresight."
    else:
        yield from _without_foresight(row)


def _only_the_hours_differ(row: Record) -> bool:
    """Say whether a replay loses the same energy at the same cost, but in other hours.

    The optimiser had no reason to prefer its own hours, so only the replay's are worth stating.
    """
    replay = without_foresight(row)
    if replay is None or not foresight_matters(row) or row["unserved_fraction"] <= NO_SHARE:
        return False
    return all(
        math.isclose(replay[column] or 0, row[column] or 0, rel_tol=1e-4, abs_tol=NO_SHARE)
        for column in (*_SHORTFALLS, "annual_cost")
    )


def _growth(facts: DemandFacts) -> Iterator[str]:
    """Say what growth a plan rests on. With several futures, give the range of each end."""
    if not facts.grows:
        return
    futures = list(facts.kwh_by_year.values())
    first = _range_of([by_year[0] for by_year in futures])
    last = _range_of([by_year[-1] for by_year in futures])
    yield f"Demand is taken as {first} kWh in year 1, and {last} in year {len(futures[0])}."


def _range_of(amounts: list[float]) -> str:
    lowest, highest = number(min(amounts)), number(max(amounts))
    return lowest if lowest == highest else f"{lowest} to {highest}"


def shortfall_clause(row: Record) -> str:
    """Return a clause on what a case's customers go without, under a controller if it has one."""
    shown = without_foresight(row) or row
    return _shortfalls(shown) or "all of the demand is met"


def _shortfalls(row: Record) -> str:
    shares = [
        f"{percent(row[column])} {fate}"
        for column, fate in _SHORTFALLS.items()
        if (row[column] or 0) > NO_SHARE
    ]
    text = listed(shares)
    if row["unserved_fraction"] > NO_SHARE and row.get("deficit_hours"):
        text += f", with supply short in {counted(row['deficit_hours'], 'hour')} a year"
    return text


def _loss_by_load(row: Record, prefix: str) -> Iterator[str]:
    """Say what each load loses, where the loads have limits or values of their own."""
    start = prefix + _LOSS_OF_LOAD
    losses = [
        f"{quoted(label(column.removeprefix(start)))} loses "
        f"{percent(share) if share > NO_SHARE else 'nothing'}"
        for column, share in row.items()
        if column.startswith(start) and share is not None
    ]
    if 1 < len(losses) <= _MOST_LOADS and row[f"{prefix}unserved_fraction"] > NO_SHARE:
        yield f"By load, {listed(losses)}."


def _without_foresight(row: Record) -> Iterator[str]:
    replay = without_foresight(row)
    if replay is None:
        yield "That takes perfect foresight of the sun and the load, which no controller has."
    elif replay is row:
        yield "It is run by a controller's rules, with no foresight of the sun or the load."
    elif not foresight_matters(row):
        yield "A controller that cannot foresee the sun or the load does as well."
    else:
        has_shortfall = replay["unserved_fraction"] + (replay["curtailed_fraction"] or 0) > NO_SHARE
        service = _shortfalls(replay) if has_shortfall else "all of the demand is met"
        yield f"That takes perfect foresight. Under a controller that has none, {service}."
        yield from _loss_by_load(row, "replay_")
        if replay["annual_cost"] is not None:
            cost = money(row, replay["annual_cost"])
            if cost != money(row, row["annual_cost"]):
                yield f"The power system then costs {cost} a year."
