"""Mistakes between the loan, the grants and the rest of a scenario."""

from collections.abc import Collection, Iterator

from microgrid_cli.errors import Mistake, suggest
from microgrid_cli.scenario.sections.schema import Scenario


def financing_conflicts(scenario: Scenario) -> Iterator[Mistake]:
    """Yield a mistake for each term of the loan or the grants that the project cannot keep."""
    if scenario.finance.loan:
        yield from _loan_conflicts(scenario)
    last_year = len(scenario.tariffs.subsidy_schedule) - 1
    if last_year and last_year > scenario.accounts_years:
        message = f"pays until year {last_year}, {_past_the_end(scenario)}"
        yield Mistake(message, ("tariffs", "subsidy_schedule"))


def unknown_baseline(scenario: Scenario, case_names: Collection[str]) -> Iterator[Mistake]:
    """Yield a mistake if `finance.baseline` names none of the study's cases."""
    baseline = scenario.finance.baseline
    if baseline is not None and baseline not in case_names:
        message = f"'{baseline}' is not one of the cases. {suggest(baseline, case_names)}"
        yield Mistake(message, ("finance", "baseline"))


def _loan_conflicts(scenario: Scenario) -> Iterator[Mistake]:
    loan = scenario.finance.loan
    assert loan
    if loan.years > scenario.accounts_years:
        yield Mistake(f"is {loan.years}, {_past_the_end(scenario)}", ("finance", "loan", "years"))
    if scenario.economics.inflation_rate is None:
        message = (
            "is a nominal rate, so it needs economics.inflation_rate. "
            "Add that key, as 0 if prices do not rise."
        )
        yield Mistake(message, ("finance", "loan", "interest_rate"))
    if scenario.tariffs.subsidy_on == "total":
        message = (
            "`total` pays a share of every year's costs, so there is no grant to set against "
            "finance.loan. Use `capital`, or remove the loan."
        )
        yield Mistake(message, ("tariffs", "subsidy_on"))


def _past_the_end(scenario: Scenario) -> str:
    years = scenario.accounts_years
    if scenario.economics.project_years:
        return (
            f"but the project ends after {years} years. "
            "Shorten it, or raise economics.project_years."
        )
    return (
        f"but the accounts end after {years} years, the longest life of any equipment. "
        "Shorten it, or set economics.project_years."
    )
