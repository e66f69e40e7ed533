"""Check what a run asks of its ranking, before anything is solved."""

from collections.abc import Iterator
from typing import Any

from microgrid_cli.appraisal.rows import value_name
from microgrid_cli.appraisal.sites.ranking import OWN_COLUMNS, OWN_FIGURES, usual_order
from microgrid_cli.cases.task import connections
from microgrid_cli.errors import InputError, KeyPath, Mistake, closest, suggest
from microgrid_cli.report.tables.columns import FIGURES, IDENTITY, TEXT
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.scenario.loading.tree import place_of
from microgrid_cli.scenario.sections.portfolio import Ranking

_UNITS = {name: column.unit for column in (*IDENTITY, *FIGURES) for name in column.members}
_TAKEN = {*_UNITS, *OWN_COLUMNS, "row"}


def kept_column(name: str) -> str:
    """Return what the outputs call a column of the site table, which must not hide a result."""
    is_taken = name.lower().replace(" ", "_") in _TAKEN or name.endswith("_file")
    return f"table_{name}" if is_taken else name


def kept_cells(planned: PlannedRow) -> dict[str, Any]:
    """Return the cells that a row copies from its site table."""
    return {kept_column(name): cell for name, cell in planned.row.written_site.kept.items()}


def kept_columns(plan: Plan) -> list[str]:
    """Return the columns that the run copies from its site tables."""
    names = (name for study in plan.studies for name in study.rows[0].written_site.kept)
    return list(dict.fromkeys(map(kept_column, names)))


def ranking_settings(plan: Plan) -> Ranking | None:
    """Return how the run's sites are ranked, or None if it is no portfolio. Raises InputError."""
    asking = [study for study in plan.studies if study.ranking]
    if not asking:
        names = {(planned.study, planned.row.site_name) for planned in plan.rows}
        is_portfolio = len(names) > 1 and any(site is not None for _, site in names)
        return Ranking() if is_portfolio else None
    study = asking[0]
    settings = study.ranking
    assert settings is not None
    mistakes = list(_mistakes(plan, settings))
    for other in asking:
        if other.ranking != settings:
            message = f"differs in {other.path}, and a run has one ranking. Make them the same."
            mistakes.append(((), message))
    if mistakes:
        tree = study.ranking_tree
        raise InputError(
            *(
                Mistake(
                    message, ("ranking", *key), place_of(tree, ("ranking", *key), str(study.path))
                )
                for key, message in mistakes
            )
        )
    return settings


def _mistakes(plan: Plan, settings: Ranking) -> Iterator[tuple[KeyPath, str]]:
    """Yield each key of the section that this run cannot honour, with the reason."""
    kept = {name: set[Any]() for name in kept_columns(plan)}
    for planned in plan.rows if kept else ():
        for name, cell in kept_cells(planned).items():
            kept[name].add(cell)

    fault = _why_no_column(plan, settings.by, kept, needs_numbers=True)
    if fault:
        yield ("by",), fault
    elif settings.order is None and (settings.by in kept or not usual_order(settings.by)):
        yield ("by",), "needs `order`. Set it to lowest-first or highest-first."
    for name, wanted in settings.filters.items():
        has_limits = wanted.min is not None or wanted.max is not None
        fault = _why_no_column(plan, name, kept, needs_numbers=has_limits)
        if not fault and name in kept:
            fault = _why_not_among(wanted.one_of or [], kept[name])
        if fault:
            yield ("filters", name), fault

    cases = dict.fromkeys(row.case.name for study in plan.studies for row in study.rows)
    if settings.case is not None and settings.case not in cases:
        yield ("case",), f"'{settings.case}' is not a case. {suggest(settings.case, cases)}"
    if settings.budget:
        if len({planned.row.scenario.economics.currency for planned in plan.rows}) > 1:
            yield ("budget",), "cannot be shared by rows in different currencies. Use one."
        fault = _why_lacking(plan, settings.maximize)
        if fault:
            yield ("budget",), fault


def _why_no_column(
    plan: Plan, name: str, kept: dict[str, set[Any]], *, needs_numbers: bool
) -> str | None:
    """Return why sites cannot be ranked or filtered by a column, or None if they can."""
    if name in kept:
        holds_text = any(isinstance(cell, str) for cell in kept[name])
    elif name in _UNITS or name in OWN_FIGURES:
        holds_text = _UNITS.get(name) == TEXT
    else:
        guess = closest(name, [*kept, *_UNITS, *OWN_FIGURES])
        hint = f"Did you mean '{guess}'?" if guess else "docs/columns.md lists the results."
        return f"'{name}' is not a column of the results or of site_table.keep. {hint}"
    if needs_numbers and holds_text:
        return f"'{name}' holds text, not only numbers. Correct its cells, or filter with one_of."
    return _why_lacking(plan, name)


def _why_not_among(wanted: list[str], cells: set[Any]) -> str | None:
    """Return a message if no site has one of the wanted values, which is then likely misspelt."""
    texts = sorted(value_name(cell) for cell in cells if cell is not None)
    known = {text.casefold() for text in texts}
    for text in wanted:
        if text.casefold() not in known:
            return f"no site has '{text}'. {suggest(text, texts)}"
    return None


def _why_lacking(plan: Plan, column: str) -> str | None:
    """Return what some site lacks for a figure that rests on its customers or its tariff."""
    for planned in plan.rows:
        scenario = planned.row.scenario
        if column in ("connections", "capital_per_connection"):
            lacking = connections(scenario, planned.series) is None and "finance.connections"
        elif column in ("npv", "irr", "payback_years"):
            lacking = scenario.tariffs.energy_price is None and "tariffs.energy_price"
        else:
            return None
        if lacking:
            site = planned.row.site_name or planned.study.name
            return f"needs each site's {column}, but '{site}' has no {lacking}. Add it."
    return None
