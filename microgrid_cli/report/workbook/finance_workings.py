"""List the workings of the finance workbook: the loan's size and the rates of return.

Both need a search, which is written out as a fixed number of steps. The workbook therefore has no
circular reference and no macro.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from microgrid_cli.report.workbook.formulas import PERCENT, WHOLE, Figure, Line, Sheet

SIZING_ROUNDS = 30
NO_RATE = "none"
_HALVINGS = 36
# The rates between which a return is sought. They are closest together where returns usually lie.
_TRIAL_RATES = (
    *(-0.99, -0.9, -0.7, -0.5, -0.4, -0.3, -0.2, -0.15, -0.1, -0.05, -0.02),
    *(0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 100, 10_000),
)


class Flows(NamedTuple):
    """A line of yearly cash whose worth and rate of return the summary gives."""

    line: str
    label: str
    # A formula that is true where replacements are paid on their own days.
    pays_on_the_day: str

    def worth_at(self, rate: str) -> str:
        """Return the formula of the net present value at a rate.

        The line has each replacement at its year's end, so one that is paid sooner costs more.
        """
        growth = f"(1+{rate})"
        sooner = f"{growth}^(-replacement_dates)-{growth}^(-replacement_years)"
        return (
            f"SUMPRODUCT({{{self.line}.all}}/{growth}^{{year.all}})"
            f"-IF({self.pays_on_the_day},SUMPRODUCT(replacement_prices*({sooner})),0)"
        )

    @property
    def rate_of_return(self) -> str:
        """The formula of the nominal rate of return, or of NO_RATE where there is no single one."""
        found = f"{self.line}_rate"
        is_mid_year = f"AND({self.pays_on_the_day},mid_year_replacements>0)"
        yearly = f"IFERROR(IRR({{{self.line}.all}},{found}),{found})"
        return f'IF({self.line}_has_rate,IF({is_mid_year},{found},{yearly}),"{NO_RATE}")'


OWNER = Flows("owner_total", "The owner's return", 'replacement_reserve<>"yes"')
OWNER_WITHOUT_END_VALUE = Flows(
    "owner_cash", "The owner's return without the end value", OWNER.pays_on_the_day
)
PROJECT = Flows("project_cash", "The project's nominal return", "TRUE")


def sizing_sheet() -> Sheet:
    """Return the sheet that cuts the loan, round by round, to what keeps its cover."""
    content: list[Figure | Line | str] = []
    loan = "full_loan"
    for number in range(1, SIZING_ROUNDS + 1):
        content += _sizing_round(number, loan)
        loan = f"{{carried_{number}.start}}"
    result = Figure("loan_within_cover", "The loan that keeps its cover", None, formula=loan)
    about = (
        "A smaller loan means less interest and more tax, so the loan is cut until it settles. "
        "Year 0 has the loan after each round."
    )
    return Sheet("Loan sizing", about, [result, "", *content])


def _sizing_round(number: int, loan: str) -> list[Line]:
    """Return the losses with the last round's loan, and the loan that each year then carries."""
    losses = f"losses_{number}"
    carried = f"carried_{number}"
    losses_before = f"{{{losses}.before}}"
    profit = f"({{ebitda}}+{{less_depreciation}}-{loan}*{{unit_interest}})"
    counts_tax = 'AND(cover_basis="after-tax",{year}>holiday_years)'
    cash = f"{{cash_for_debt}}-IF({counts_tax},tax_rate*MAX({profit}-{losses_before},0),0)"
    return [
        Line(
            losses,
            f"Round {number}: losses carried forward",
            None,
            f"MAX({losses_before}-{profit},0)",
            "0",
        ),
        Line(
            carried,
            f"Round {number}: the loan that the year carries",
            None,
            f"IF({{unit_service}}>0,({cash})/MAX(required_dscr,1)/{{unit_service}},{loan})",
            f"MAX(MIN({loan},{{{carried}.years}}),0)",
        ),
    ]


def returns_sheet() -> Sheet:
    """Return the sheet that finds each rate of return, and tells whether it is the only one."""
    content: list[Figure | str] = [
        Figure(
            "mid_year_replacements",
            "Replacements that fall inside a year",
            None,
            WHOLE,
            formula="SUMPRODUCT(1*(replacement_years-replacement_dates>0.000000001))",
        )
    ]
    for flows in (OWNER, OWNER_WITHOUT_END_VALUE, PROJECT):
        content += ["", flows.label, *_bracket(flows), *_halvings(flows)]
    about = (
        "The function IRR needs a good guess, cannot tell if several rates fit, and puts every "
        "payment at a year's end. This search does without those limits."
    )
    return Sheet("Return search", about, content)


def _bracket(flows: Flows) -> Iterator[Figure]:
    """Yield the worth at each trial rate, and the last two between which it changes sign."""
    name = flows.line
    for index, rate in enumerate(_TRIAL_RATES):
        formula = flows.worth_at(f"{rate}")
        yield Figure(f"{name}_trial_{index}", f"Worth at {rate:.0%}", None, formula=formula)
    steps = list(enumerate(pairwise(_TRIAL_RATES)))
    crosses = [f"(({name}_trial_{at}>0)<>({name}_trial_{at + 1}>0))" for at, _ in steps]
    from_zero = [crosses[at] for at, (low, _) in steps if low >= 0]
    first_flow = f"INDEX({{{name}.all}},MATCH(TRUE,INDEX(ABS({{{name}.all}})>0.000001,0),0))"
    invests = f"IFERROR({first_flow}<0,FALSE)"
    yield Figure(
        f"{name}_has_rate",
        "Money goes in first, and one rate fits",
        None,
        "General",
        formula=f"AND({invests},{name}_low_0>-1,{'+'.join(from_zero)}<=1)",
    )
    for side, end in enumerate(("low", "high")):
        # Counting from -1 makes the greatest of these the last crossing, and -1 that of none.
        rates = ",".join(f"{crosses[at]}*{1 + pair[side]:g}" for at, pair in steps)
        label = f"The {end} end of the search"
        yield Figure(f"{name}_{end}_0", label, None, PERCENT, formula=f"MAX({rates})-1")


def _halvings(flows: Flows) -> Iterator[Figure]:
    """Yield the steps of a bisection, each of which moves the low end up or leaves it."""
    name = flows.line
    low = f"{name}_low_0"
    yield Figure(
        f"{name}_starts_above",
        "The worth is above zero at the low end",
        None,
        "General",
        formula=f"IFERROR({flows.worth_at(low)}>0,FALSE)",
    )
    for step in range(1, _HALVINGS + 1):
        middle = f"{low}+({name}_high_0-{name}_low_0)/2^{step}"
        is_below_root = f"({flows.worth_at(middle)}>0)={name}_starts_above"
        formula = f"IFERROR(IF({is_below_root},{middle},{low}),{low})"
        low = f"{name}_rate" if step == _HALVINGS else f"{name}_low_{step}"
        yield Figure(low, f"Halving {step}", None, "0.000000%", formula=formula)
