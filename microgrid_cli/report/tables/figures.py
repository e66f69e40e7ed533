"""The figures that a table for people can show, with their heads, units and legends."""

from dataclasses import dataclass

from microgrid_cli.appraisal.technologies import TECHNOLOGIES, TechnologyFacts


@dataclass(frozen=True)
class Figure:
    """How a figure is shown in any table that has it."""

    column: str
    head: str
    unit: str  # `{}` is the currency, and a unit that ends in % makes the figure a percentage
    rank: int = 0
    digits: int = 3  # significant figures
    hide_zeros: bool = False  # whether it is left out when it is zero in every row
    legend: str = ""
    is_loss: bool = False  # whether it is never rounded to zero


def _size(technology: TechnologyFacts) -> Figure:
    # A converter's size follows from the rest, so it says the least.
    rank = 5 if technology.role == "converter" else 1
    head = technology.short_label
    return Figure(technology.size_column, head, technology.unit, rank, hide_zeros=True)


SYSTEM = (
    *map(_size, TECHNOLOGIES),
    Figure("capital_cost", "Capital", "{}", hide_zeros=True),
    Figure("annual_cost", "Cost", "{}/yr", rank=2),
    Figure("lcoe", "LCOE", "/kWh", legend="LCOE: the cost of each kWh delivered."),
    Figure(
        "total_cost",
        "Total",
        "{}/yr",
        legend="Total: the cost plus the value of the load that is given up.",
    ),
    Figure(
        "net_present_cost",
        "NPC",
        "{}",
        legend="NPC: net present cost, which prices lost load only at a grid's tariff.",
    ),
    Figure(
        "tariff_after_subsidy",
        "Net",
        "/kWh",
        rank=2,
        legend="Net: the cost of a kWh with any network, after subsidy.",
    ),
    Figure(
        "lcoe_over_reference",
        "LCOE",
        "/ref.",
        rank=6,
        digits=2,
        legend="LCOE/ref.: times the reference price.",
    ),
)
SERVICE = (
    Figure(
        "saving_vs_hs_fraction",
        "Saved",
        "%",
        rank=4,
        hide_zeros=True,
        legend="Saved: yearly cost against {baseline}.",
    ),
    Figure(
        "saving_per_kwh_given_up",
        "Saved",
        "/kWh",
        rank=5,
        legend="Saved/kWh: that saving for each kWh that is cut or lost.",
    ),
    Figure(
        "curtailed_fraction",
        "Cut",
        "%",
        hide_zeros=True,
        legend="Cut: demand given up under a program.",
        is_loss=True,
    ),
    Figure(
        "unserved_fraction",
        "Lost",
        "%",
        hide_zeros=True,
        legend="Lost: demand unserved in blackouts, and the hours that have any.",
        is_loss=True,
    ),
    Figure("deficit_hours", "Lost", "h/yr", rank=7, digits=1, hide_zeros=True, is_loss=True),
    Figure(
        "replay_curtailed_fraction",
        "Replay",
        "cut %",
        rank=5,
        hide_zeros=True,
        is_loss=True,
    ),
    Figure(
        "replay_unserved_fraction",
        "Replay",
        "lost %",
        legend="Replay: the same sizes run by a controller, which cannot foresee the sun or load.",
        is_loss=True,
    ),
    Figure("replay_deficit_hours", "Replay", "h/yr", rank=3, digits=1, is_loss=True),
    Figure("replay_annual_cost", "Replay", "{}/yr", rank=3),
    Figure(
        "unserved_fraction_p90",
        "Bad yr",
        "lost %",
        rank=1,
        legend="Bad yr: one random draw in ten loses more.",
        is_loss=True,
    ),
    Figure(
        "target_miss_probability",
        "Misses",
        "%",
        legend="Misses: draws that miss the reliability target.",
        is_loss=True,
    ),
    Figure(
        "equivalent_share",
        "Worth",
        "%",
        legend="Worth: the share of all load that would have to wait for the same LCOE.",
    ),
)
LIGHTING = (
    Figure("benefit_per_year_median", "Benefit", "{}/yr", rank=4, digits=2),
    Figure(
        "bcr_median",
        "BCR",
        "median",
        legend="BCR: benefits over costs. Each figure is that of the median home.",
    ),
    Figure("bcr_above_1_fraction", "Pays", "%", legend="Pays: homes with a BCR of 1 or more."),
    Figure(
        "fixed_lamp_bcr_median",
        "BCR",
        "fixed",
        rank=2,
        legend="Fixed: if all used their lamps alike.",
    ),
    Figure(
        "expenditure_only_bcr_median",
        "BCR",
        "cash",
        rank=2,
        legend="Cash: counting only the money saved.",
    ),
    Figure("co2_avoided_kg_median", "CO2", "kg/yr", rank=5, digits=2, legend="CO2: avoided."),
)
RETURNS = (
    Figure("mean_tariff", "Tariff", "/kWh", rank=2),
    Figure(
        "break_even_tariff",
        "Break-even",
        "/kWh",
        rank=1,
        legend="Break-even: unlike LCOE, it counts any network, subsidy, monthly charge and "
        "unpaid bills.",
    ),
    Figure("monthly_bill", "Bill", "{}/month", rank=3),
    Figure("npv", "NPV", "{}"),
    Figure("irr", "IRR", "%"),
    Figure("payback_years", "Payback", "years", rank=1),
)
INCREMENTS = (
    Figure(
        "incremental_npv",
        "Added NPV",
        "{}",
        legend="Added: this case's cash flows less the baseline's.",
    ),
    Figure("incremental_irr", "Added IRR", "%"),
    Figure("incremental_payback_years", "Added payback", "years", rank=1),
)
LENDER = (
    Figure("loan_amount", "Loan", "{}"),
    Figure("min_dscr", "DSCR", "least", legend="DSCR: a year's cash over its debt service."),
    Figure("min_dscr_after_tax", "DSCR", "after tax"),
    Figure("llcr", "LLCR", "", rank=1, legend="LLCR: the cover over the loan's whole life."),
    Figure(
        "dscr_shortfall_probability",
        "Short",
        "%",
        legend="Short: the chance that some year misses the required cover.",
    ),
    Figure(
        "tariff_for_loan",
        "Needs",
        "/kWh",
        legend="Needs: the energy price (tariff_for_loan), or the grant in all (grant_for_loan), "
        "that would carry the full loan.",
    ),
    Figure("grant_for_loan", "or grant", "{}"),
)
OWNER = (
    Figure("equity_irr", "Owner IRR", "%", legend="Owner: nominal, after the loan and tax."),
    Figure(
        "equity_irr_without_end_value",
        "No end",
        "value %",
        rank=1,
        legend="No end value: that IRR if nobody pays for what is left at the end.",
    ),
    Figure("equity_npv", "Owner NPV", "{}"),
    Figure(
        "tariff_for_equity_return",
        "For return",
        "/kWh",
        legend="For return: the energy price that earns finance.equity_return.",
    ),
)
