"""Pose a plan of PV, a battery and an inverter to PyPSA's model of several investment periods.

Each build is an asset with its own `build_year`. Our yearly costs already hold its replacements, so
its life is endless here.
"""

import warnings

import numpy as np
import pandas as pd
import pypsa
from pypsa_model import best_sizes

from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Problem

PARTS = {"pv", "battery", "inverter"}


def least_cost(problem: Problem) -> float:
    """Return the least yearly cost of a plan with one future, found by HiGHS on one thread."""
    period = problem.periods[0]
    if {part.name for part in period.parts} != PARTS or period.is_dc_coupled or period.control:
        raise ValueError("This model takes AC-coupled PV, a battery and an inverter, and no more.")
    with warnings.catch_warnings(action="ignore"):
        sizes = best_sizes(_network(problem), lambda model: _further_limits(problem, model))
    return problem.supply_cost(sizes)


def _working_share(period: Period, part: str, build: str) -> float:
    return period.serving[part].shares.get(build, 0.0)


def _network(problem: Problem) -> pypsa.Network:
    """Return the network of the plan's load and builds."""
    periods = problem.periods
    first = periods[0]
    years = list(range(len(periods)))
    weights = np.array([period.weight for period in periods])
    network = pypsa.Network()
    network.set_snapshots(pd.MultiIndex.from_product([years, range(first.hours)]))
    network.investment_periods = years
    network.investment_period_weightings["objective"] = weights

    load_kw = np.concatenate([period.load_kw for period in periods])
    network.add("Bus", ["site", "cells"])
    network.add("Load", "load", bus="site", p_set=load_kw)
    peak_kw = load_kw.max()
    network.add("Generator", "unserved", bus="site", p_nom=peak_kw, p_max_pu=load_kw / peak_kw)

    sun = np.concatenate([period.renewables[0].output_per_kw for period in periods])
    for name, offer in problem.offers.items():
        part = offer.part or name
        shares = np.array([_working_share(period, part, name) for period in periods])
        hourly_share = np.repeat(shares, first.hours)
        build_year = int(np.flatnonzero(shares)[0])
        kind = "e" if part == "battery" else "p"
        dates = {"build_year": build_year, "lifetime": np.inf}
        terms = {
            f"{kind}_nom_extendable": True,
            f"{kind}_nom_min": offer.low,
            f"{kind}_nom_max": offer.high,
            # PyPSA charges this in each period in which the asset stands.
            "capital_cost": offer.cost_per_year / weights[build_year:].sum(),
            **dates,
        }
        if part == "pv":
            network.add("Generator", name, bus="site", p_max_pu=sun * hourly_share, **terms)
        elif part == "battery":
            band = {"e_max_pu": first.store.usable * hourly_share, "e_cyclic_per_period": True}
            network.add("Store", name, bus="cells", e_cyclic=True, **band, **terms)
        else:
            into = {"bus0": "site", "bus1": "cells", "efficiency": first.charge_efficiency}
            out = {"bus0": "cells", "bus1": "site", "efficiency": first.discharge_efficiency}
            network.add("Link", name, **into, **terms)
            network.add("Link", f"{name} out", p_nom_extendable=True, **out, **dates)
    return network


def _further_limits(problem: Problem, model) -> None:
    """Add each year's reliability target, and give each inverter one rating in both directions."""
    lost = model["Generator-p"].sel(name="unserved", drop=True)
    for year, period in enumerate(problem.periods):
        lost_kwh = lost.isel(snapshot=slice(year * period.hours, (year + 1) * period.hours)).sum()
        model.add_constraints(lost_kwh <= period.max_unserved_kwh, name=f"target {year}")
    rating = model["Link-p_nom"]
    efficiency = problem.periods[0].discharge_efficiency
    for name, offer in problem.offers.items():
        if (offer.part or name) == "inverter":
            out_kw = efficiency * rating.sel(name=f"{name} out", drop=True)
            model.add_constraints(out_kw - rating.sel(name=name, drop=True) == 0, name=name)
