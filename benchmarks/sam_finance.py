"""Compare the owner's accounts with those of NREL's System Advisor Model (single owner).

    pip install ".[bench]"
    python benchmarks/sam_finance.py

Both tools get one synthetic project, which costs 300,000 and sells 100,000 kWh a year. SAM's inputs
come from the constants here, never from our results. The output is the tables in
docs/validation/sam.md.
"""

import json
import tempfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import PySAM.Singleowner as single_owner

import microgrid_cli

YEARS = 20
INFLATION = 0.03
REAL_RATE = 0.10
ENERGY_KWH = 100_000
PV_KW = 500
PV_COST = 150_000
BATTERY_KWH = 2000
BATTERY_COST = 150_000
CAPITAL = PV_COST + BATTERY_COST
OVERHEAD = 15_000
LOAN_FRACTION = 0.6
LOAN_RATE = 0.08
LOAN_YEARS = 10
DEPRECIATION_YEARS = 10
WANTED_RETURN = 0.15

# SAM's defaults describe a plant in the United States. These are the costs and incentives there.
SWITCHED_OFF = (
    *("insurance_rate", "property_tax_rate", "salvage_percentage", "reserves_interest"),
    *("cost_debt_closing", "cost_debt_fee", "cost_other_financing", "construction_financing_cost"),
    *("dscr_reserve_months", "months_working_reserve", "months_receivables_reserve"),
    *("equip1_reserve_cost", "equip2_reserve_cost", "equip3_reserve_cost"),
    *("depr_alloc_macrs_5_percent", "depr_alloc_macrs_15_percent", "depr_alloc_sl_5_percent"),
    *("depr_alloc_sl_15_percent", "depr_alloc_sl_20_percent", "depr_alloc_sl_39_percent"),
    *("depr_bonus_fed", "depr_bonus_sta", "system_use_lifetime_output"),
)
SWITCHED_OFF_BY_YEAR = (
    *("om_capacity", "om_production", "degradation", "state_tax_rate"),
    *("itc_fed_percent", "itc_sta_percent", "ptc_fed_amount", "ptc_sta_amount"),
)


@dataclass(frozen=True)
class Trial:
    """One variation of the project. `price` is the tariff in today's money."""

    name: str
    price: float = 0.6
    escalation: float = INFLATION
    tax_rate: float = 0.3
    holiday_years: int = 0
    grace_years: int = 0
    grant_fraction: float = 0.0
    battery_years: int = YEARS
    min_dscr: float | None = None


TRIALS = (
    Trial("Loan, no tax", tax_rate=0),
    Trial("Loan and tax"),
    Trial("Grace period of 2 years", grace_years=2),
    Trial("Tax holiday of 3 years", holiday_years=3),
    Trial("Tariff rising 1% a year", escalation=0.01),
    Trial("Grant of 40%", price=0.45, grant_fraction=0.4),
    Trial("Reserve for a battery, no tax", price=0.8, tax_rate=0, battery_years=10),
    Trial("Reserve for a battery", price=0.8, battery_years=10),
    Trial("Early losses", price=0.45),
    Trial("Loan cut to a cover of 2", min_dscr=2.0),
)


def our_scenario(trial: Trial) -> dict[str, Any]:
    """Return the trial as a scenario, with a plant that is large enough to serve all its load."""
    loan = {
        "fraction": LOAN_FRACTION,
        "interest_rate": LOAN_RATE,
        "years": LOAN_YEARS,
        "grace_years": trial.grace_years,
        "min_dscr": trial.min_dscr,
    }
    tax = {
        "rate": trial.tax_rate,
        "depreciation_years": DEPRECIATION_YEARS,
        "holiday_years": trial.holiday_years,
    }
    battery = {
        "capex_per_kwh": BATTERY_COST / BATTERY_KWH,
        "lifetime_years": trial.battery_years,
        "soc_min": 0.1,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.95,
    }
    load = {"file": "day.csv", "column": "load", "annual_kwh": ENERGY_KWH}
    sizes = {"pv_kw": PV_KW, "battery_kwh": BATTERY_KWH}
    return {
        "site": {
            "timezone": "UTC",
            "solar": {"file": "day.csv", "column": "sun"},
            "loads": {"village": load},
        },
        "economics": {
            "discount_rate": REAL_RATE,
            "inflation_rate": INFLATION,
            "project_years": YEARS,
        },
        "technologies": {
            "pv": {"capex_per_kw": PV_COST / PV_KW, "lifetime_years": YEARS},
            "battery": battery,
        },
        "tariffs": {
            "energy_price": trial.price,
            "escalation_per_year": trial.escalation,
            "subsidy_fraction": trial.grant_fraction,
        },
        "finance": {
            "overhead_per_year": OVERHEAD,
            "equity_return": WANTED_RETURN,
            "loan": loan,
            "tax": tax,
        },
        "engine": "fast",
        "cases": [{"name": "plant", "sizing": "fixed", "sizes": sizes}],
    }


def our_figures(trial: Trial, folder: Path) -> dict[str, Any]:
    """Return the trial's row of our comparison."""
    hours = [f"2025-01-01 {hour:02d}:00,1,{0.4 if 6 <= hour < 18 else 0}" for hour in range(24)]
    (folder / "day.csv").write_text("\n".join(["time,load,sun", *hours]))
    path = folder / "trial.yaml"
    path.write_text(json.dumps(our_scenario(trial)))
    study = microgrid_cli.load_scenario(path)
    return microgrid_cli.run(study, folder / "out", report=False, jobs=1).rows[0]


