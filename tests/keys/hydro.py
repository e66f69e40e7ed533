"""Trials of the keys of a river and its hydro plant."""

from dataclasses import replace

from tests.keys.site import file_keys
from tests.keys.trial import Trial, trials

PLANT = {"capex_per_kw": 900, "lifetime_years": 10, "min_kw": 1, "head_m": 2, "efficiency": 0.6}
HYDRO = {"technologies.hydro": PLANT, "site.river": {"flow_m3_s": [0.3] * 12}}


def with_hydro(trial):
    """Return the trial at a site that has a river and a plant."""
    return replace(trial, given=HYDRO | trial.given)


def hydro_trials(common):
    """`common` has the trials of the keys that every technology has."""
    yield from map(with_hydro, common)
    yield from trials("technologies.hydro", HYDRO, head_m=3, efficiency=0.8, residual_flow_m3_s=0.1)
    yield Trial("site.river.flow_m3_s", [0.1] * 12, HYDRO)
    for trial in file_keys("site.river"):
        if trial.key == "site.river.capacity_kw":
            continue
        river = trial.given["site.river"]
        if "unit" in river:
            trial = replace(trial, given=trial.given | {"site.river": river | {"unit": "l/s"}})
        yield with_hydro(replace(trial, value="l/s") if trial.key.endswith(".unit") else trial)
