"""The base scenario of `microgrid run`, and the trials of its keys."""

from tests.keys.hydro import hydro_trials
from tests.keys.plans import GROWING, plan_trials
from tests.keys.portfolio import portfolio_trials
from tests.keys.reserve import reserve_trials
from tests.keys.site import DRAWS, GRID, SPELLS, site_trials
from tests.keys.trial import To, trials
from tests.keys.values import value_trials

TURBINE = {"hub_height_m": 20, "cut_in_m_s": 3, "rated_m_s": 12, "cut_out_m_s": 25}
CELLS = {"soc_min": 0.2, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
FUEL = {"fuel_price": 0.7, "fuel_l_per_kwh": 0.3}
# Every technology is built, and is replaced within the project.
BASE = {
    "site": {
        "timezone": "UTC",
        "period": {"start": "2025-02-01", "days": 3},
        "solar": {"file": "site.csv", "column": "sun"},
        "wind": {"file": "site.csv", "column": "speed", "height_m": 10},
        "loads": {name: {"file": "site.csv", "column": name} for name in ("homes", "mills")},
    },
    "economics": {"discount_rate": 0.1, "project_years": 12},
    "technologies": {
        "pv": {"capex_per_kw": 600, "lifetime_years": 10, "min_kw": 1},
        "wind": {"capex_per_kw": 3000, "lifetime_years": 10, "min_kw": 1, **TURBINE},
        "battery": {"capex_per_kwh": 200, "lifetime_years": 5, "min_kwh": 1, **CELLS},
        "inverter": {"capex_per_kw": 150, "lifetime_years": 10, "min_kw": 1},
        "diesel": {"capex_per_kw": 300, "lifetime_years": 10, "min_kw": 1, **FUEL},
    },
    "tariffs": {"reference_price": 0.2},
    "engine": "fast",
    "cases": [{"name": "case"}],
}

SIZES = {"pv_kw": 20, "wind_kw": 2, "battery_kwh": 40, "inverter_kw": 10, "diesel_kw": 8}
FIXED = {"cases.*.sizing": "fixed", "cases.*.sizes": SIZES}
RULES = FIXED | {"cases.*.run_by": "rules"}
BY_RULES = RULES | {"cases.*.sizes": {"pv_kw": 20, "battery_kwh": 40}}
GUIDE = {"cases.*.sizing": "guide"}
WHOLE_LIFE = RULES | {"operation.whole_life": True, "economics.project_years": 2}
SEARCH = {"cases.*.sizing": "search", "search": {"particles": 8, "iterations": 5}}
SHEDDING = {"cases.*.allow_unserved": True}
PORTFOLIO = {"sites": {"here": {}, "there": {"loads": {"homes": {"annual_kwh": 9000}}}}}


def running(program):
    return {"cases.*.programs": [program]}


def cost_keys(section, unit):
    """Those that all equipment has."""
    yield from trials(
        section,
        **{f"capex_per_{unit}": 450},
        lifetime_years=7,
        om_fraction=0.02,
        om_per_year=5,
        replacement_fraction=0.5,
        scrap_fraction=0.1,
    )
    works = {f"{section}.civil_works.capex_fraction": 0.2}
    yield from trials(
        f"{section}.civil_works", works, capex_fraction=0.4, om_fraction=0.05, scrap_fraction=0.3
    )


def common_keys(name):
    """Those that every technology has."""
    section, unit = f"technologies.{name}", "kwh" if name == "battery" else "kw"
    yield from cost_keys(section, unit)
    sizes = {"min": 200, "max": 1, "unit": 7, "existing": 1}
    yield from trials(section, **{f"{key}_{unit}": size for key, size in sizes.items()})
    yield from trials(section, {f"{section}.existing_{unit}": 1}, existing_age_years=3)
    by_unit = {f"{section}.capex_per_{unit}": None, f"{section}.unit_{unit}": 2}
    yield from trials(section, by_unit | {f"{section}.unit_price": 700}, unit_price=500)
    yield from trials(section, models={"cheaper": {f"capex_per_{unit}": 90}, "usual": {}})


def technology_keys():
    for name in BASE["technologies"]:
        yield from common_keys(name)
    yield from trials(
        "demand_response.equipment.*",
        running("direct-control")
        | {"demand_response.equipment.*": {"capex_per_connection": 9, "connections": 5}},
        capex=500,
        capex_per_connection=30,
        om_per_year=40,
        om_per_connection_year=2,
        connections=50,
        lifetime_years=4,
    )
    yield from hydro_trials([*common_keys("hydro"), *trials("cases.*.sizes", FIXED, hydro_kw=2)])
    yield from trials("technologies.inverter", efficiency=0.9)
    yield from trials("technologies.pv", {"technologies.inverter.efficiency": 0.9}, coupling="dc")
    table = {"technologies.wind.cut_in_m_s": None, "technologies.wind.rated_m_s": None}
    yield from trials(
        "technologies.wind",
        hub_height_m=40,
        shear_exponent=0.3,
        cut_in_m_s=5,
        rated_m_s=10,
        cut_out_m_s=13,
        power_curve=To(
            [[3, 0], [9, 5], [25, 5]], table | {"technologies.wind.power_curve": [[3, 0], [25, 5]]}
        ),
    )
    battery = "technologies.battery"
    yield from trials(
        battery,
        soc_min=0.4,
        soc_max=0.9,
        charge_efficiency=0.8,
        discharge_efficiency=0.8,
        c_rate=0.05,
    )
    yield from trials(battery, self_discharge_per_hour=0.01)
    kinetic = RULES | {f"{battery}.kinetic": {"capacity_ratio": 0.3, "rate_per_hour": 0.5}}
    yield from trials(f"{battery}.kinetic", kinetic, capacity_ratio=0.5, rate_per_hour=0.2)
    fade = WHOLE_LIFE | {f"{battery}.fade.cycle_life": 500}
    yield from trials(f"{battery}.fade", fade, cycle_life=300, replace_at_fraction=0.4)
    diesel = "technologies.diesel"
    yield from trials(
        diesel, fuel_price=1, fuel_l_per_kwh=0.25, allowed_hours="R-4", min_renewable_fraction=0.999
    )
    yield from trials(
        diesel,
        no_load_l_per_kw_hour=0.08,
        min_load_fraction=0.5,
        om_per_kw_hour=0.02,
        lifetime_hours=5000,
        used_hours=To(4000, {f"{diesel}.lifetime_hours": 5000}),
    )


def program_keys():
    def terms(program, given=None, **values):
        section = program.replace("-", "_")
        return trials(
            f"demand_response.{section}",
            running(program) | (given or {}),
            loads=["mills"],
            **values,
        )

    yield from trials(
        "demand_response",
        running("direct-control"),
        annual_reduction=0.1,
        hourly_reduction=0.1,
        loads=["mills"],
    )
    yield from trials(
        "demand_response.game",
        running("game"),
        contract="rebate",
        elasticity={"homes": -0.8},
        discomfort={"homes": 1.1},
        rebate_pieces=To(2, {"demand_response.game.contract": "rebate"}),
    )
    waiting = {"demand_response.shifting": {"share": 0.3, "max_delay_hours": 4}}
    yield from terms("shifting", waiting, share=0.1, max_delay_hours=1)
    yield from terms("flexible-loads")
    equivalent = To(
        True, SEARCH | SHEDDING | {"demand_response.priority_shifting.loads": ["mills"]}
    )
    yield from terms("priority-shifting", FIXED, share=0.3, max_delay_hours=2)
    yield from trials(
        "demand_response.priority_shifting",
        running("priority-shifting"),
        find_equivalent_share=equivalent,
    )
    limited = {"demand_response.targeted_curtailment.multiple": 0.8}
    yield from terms("targeted-curtailment", limited, multiple=0.9, floor_kwh=90, reset_hour=12)
    yield from terms("cpp", peak_multiple=1.2)
    priced = {"demand_response.time_of_use": {"peak_multiple": 1.3, "valley_multiple": 0.9}}
    yield from terms(
        "time-of-use", priced, peak_multiple=1.5, off_peak_multiple=1.1, valley_multiple=0.7
    )
    yield from terms(
        "edrp", stress_hours="18:00-20:00", incentive_multiple=0.3, penalty_multiple=0.2
    )
    yield from terms("pcdp", min_multiple=0.95, max_multiple=1.05)
    yield from trials(
        "demand_response.price_response",
        running("time-of-use") | priced,
        peak_hours="18:00-23:00",
        valley_hours="00:00-05:00",
        own_elasticity=-0.2,
        cross_peak_off_peak=0.005,
        cross_peak_valley=0.005,
        cross_off_peak_valley=0.002,
        max_change_fraction=0.01,
    )


def rule_keys():
    yield from trials(
        "operation",
        RULES,
        strategy="cycle-charging",
        cycle_charge_fraction=To(0.4, {"operation.strategy": "cycle-charging"}),
        low_charge_fraction=To(0.9, running("direct-control")),
        grid_charge_fraction=To(0.5, SPELLS),
        whole_life=To(
            True, {"economics.project_years": 2, "technologies.battery.fade.cycle_life": 500}
        ),
    )
    window = {"hours": "06:00-18:00", "start_fraction": 0.2, "stop_fraction": 0.9}
    yield from trials(
        "operation.set_points.*",
        RULES
        | {"cases.*.sizes": SIZES | {"pv_kw": 5}}
        | {"operation": {"strategy": "set-points", "set_points": [window]}},
        hours="16:00-06:00",
        start_fraction=0.85,
        stop_fraction=0.3,
    )
    grid = {
        "search": {"method": "grid", "grid_points": 5},
        "technologies.wind": None,
        "technologies.inverter": None,
    }
    dear_grid = (
        SHEDDING
        | SPELLS
        | {"site.grid.price_per_kwh": 0.6, "reliability.max_unserved_fraction": 0.5}
    )
    yield from trials(
        "search",
        SEARCH,
        method=To("swarm", grid | {"search": {"method": "grid"}, "technologies.diesel": None}),
        particles=12,
        iterations=9,
        seed=1,
        grid_points=To(6, grid),
        inverter="peak-load",
        objective=To("net_present_cost", dear_grid),
        confidence_fraction=To(
            1, {"uncertainty": {"draws": 10, "varies_by": "run", "load_variation": 0.4}}
        ),
    )
    yield from trials(
        "uncertainty",
        DRAWS,
        draws=7,
        seed=1,
        solar_variation=0.2,
        load_variation=0.2,
        varies_by="day",
        load_growth_per_year=0.05,
    )


def money_keys():
    nominal = {"economics": {"interest_rate": 0.15, "inflation_rate": 0.05}}
    yield from trials(
        "economics",
        currency=To("KES", label="currency"),
        discount_rate=0.05,
        interest_rate=To(0.2, nominal),
        inflation_rate=To(0.1, nominal),
        project_years=20,
        capital_budget=9000,
    )
    selling = {
        "tariffs.energy_price": 0.4,
        "tariffs.subsidy_fraction": 0.2,
        "finance.connections": 50,
    }
    yield from trials(
        "tariffs",
        selling,
        reference_price=0.3,
        energy_price=0.5,
        monthly_charge=2,
        collection_fraction=0.9,
        subsidy_fraction=0.4,
        subsidy_on="total",
        subsidy_per_connection=100,
        subsidy_schedule=[0.5, 0.5],
        escalation_per_year=0.02,
    )
    evening = selling | {"tariffs.rates.*": {"price": 0.6, "hours": "18:00-23:00"}}
    yield from trials("tariffs.rates.*", evening, price=0.7, loads=["mills"], hours="19:00-21:00")
    shown = {"finance.display_currency": "KES", "finance.exchange_rate": 130}
    yield from trials(
        "finance",
        selling | {"finance.distribution_capex": 5000},
        connections={"homes": 70, "mills": 2},
        distribution_capex=8000,
        capex_per_connection=90,
        om_fraction=0.03,
        overhead_per_year=1200,
        display_currency=To("UGX", shown, label="display_currency"),
        exchange_rate=To(140, shown, page="KES"),
        connection_growth_fraction=To(0.5, GROWING | {"finance.connections": 10}),
        replacement_reserve=True,
        equity_return=0.15,
        baseline=To("other", {"cases": [{"name": "case"}, {"name": "other", "sizing": "guide"}]}),
    )
    borrowing = selling | {
        "economics.inflation_rate": 0.03,
        "finance.loan": {"fraction": 0.9, "interest_rate": 0.1, "years": 5},
        "finance.tax": {"rate": 0.3, "depreciation_years": 10},
    }
    yield from trials(
        "finance.loan",
        borrowing,
        fraction=0.5,
        interest_rate=0.15,
        years=8,
        grace_years=1,
        min_dscr=10,
        cover=To("after-tax", {"finance.loan.min_dscr": 10}),
    )
    yield from trials("finance.tax", borrowing, rate=0.2, depreciation_years=4, holiday_years=5)


def other_keys():
    yield from trials(
        "",
        version=To(2, code=2),
        name=To("village", label="scenario"),
        extends=["upkeep.yaml"],
        sites=To({"here": {"loads": {"homes": {"annual_kwh": 9000}}}}, {"sites": {"here": {}}}),
        replay=False,
        engine=To("cvxpy", label="engine"),
    )
    yield from trials(
        "cases.*",
        name="load-shedding",
        sizing="guide",
        programs=["cpp"],
        allow_unserved=True,
        run_by=To("rules", FIXED | {"cases.*.sizes.diesel_kw": 3}),
        set={"economics.discount_rate": 0.05},
    )
    yield from trials("cases.*.sizes", FIXED, **{name: size / 2 for name, size in SIZES.items()})
    yield from trials(
        "sweep.*",
        {"sweep.*": {"from": 0, "to": 0.1, "step": 0.1}},
        to=0.2,
        step=0.05,
        **{"from": 0.1},
    )
    yield from trials("reliability", SHEDDING, max_unserved_fraction=0.1)
    backup = SHEDDING | {
        "reliability.backup_diesel": {"capex_per_kw": 300, "lifetime_years": 10, **FUEL}
    }
    prices = {
        "capex_per_kw": 450,
        "lifetime_years": 7,
        "om_fraction": 0.02,
        "fuel_price": 1,
        "fuel_l_per_kwh": 0.25,
    }
    yield from trials("reliability.backup_diesel", backup, **prices)
    for section, given in (("fuel_kg_per_litre", {}), ("grid_kg_per_kwh", GRID)):
        factors = dict.fromkeys(("co2", "co", "pm25", "nox", "sox"), 0.5)
        known = given | {"emissions": {"fuel_kg_per_litre": factors, "grid_kg_per_kwh": factors}}
        yield from trials(f"emissions.{section}", known, **dict.fromkeys(factors, 0.7))
    yield from trials("emissions", {"emissions.households": 100}, households=200, site_households=4)
    yield from trials("guide", GUIDE, pv_kw_per_kwh=0.3, storage_days=1, inverter_kw_per_kwh=0.1)
    yield from trials("guide", PORTFOLIO, quantile=0.5)
    units = {f"technologies.{name}.unit_kw": 3.3 for name in ("pv", "wind", "inverter", "diesel")}
    yield from trials(
        "solver",
        {"engine": "cvxpy"},
        name=To("HIGHS", label="solver"),
        time_limit_s=To(1e-9, code=3),
        integer_gap=To(0.9, units),
    )


TRIALS = [
    *site_trials(WHOLE_LIFE),
    *technology_keys(),
    *program_keys(),
    *rule_keys(),
    *money_keys(),
    *reserve_trials(),
    *value_trials(),
    *plan_trials([*BASE["technologies"]]),
    *portfolio_trials(),
    *other_keys(),
]
