"""The lender's and the owner's figures.

The site of `write_site` costs 3,200 at the start, needs a battery for 1,200 every 5 years, and
serves 8,760 kWh a year.
"""

from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from microgrid_cli.appraisal.finance import financing
from microgrid_cli.appraisal.finance.accounts import appraise, business_of
from microgrid_cli.cases.result import DrawOutcome, FutureOutcome, Result
from microgrid_cli.cases.solve import solve_task
from microgrid_cli.economics.lines import Kind, Line, running_lines
from microgrid_cli.errors import InputError
from microgrid_cli.runner.plan import make_plan
from microgrid_cli.scenario.loading.load import load_scenario
from tests import runs
from tests.runs import PV, write_site
from tests.systems import BATTERY, DIESEL

PRESETS = Path(__file__).parents[2] / "configs" / "finance"
ECONOMICS = {"discount_rate": 0.05, "inflation_rate": 0, "project_years": 10}
INFLATED = ECONOMICS | {"inflation_rate": 0.07}
LOAN = {"fraction": 0.5, "interest_rate": 0.1, "years": 4}
TAX = {"rate": 0.3, "depreciation_years": 4}
THOUSAND_A_YEAR = {"energy_price": 1000 / 8760}


def solved(folder, *overrides, economics=ECONOMICS, tariffs=THOUSAND_A_YEAR, **keys):
    """Return each planned row of the site with its result."""
    keys.setdefault("cases", ["HS"])
    path = write_site(folder, economics=economics, tariffs=tariffs, **keys)
    rows = make_plan([load_scenario(path, overrides)]).rows
    return {row: solve_task(row.task, row.series) for row in rows}


def appraised(folder, *overrides, **keys):
    """Return the appraisal of the site's last case."""
    results = solved(folder, *overrides, **keys)
    planned = list(results)[-1]
    return appraise(planned, results[planned], results)


def figures(folder, *overrides, **keys):
    return appraised(folder, *overrides, **keys).figures


def test_a_loan_with_grace_tax_and_a_reserve_worked_by_hand(tmp_path):
    loan = LOAN | {"years": 3, "grace_years": 1}
    tax = {"rate": 0.25, "depreciation_years": 2, "holiday_years": 4}
    found = figures(tmp_path, finance={"loan": loan, "tax": tax})
    # 1,600 is lent. The annuity is 1,600 x 0.1 x 1.21 / 0.21, and 240 a year is saved for 5 years.
    annuity = 921.904762
    # Losses are 760 + 760, less 916.19 in year 3. Year 4 uses up the rest, and its tax is waived.
    # The battery is written off in years 6 and 7.
    taxes = [0, 0, 0, 0, 250, 100, 100, 250, 250, 250]
    before_tax = [760 - 160, 760 - annuity, 760 - annuity, 760, 760, *[1000] * 5]
    cash = [-1600, *np.subtract(before_tax, taxes)]
    expected = {
        "loan_amount": 1600,
        "min_dscr": 760 / annuity,
        "llcr": npf.npv(0.1, [0, 760, 760, 760]) / 1600,
        "equity_irr": npf.irr(cash),
        "equity_npv": npf.npv(0.05, cash),
        "tariff_for_loan": (annuity + 240) / 8760,
        "grant_for_loan": 3200 * (1 - 760 / annuity),
    }
    assert {name: found[name] for name in expected} == approx(expected)


@pytest.mark.parametrize("years", [None, 12])
@pytest.mark.parametrize("inflation", [0, 0.08])
@pytest.mark.parametrize("subsidy_on", ["capital", "total"])
def test_without_loan_or_tax_the_owner_gets_the_projects_return(
    tmp_path, years, inflation, subsidy_on
):
    keys = {
        "economics": ECONOMICS | {"project_years": years, "inflation_rate": inflation},
        "technologies": {
            "pv": PV | {"lifetime_years": 12.5, "om_fraction": 0.02, "scrap_fraction": 0.1},
            "battery": BATTERY | {"lifetime_years": 3.7, "scrap_fraction": 0.05},
        },
        "tariffs": THOUSAND_A_YEAR | {"subsidy_fraction": 0.2, "subsidy_on": subsidy_on},
    }
    network = {"distribution_capex": 300, "overhead_per_year": 40}
    # Asking for a return draws up the owner's accounts in full, and changes none of their cash.
    in_full = figures(tmp_path, finance=network | {"equity_return": 0.1}, **keys)
    plain = figures(tmp_path, finance=network, **keys)
    for found in (in_full, plain):
        assert 1 + found["equity_irr"] == approx((1 + plain["irr"]) * (1 + inflation), abs=1e-10)
        assert found["equity_npv"] == approx(plain["npv"])


