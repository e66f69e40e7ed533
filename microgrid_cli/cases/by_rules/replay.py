"""Run a design again without foresight, where the scenario asks for it or leaves the choice."""

from collections.abc import Callable

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.by_rules.draws import replay_figures
from microgrid_cli.cases.figures.priorities import missed_limit_notes
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.cases.task import check_customer_hours
from microgrid_cli.errors import InputError
from microgrid_cli.model.design import Design
from microgrid_cli.model.solution import InfeasibleError, SolveError

NOT_REPLAYED = "This row could not be run without foresight, so it has no replay figures. {reason}"


def add_replay(
    result: Result, row: UnsizedRow, design: Design, controller: Callable[[], Controller]
) -> None:
    """Add the figures of a replay to a row's result, if the row has one.

    A replay that was asked for fails the row if it cannot be made. One that was not asked for only
    leaves a note, since the design itself is sound.
    """
    if not row.scenario.replays(row.case):
        return
    if row.scenario.replay:
        _add_figures(result, controller(), design)
        return
    try:
        if row.case.reads_customers:
            check_customer_hours(row.scenario, row.case, row.demand.series)
        _add_figures(result, controller(), design)
    except InputError:
        result.notes.append(NOT_REPLAYED.format(reason="It has too many customers for the rules."))
    except (SolveError, InfeasibleError) as error:
        result.notes.append(NOT_REPLAYED.format(reason=error))


def _add_figures(result: Result, controller: Controller, design: Design) -> None:
    replay = controller.design(design.sizes) if design.has_foresight else design
    result.figures |= replay_figures(controller, replay)
    if design.has_foresight:
        subject = "Without foresight, these sizes"
        result.notes += missed_limit_notes(controller.row.scenario, replay, subject)
