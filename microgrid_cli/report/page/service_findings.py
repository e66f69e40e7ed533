"""The findings on the service that customers get."""

from collections.abc import Iterator

from microgrid_cli.appraisal import highlights
from microgrid_cli.appraisal.choice import foresight_matters, shortfall_fraction, without_foresight
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.report.wording import counted, label, listed, money, percent, quantity, quoted

_SHORTFALLS = {
    "curtailed_fraction": "is given up under a program",
    "unserved_fraction": "goes unserved",
}
_LOSS_OF_LOAD = "unserved_fraction_of_"
_MOST_LOADS = 5


def service_sentences(row: Record, *, is_plan: bool) -> Iterator[str]:
    """Say how much of the demand a case meets, with foresight and without."""
    mean = "mean " if is_plan else ""
    demand = f"a {mean}demand of {quantity(row['demand_kwh'], 'kWh')} a year"
    if shortfall_fraction(row) <= NO_SHARE:
        yield f"It meets the whole of {demand}."
    else:
        yield f"Of {demand}, {_shortfalls(row)}."
        yield from _loss_by_load(row, "")
    shifted = highlights.shifted_fraction(row)
    if shifted > NO_SHARE:
        yield f"Programs move {percent(shifted)} of the demand to other hours."
    yield from _without_foresight(row)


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