def test_the_present_columns_follow_escalation_and_the_grants_schedule(tmp_path):
    tariffs = THOUSAND_A_YEAR | {
        "reference_price": 0.02,
        "escalation_per_year": 0.02,
        "subsidy_fraction": 0.25,
        "subsidy_schedule": [0.6, 0.4],
    }
    appraisal = appraised(tmp_path, economics=INFLATED, tariffs=tariffs)
    found = appraisal.figures
    cash = 1000 * (1.02 / 1.07) ** np.arange(11)
    cash[0] = -3200 + 480
    cash[1] += 320 / 1.07
    cash[5] -= 1200
    assert appraisal.statement[-1] == approx(cash)
    assert (found["subsidy_at_start"], found["irr"]) == approx((480, npf.irr(cash)))

    assert found["mean_tariff"] == tariffs["energy_price"]
    assert found["annual_revenue"] * npf.pv(0.05, 10, -1) == approx(
        npf.npv(0.05, [0, *appraisal.statement[0, 1:]])
    )

    at_break_even = tariffs | {"energy_price": found["break_even_tariff"]}
    with_grant = tariffs | {
        "energy_price": 0.02,
        "subsidy_fraction": found["subsidy_needed"] / 3200,
    }
    assert figures(tmp_path, economics=INFLATED, tariffs=at_break_even)["npv"] == approx(
        0, abs=1e-6
    )
    with_grant |= {"subsidy_fraction": 0, "subsidy_per_connection": found["subsidy_needed"]}
    granted = figures(tmp_path, economics=INFLATED, tariffs=with_grant, finance={"connections": 1})
    assert granted["npv"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("cover", ["before-tax", "after-tax"])
def test_a_cut_loan_keeps_its_cover_and_each_remedy_carries_the_full_one(tmp_path, cover):
    loan = {"fraction": 0.9, "interest_rate": 0.15, "years": 8, "min_dscr": 1.5, "cover": cover}
    finance = {"loan": loan, "tax": TAX, "connections": 1, "equity_return": 0.2}
    column = "min_dscr" if cover == "before-tax" else "min_dscr_after_tax"

    def found_with(**tariffs):
        tariffs = (
            THOUSAND_A_YEAR | {"rates": {"peak": {"price": 0.1, "hours": "18:00-20:00"}}} | tariffs
        )
        return figures(tmp_path, economics=INFLATED, tariffs=tariffs, finance=finance)

    cut = found_with()
    assert cut["loan_amount"] < 0.9 * 3200
    assert cut[column] == approx(1.5)
    dearer = found_with(energy_price=cut["tariff_for_loan"])
    assert (dearer["loan_amount"], dearer[column]) == approx((0.9 * 3200, 1.5))
    assert "tariff_for_loan" not in dearer
    granted = found_with(subsidy_per_connection=cut["grant_for_loan"])
    assert granted["loan_amount"] == approx(0.9 * (3200 - cut["grant_for_loan"]))
    assert granted[column] == approx(1.5)
    assert found_with(energy_price=cut["tariff_for_equity_return"])["equity_irr"] == approx(0.2)
    assert cut["tariff_for_equity_return_year_1"] == approx(1.07 * cut["tariff_for_equity_return"])


def test_a_project_with_no_cash_for_a_lender_says_so(tmp_path):
    finance = {"loan": LOAN | {"min_dscr": 1.2}}
    appraisal = appraised(tmp_path, tariffs={"energy_price": 0.02}, finance=finance)
    assert appraisal.figures["loan_amount"] == 0
    assert appraisal.figures["min_dscr"] is appraisal.figures["grant_for_loan"] is None
    needed = 240 - 1.2 * npf.pmt(0.1, 4, 1600)
    assert appraisal.figures["tariff_for_loan"] == approx(needed / 8760)
    assert appraisal.notes[0].startswith(financing.NO_LOAN_NOTE)


def test_the_reserve_is_on_with_any_loan_and_lowers_the_return(tmp_path):
    no_money = {"loan": LOAN | {"fraction": 0}}
    saving = appraised(tmp_path, finance=no_money)
    paying = appraised(tmp_path, finance=no_money | {"replacement_reserve": False})
    assert saving.figures["equity_irr"] < paying.figures["equity_irr"]
    assert paying.figures["equity_irr"] == approx(paying.figures["irr"])
    assert financing.RESERVE_NOTE in saving.notes
    assert financing.RESERVE_NOTE not in paying.notes


def test_the_return_is_also_given_without_the_end_value(tmp_path):
    economics = ECONOMICS | {"project_years": 4, "inflation_rate": 0.1}
    found = figures(tmp_path, economics=economics, finance={"equity_return": 0.1})
    cash = [-3200, 1100, 1210, 1331, 1464.1]
    assert found["equity_irr_without_end_value"] == approx(npf.irr(cash))
    cash[-1] += (0.6 * 2000 + 0.2 * 1200) * 1.4641
    assert found["equity_irr"] == approx(npf.irr(cash))


OWNED = {"pv": PV | {"existing_kw": 3}, "battery": BATTERY | {"existing_kwh": 12}}
TODAY = {"name": "today", "sizing": "fixed", "sizes": {}}


def test_an_addition_is_appraised_against_the_baseline(tmp_path):
    keys = {"technologies": OWNED, "cases": [TODAY, "HS"]}
    # One more kW costs 500, and serves a quarter of the load.
    tariffs = {"energy_price": 0.02}
    alone = appraised(tmp_path, tariffs=tariffs, **keys)
    assert alone.figures["returns_of"] == "whole plant"
    assert any("not the return on what is added" in note for note in alone.notes)

    found = figures(tmp_path, tariffs=tariffs, finance={"baseline": "today"}, **keys)
    extra = [-500, *[0.02 * 2190] * 10]
    assert found["incremental_npv"] == approx(npf.npv(0.05, extra), rel=1e-5)
    assert found["incremental_irr"] == approx(npf.irr(extra), rel=1e-4)
    assert found["incremental_payback_years"] is None
    assert found["irr"] == alone.figures["irr"]
    dearer = figures(tmp_path, tariffs={"energy_price": 0.1}, finance={"baseline": "today"}, **keys)
    assert dearer["incremental_payback_years"] == approx(500 / 219, rel=1e-5)


def test_a_baseline_that_was_not_run_is_said_to_be_missing(tmp_path):
    results = solved(
        tmp_path, technologies=OWNED, cases=[TODAY, "HS"], finance={"baseline": "today"}
    )
    planned = list(results)[-1]
    appraisal = appraise(planned, results[planned], {planned: results[planned]})
    assert "incremental_npv" not in appraisal.figures
    assert any("'today' was not run" in note for note in appraisal.notes)


@pytest.mark.parametrize("years", [10, None])
def test_old_equipment_is_replaced_and_saved_for_on_its_own_dates(tmp_path, years):
    battery = BATTERY | {"existing_kwh": 8, "existing_age_years": 3}
    ((planned, result),) = solved(
        tmp_path,
        economics=ECONOMICS | {"project_years": years},
        technologies={"pv": PV, "battery": battery},
        finance={"loan": LOAN},
    ).items()
    outlays = business_of(planned, result).outlays
    assert outlays.replacement_costs == approx([0, 0, 800, 0, 0, 400, 0, 800, 0, 0, 0])
    assert outlays.reserve_payments == approx([0, 480, 480, 240, 240, 240, 160, 160, 0, 0, 0])
    assert outlays.end_value == approx(0.4 * 800)


def test_customer_types_are_counted_as_connections(tmp_path):
    lamp = {"appliances": {"lamp": {"count": 1, "watts": 50, "hours": "18:00-22:00"}}}
    load = {"synthetic": {"customer_types": {"a": lamp | {"count": 7}, "b": lamp | {"count": 2}}}}
    site = {"timezone": "UTC", "solar": {"file": "site.csv", "column": "sun"}}
    loads = {"homes": {"file": "site.csv", "column": "load"}, "shops": load}
    finance = {"connections": {"homes": 3}, "capex_per_connection": 10}
    found = figures(tmp_path, site=site | {"loads": loads}, finance=finance)
    assert (found["connections"], found["network_capital_cost"]) == (12, 120)


def as_plan(result, served_kwh_by_year, fuel_by_year, later_build=0):
    """Return the result as a plan has it, with a build at the end of year 2."""
    lines = running_lines("fuel", Kind.ENERGY, fuel_by_year, result.ledger)
    lines.append(Line("pv", Kind.CAPITAL, 2, later_build))
    ledger = result.ledger.plus(lines)
    return replace(result, ledger=ledger, served_kwh_by_year=served_kwh_by_year)


def test_a_plan_grows_its_revenue_connections_and_grants_and_the_owner_pays_for_its_builds(
    tmp_path,
):
    tariffs = {
        "energy_price": 0.1,
        "monthly_charge": 1,
        "subsidy_per_connection": 30,
        "subsidy_fraction": 0.1,
        "subsidy_schedule": [0.5, 0.5],
    }
    finance = {
        "connections": 10,
        "connection_growth_fraction": 0.5,
        "capex_per_connection": 50,
        "loan": LOAN | {"interest_rate": 0},
        "tax": {"rate": 0.5, "depreciation_years": 2},
    }
    economics = ECONOMICS | {"project_years": 4}
    ((planned, result),) = solved(
        tmp_path, economics=economics, tariffs=tariffs, finance=finance
    ).items()
    plan = as_plan(result, [20_000, 20_000, 40_000, 40_000], [100, 100, 200, 200], later_build=900)
    appraisal = appraise(planned, plan)
    # Five more customers are connected at the end of year 2, for 250 with a grant of 150. The first
    # grant is 370 + 300, so 3,030 is written off and half of that is lent.
    operating = np.array([0, 2020, 2020, 3980, 3980])
    project = operating + np.array([-3700 + 335, 335, -900 - 250 + 75, 75, 1440])
    tax = 0.5 * (operating - np.array([0, 1515, 1515, 500, 500]))
    owner = project - tax + np.array([1515, *[-1515 / 4] * 4])
    assert appraisal.statement[-1] == approx(project)
    assert appraisal.figures["connections_at_end"] == 15
    assert appraisal.figures["min_dscr"] == approx(2020 / (1515 / 4))
    assert appraisal.figures["equity_irr"] == approx(npf.irr(owner))
    assert financing.LATER_CAPITAL_NOTE in appraisal.notes

    price = appraisal.figures["break_even_tariff"]
    (at_break_even,) = solved(
        tmp_path, economics=economics, tariffs=tariffs | {"energy_price": price}, finance=finance
    )
    assert appraise(at_break_even, plan).figures["npv"] == approx(0, abs=1e-6)


def test_the_chance_of_short_cover_over_futures_and_over_draws(tmp_path):
    # The debt service is 400 a year, and the reserve takes 240.
    finance = {"loan": LOAN | {"interest_rate": 0, "min_dscr": 1.5}}
    ((planned, result),) = solved(tmp_path, tariffs={"energy_price": 0.1}, finance=finance).items()

    def future(probability, kwh_in_year_3, fuel=0):
        outcome = as_plan(result, [9000, 9000, kwh_in_year_3, *[9000] * 7], [fuel] * 10)
        return FutureOutcome(probability, outcome.ledger, outcome.served_kwh_by_year)

    futures = {"good": future(0.5, 9000), "dear": future(0.3, 9000, 100), "bad": future(0.2, 6000)}
    plan = replace(as_plan(result, [9000, 9000, 8400, *[9000] * 7], [0] * 10), futures=futures)
    draws = [DrawOutcome([kwh], [cost]) for kwh, cost in [(9000, 0)] * 2 + [(8000, 0), (9000, 300)]]
    for stored, chances in ((plan, (0.5, 0.2)), (replace(result, draws=draws), (0.5, 0.25))):
        found = appraise(planned, Result.from_json(stored.to_json())).figures
        assert found["loan_amount"] == approx(1600)
        assert (found["dscr_shortfall_probability"], found["dscr_below_one_probability"]) == approx(
            chances
        )


def test_the_draws_store_each_years_sales_and_costs(tmp_path):
    # A generator alone serves a load that doubles in its third year, at 0.3 a kWh in fuel.
    diesel = DIESEL | {"capex_per_kw": 0, "fuel_price": 1, "fuel_l_per_kwh": 0.3}
    keys = {
        "economics": ECONOMICS | {"project_years": 3},
        "technologies": {"diesel": diesel},
        "tariffs": {"energy_price": 0.4},
        "cases": [{"name": "set", "sizing": "fixed", "sizes": {"diesel_kw": 9}, "run_by": "rules"}],
        "finance": {"distribution_capex": 6000, "loan": LOAN | {"interest_rate": 0, "years": 3}},
    }
    growing = {"draws": 2, "load_variation": 0, "load_growth_per_year": 2**0.5 - 1}
    ((planned, result),) = solved(
        tmp_path, uncertainty=growing, operation={"whole_life": True}, **keys
    ).items()
    served_kwh = 8760 * np.array([1, 2**0.5, 2])
    assert np.array(result.draws) == approx(np.array([[served_kwh, 0.3 * served_kwh]] * 2))
    # The mean year would pay the lender's 1,000, but the first has only 876.
    assert appraise(planned, result).figures["dscr_below_one_probability"] == 1

    varied = {"draws": 200, "load_variation": 0.2, "varies_by": "run"}
    ((planned, result),) = solved(tmp_path, uncertainty=varied, **keys).items()
    chance = NormalDist(876, 0.2 * 876).cdf(1000)
    assert appraise(planned, result).figures["dscr_below_one_probability"] == approx(
        chance, abs=0.1
    )


@pytest.mark.parametrize(
    ("override", "key", "cure"),
    [
        ("finance.loan.years=11", "finance.loan.years", "raise economics.project_years"),
        ("finance.loan.grace_years=4", "finance.loan.grace_years", "no year to repay"),
        ("finance.loan.interest_rate=12", "finance.loan.interest_rate", "write 0.12"),
        ("finance.loan.interest_rate=-0.1", "finance.loan.interest_rate", "0"),
        ("economics.inflation_rate=null", "finance.loan.interest_rate", "economics.inflation_rate"),
        ("tariffs.subsidy_schedule=[0.8, 0.3]", "tariffs.subsidy_schedule", "sum to 1.1"),
        (f"tariffs.subsidy_schedule={[0] * 11 + [1]}", "tariffs.subsidy_schedule", "year 11"),
        ("tariffs.subsidy_on=total", "tariffs.subsidy_on", "Use `capital`"),
        ("finance.baseline=H", "finance.baseline", "HS"),
    ],
)
def test_bad_terms_are_refused_with_their_key_and_cure(tmp_path, override, key, cure):
    with pytest.raises(InputError) as refusal:
        solved(tmp_path, override, finance={"loan": LOAN})
    assert key in str(refusal.value)
    assert cure in str(refusal.value)


def test_a_sweep_of_the_terms_solves_one_row(tmp_path):
    sweep = {
        "finance.loan.fraction": [0.2, 0.6],
        "finance.tax.rate": [0, 0.3],
        "tariffs.escalation_per_year": [0, 0.05],
    }
    path = write_site(
        tmp_path,
        cases=["HS"],
        economics=INFLATED,
        tariffs=THOUSAND_A_YEAR,
        finance={"loan": LOAN, "tax": TAX},
        sweep=sweep,
    )
    done = runs.run(path, "--no-report")
    assert done.counts == (1, 7)
    assert len({row["equity_irr"] for row in done.rows}) == 8


def test_the_presets_run_and_say_where_each_figure_is_from(tmp_path):
    presets = sorted(PRESETS.glob("*.yaml"))
    found = figures(
        tmp_path,
        extends=[str(path) for path in presets],
        economics={"discount_rate": 0.1},
        technologies={},
        tariffs={"energy_price": 0.3},
        finance={"connections": 10},
    )
    assert found["subsidy_at_start"] == approx(0.8 * 3500)
    assert found["min_dscr_after_tax"] >= 1.3
    for path in presets:
        for line in path.read_text().splitlines():
            setting, _, remark = line.partition("#")
            if line.startswith(" ") and any(character.isdigit() for character in setting):
                assert "assumed" in remark or "[" in remark, line
