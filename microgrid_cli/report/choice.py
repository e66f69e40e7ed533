"""Say in sentences what each case is, and which is the best. The screen and the page share them."""

import math
from collections.abc import Iterator

from microgrid_cli.appraisal.case_facts import CaseFacts
from microgrid_cli.appraisal.choice import Choice, Span, critical_loss_kwh, misses_a_limit
from microgrid_cli.appraisal.rows import NO_SIZE, Record
from microgrid_cli.report.keys import flattened, setting_in_words
from microgrid_cli.report.wording import case_name, listed, number, quantity, shortened
from microgrid_cli.scenario.sections.programs import PROGRAMS

_SIZINGS = {
    "search": "sized by a search and run by rules",
    "guide": "sized by a rule of thumb",
    "fixed": "sizes as given",
}
_MOST_NAMED = 6
_TARGET = "reliability.max_unserved_fraction"
ASK_FOR_VALUE = "No case is recommended, because the study puts no common value on lost load."


def case_in_words(facts: CaseFacts) -> str:
    """Return what a case does, as a phrase such as "accepts blackouts, up to its target"."""
    clauses = [PROGRAMS[name].summary if name in PROGRAMS else name for name in facts.programs]
    is_sized = facts.sizing in ("optimize", "search")
    own_keys = dict(flattened(facts.own_keys))
    if facts.allow_unserved and is_sized:
        if own_keys.get(_TARGET) == 1:
            del own_keys[_TARGET]
            clauses.append("accepts blackouts wherever that is cheaper, with no overall target")
        else:
            clauses.append("accepts blackouts, up to the reliability target")
    if not clauses and is_sized:
        clauses.append("meets all the demand, at the least cost found")
    if facts.sizing in _SIZINGS:
        is_by_rules = facts.run_by == "rules" and facts.sizing != "search"
        clauses.append(_SIZINGS[facts.sizing] + (" and run by rules" if is_by_rules else ""))
    changes = [setting_in_words(key, value) for key, value in own_keys.items()]
    if changes:
        clauses.append(f"with {shortened(listed(changes), 200)}")
    return "; ".join(clauses)


def choice_sentences(choice: Choice) -> Iterator[str]:
    """Recommend a case, or say at what value of a kWh each becomes the best."""
    if choice.uses_replays:
        yield "Some cases are run by rules, so all are compared here without foresight."
    elif choice.is_mixed:
        yield "Only some cases have foresight, which flatters them. A replay would compare fairly."
    if len(choice.alternatives) > 1:
        yield from _missed_limits(choice)
        if choice.recommended is not None:
            yield from _recommendation(choice)
            yield from _critical_risk(choice)
        else:
            yield from _thresholds(choice)
        if any((row.get("shifted_kwh") or 0) > NO_SIZE for row in choice.alternatives):
            yield "This puts no price on load that is moved to other hours."
    if choice.others and len(choice.alternatives) == 1:
        yield "The cases differ in demand, so none is an alternative to another."
    elif choice.others:
        verb = "has" if len(choice.others) == 1 else "have"
        yield f"{_names(choice.others)} {verb} another demand, and cannot be compared with these."


def _missed_limits(choice: Choice) -> Iterator[str]:
    if choice.passed_over:
        verb = "is" if len(choice.passed_over) == 1 else "are"
        yield (
            f"{_names(choice.passed_over)} {verb} ruled out, because a load loses more than its "
            "own limit allows."
        )
    elif all(map(misses_a_limit, choice.alternatives)):
        yield "In every case, a load loses more than its own limit allows."


def _critical_risk(choice: Choice) -> Iterator[str]:
    """Warn if the best case fails its protected load in other years, and name one that does not."""
    best, *others = choice.in_order[: len(choice.candidates)]
    lost_kwh = critical_loss_kwh(best)
    if not lost_kwh:
        return
    yield (
        f"Take care: in years that it was not tuned on, the protected load of {case_name(best)} "
        f"loses {quantity(lost_kwh, 'kWh')} a year."
    )
    safe = next((row for row in others if critical_loss_kwh(row) == 0), None)
    if safe is not None:
        yield f"If that load must never stop, choose {case_name(safe)}, where it loses nothing."
    else:
        yield "To size for such years, add uncertainty and set search.confidence_fraction."


def _recommendation(choice: Choice) -> Iterator[str]:
    best, second = choice.in_order[:2]
    if len(choice.candidates) == 1:
        yield f"Recommended: {case_name(best)}, at a total cost of {_total(best)}."
    else:
        yield (
            f"Recommended: {case_name(best)}. With the load that it gives up priced in, it has "
            f"the lowest total cost, {_total(best)}. The next is {case_name(second)}, at "
            f"{_total(second)}."
        )
    replayed = choice.replayed
    if replayed is None or replayed.recommended is None:
        return
    winner = replayed.recommended
    own = next(row for row in replayed.alternatives if row["case"] == best["case"])
    if misses_a_limit(own) and not misses_a_limit(best):
        yield "Without foresight, however, one of its loads loses more than its own limit allows."
        if replayed.passed_over:
            yield f"The best is then {case_name(winner)}, at {_total(winner)}."
    elif winner is own:
        yield f"Without foresight it is still the lowest, at {_total(winner)}."
    else:
        yield (
            f"Without foresight, however, it costs {_total(own)}, and {case_name(winner)} is the "
            f"lowest, at {_total(winner)}."
        )


def _total(row: Record) -> str:
    return f"{quantity(row['total_cost'], row['currency'])} a year"


def _thresholds(choice: Choice) -> Iterator[str]:
    spans = _in_words(choice.spans)
    if len(choice.spans) > 1:
        yield (
            "The best case depends on what a kWh that customers go without is worth. "
            f"It is {spans}."
        )
    else:
        yield f"The cheapest case is {spans}."
    replayed_spans = _in_words(choice.replayed.spans) if choice.replayed else spans
    if replayed_spans != spans:
        yield f"Without foresight it is {replayed_spans}."
    paid = [row for row in choice.alternatives if choice.is_paid_for(row)]
    if paid:
        yield f"The load that is bought from customers in {_names(paid)} counts at its payment."
    if len(choice.spans) > 1 or replayed_spans != spans:
        yield ASK_FOR_VALUE


def _in_words(spans: list[Span]) -> str:
    """Return each case with its range of values, such as "A below 2 USD/kWh, and B above that"."""
    if len(spans) == 1:
        return f"{case_name(spans[0].row)}, whatever a kWh is worth to customers"
    unit = f"{spans[0].row['currency']}/kWh"
    phrases = []
    for span in spans:
        if not span.lowest:
            values = f"below {quantity(span.highest, unit)}"
        elif math.isinf(span.highest):
            values = "above that"
        else:
            values = f"from {number(span.lowest)} to {number(span.highest)}"
        phrases.append(f"{case_name(span.row)} {values}")
    return f"{', '.join(phrases[:-1])}, and {phrases[-1]}"


def _names(rows: list[Record]) -> str:
    names = [case_name(row) for row in rows[:_MOST_NAMED]]
    if len(rows) > _MOST_NAMED:
        names.append(f"{len(rows) - _MOST_NAMED:,} more")
    return listed(names)