def sam_inputs(trial: Trial) -> dict[str, Any]:
    """Return the trial in SAM's terms: percentages, and amounts in the money of year 1."""
    taxed_years = YEARS - trial.holiday_years
    inputs = {
        "analysis_period": YEARS,
        "flip_target_year": YEARS,
        "flip_target_percent": 100 * WANTED_RETURN,
        "inflation_rate": 100 * INFLATION,
        "real_discount_rate": 100 * REAL_RATE,
        "system_capacity": PV_KW,
        "gen": [ENERGY_KWH / 8760] * 8760,
        "total_installed_cost": CAPITAL,
        "om_fixed": [OVERHEAD * (1 + INFLATION)],
        "ppa_soln_mode": 1,
        "en_electricity_rates": 1,  # only so that SAM will solve for a price; nothing is bought
        "ppa_price_input": [trial.price * (1 + trial.escalation)],
        "ppa_escalation": 100 * trial.escalation,
        "ppa_soln_tolerance": 1e-7,
        "federal_tax_rate": [0] * trial.holiday_years + [100 * trial.tax_rate] * taxed_years,
        "depr_alloc_custom_percent": 100,
        "depr_custom_schedule": [100 / DEPRECIATION_YEARS] * DEPRECIATION_YEARS,
        "debt_option": 0,
        "payment_option": 0,
        "debt_percent": 100 * LOAN_FRACTION,
        "term_int_rate": 100 * LOAN_RATE,
        "term_tenor": LOAN_YEARS,
        "loan_moratorium": trial.grace_years,
        # A grant that is not taxed, and lowers what is written off.
        "ibi_fed_amount": trial.grant_fraction * CAPITAL,
        "ibi_fed_amount_tax_fed": 0,
        "ibi_fed_amount_tax_sta": 0,
        "ibi_fed_amount_deprbas_fed": 1,
        "ibi_fed_amount_deprbas_sta": 1,
    }
    if trial.battery_years < YEARS:
        inputs |= {
            "equip1_reserve_cost": BATTERY_COST * (1 + INFLATION) / (PV_KW * 1000),
            "equip1_reserve_freq": trial.battery_years,
            "equip_reserve_depr_fed": 6,  # the custom schedule
            "equip_reserve_depr_sta": 6,
        }
    if trial.min_dscr:
        inputs |= {"debt_option": 1, "dscr": trial.min_dscr}
    return inputs


def run_sam(inputs: dict[str, Any]) -> dict[str, Any]:
    """Return all the outputs of SAM's single-owner model for these inputs."""
    model = single_owner.default("PVWattsSingleOwner")
    settings = dict.fromkeys(SWITCHED_OFF, 0) | {name: [0] for name in SWITCHED_OFF_BY_YEAR}
    for name, value in (settings | inputs).items():
        model.value(name, value)
    model.execute(0)
    return model.Outputs.export()


def sam_figures(trial: Trial) -> dict[str, Any]:
    """Return SAM's figures under the names of our columns."""
    inputs = sam_inputs(trial)
    outputs = run_sam(inputs)
    at_wanted_return = run_sam(inputs | {"ppa_soln_mode": 0})
    return {
        "loan_amount": outputs["size_of_debt"],
        "min_dscr": outputs["min_dscr"],
        "equity_irr": outputs["project_return_aftertax_irr"] / 100,
        "equity_npv": outputs["project_return_aftertax_npv"],
        "tariff_for_equity_return_year_1": at_wanted_return["ppa"] / 100,
    }


def sam_departures(trial: Trial) -> list[float]:
    """Return what SAM does that we do not, in its own cash flows.

    The first two are the tax rate times its losses, which it does not carry forward,
    at the given tariff and at the one that it
    solves for. The third is the present value of what it saves for a battery on the last day.
    """
    inputs = sam_inputs(trial)
    outputs = run_sam(inputs)
    at_wanted_return = run_sam(inputs | {"ppa_soln_mode": 0})
    refunds = []
    for each in (outputs, at_wanted_return):
        losses = [-min(income, 0) for income in each["cf_fedtax_income_with_incentives"]]
        refunds.append(trial.tax_rate * sum(losses))
    growth = (1 + REAL_RATE) * (1 + INFLATION)
    later_years = range(trial.battery_years + 1, YEARS + 1)
    saved = sum(outputs["cf_funding_equip1"][year] / growth**year for year in later_years)
    return [*refunds, saved]


def main() -> None:
    """Print each trial's figures from both tools, and what lies behind their differences."""
    formats = {
        "loan_amount": ",.0f",
        "min_dscr": ".4f",
        "equity_irr": ".3%",
        "equity_npv": ",.0f",
        "tariff_for_equity_return_year_1": ".4f",
    }
    print(f"NREL-PySAM {version('NREL-PySAM')}. Where two figures differ, SAM's is in brackets.\n")
    print("| Trial | Loan | Least DSCR | Owner's IRR | Owner's NPV | Year 1 tariff for 15% |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for trial in TRIALS:
            ours = our_figures(trial, Path(folder))
            theirs = sam_figures(trial)
            cells = []
            for name, form in formats.items():
                our_text = format(ours[name], form)
                their_text = format(theirs[name], form)
                cells.append(our_text if our_text == their_text else f"{our_text} ({their_text})")
            print(f"| {trial.name} | {' | '.join(cells)} |")
    print("\n| Trial | Tax value of losses | The same, at SAM's tariff for 15% | Last battery |")
    print("|---|---|---|---|")
    for trial in TRIALS:
        cells = [f"{amount:z,.0f}" for amount in sam_departures(trial)]
        print(f"| {trial.name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
