"""Trials of the keys of a plan."""

from tests.keys.hydro import HYDRO
from tests.keys.trial import To, trials

SHORT = {"economics.project_years": 3}
GROWING = SHORT | {"site.loads.*.growth": {"per_year": 0.2}}
FUTURES = GROWING | {
    "plan.futures": {
        "usual": {"probability": 0.6},
        "boom": {"probability": 0.4, "set": {"site.loads.homes.growth.per_year": 0.5}},
    }
}


def plan_trials(technologies):
    yield from trials("site.loads.*.growth", GROWING, per_year=0.1, years=1, by_year=[1, 2])
    for name in (*technologies, "hydro"):
        section = f"technologies.{name}"
        replaced = SHORT | (HYDRO if name == "hydro" else {}) | {f"{section}.lifetime_years": 2}
        yield from trials(section, replaced, degradation_per_year=0.2, price_change_per_year=-0.1)
    yield from trials("technologies.diesel", SHORT, fuel_price_change_per_year=0.2)
    dated = SHORT | {"site.solar": {"file": "two-years.csv"}, "plan.weather_years": [2023]}
    yield from trials(
        "plan", GROWING, build_years=[0, 2], dispatch_year=To("3", label="dispatch_year")
    )
    yield from trials("plan", dated, weather_years="all")
    yield from trials("plan", FUTURES, dispatch_future=To("boom", label="dispatch_future"))
    unsure = FUTURES | {"plan.futures.*.probability": 0.1}
    yield from trials("plan.futures.*", unsure, probability=To(0.4, settles=True))
    yield from trials("plan.futures.*", FUTURES, set={"site.loads.homes.growth.per_year": 0.3})
