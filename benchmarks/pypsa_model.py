"""Pose a sizing problem as a PyPSA user would write it.

The battery is a store behind two links, and lost load is a generator.
"""

import logging
import warnings

import numpy as np
import pypsa

from microgrid_cli.model.problem import Asset, Problem

for _name in ("pypsa", "linopy"):
    logging.getLogger(_name).setLevel(logging.ERROR)


def least_cost(problem: Problem) -> float:
    """Return the least yearly cost of supply, found by HiGHS on one thread.

    It does not go on to break ties, as our engines do.
    """
    with warnings.catch_warnings(action="ignore"):
        network = _network(problem)
        _, outcome = network.optimize(
            solver_name="highs",
            io_api="direct",
            solver_options={"threads": 1, "output_flag": False},
            extra_functionality=lambda network, _: _further_limits(problem, network.model),
        )
    if outcome != "optimal":
        raise RuntimeError(f"PyPSA stopped at '{outcome}'.")
    sizes = {**network.generators.p_nom_opt, **network.stores.e_nom_opt, **network.links.p_nom_opt}
    made_kwh = network.generators_t.p.sum()
    return problem.supply_cost(sizes, made_kwh.get("diesel", 0), made_kwh.get("grid", 0))


def _sized(asset: Asset, kind: str = "p") -> dict[str, float]:
    """Return the attributes that let PyPSA size an asset, by power ("p") or by energy ("e")."""
    bounds = {f"{kind}_nom_min": asset.low, f"{kind}_nom_max": asset.high}
    return {f"{kind}_nom_extendable": True, "capital_cost": asset.cost_per_year, **bounds}


def _network(problem: Problem) -> pypsa.Network:
    """Return the network of the problem's load, sources and battery."""
    assets = problem.assets
    storage = problem.storage
    network = pypsa.Network()
    network.set_snapshots(range(len(problem.load_kw)))
    network.add("Bus", "site")
    network.add("Load", "load", bus="site", p_set=problem.load_kw)

    def source(name: str, most_kw: np.ndarray, **terms: float) -> None:
        peak_kw = most_kw.max() or 1
        network.add(
            "Generator", name, bus="site", p_nom=peak_kw, p_max_pu=most_kw / peak_kw, **terms
        )

    for name, output in problem.output_per_kw.items():
        network.add("Generator", name, bus="site", p_max_pu=output, **_sized(assets[name]))
    generator = problem.generator
    if generator:
        allowed = 1 if generator.allowed is None else generator.allowed
        fuel = generator.cost_per_kwh * problem.per_year
        network.add(
            "Generator",
            "diesel",
            bus="site",
            p_max_pu=allowed,
            marginal_cost=fuel,
            **_sized(assets["diesel"]),
        )
    if problem.grid:
        source(
            "grid",
            problem.grid.limit_kw,
            marginal_cost=problem.grid.cost_per_kwh * problem.per_year,
        )
    if problem.control:
        source("curtailed", problem.control.limit_kw, e_sum_max=problem.control.budget_kwh)
    if problem.max_unserved_kwh:
        source("unserved", problem.load_kw, e_sum_max=problem.max_unserved_kwh)
    if "battery" in assets:
        network.add("Bus", "cells")
        # The band starts at nil, since only the charge above soc_min leaks.
        band = {
            "e_max_pu": storage.usable,
            "standing_loss": storage.self_discharge,
            "e_cyclic": True,
        }
        network.add("Store", "battery", bus="cells", **band, **_sized(assets["battery"], "e"))
        inverter = _sized(assets.get("inverter", Asset(0, 0, 0, np.inf)))
        network.add(
            "Link",
            "inverter",
            bus0="site",
            bus1="cells",
            efficiency=storage.charge_efficiency,
            **inverter,
        )
        out = {"efficiency": storage.discharge_efficiency, "p_nom_extendable": True}
        network.add("Link", "discharge", bus0="cells", bus1="site", **out)
    return network


def _further_limits(problem: Problem, model) -> None:
    """Add the constraints that PyPSA's components cannot express."""

    def size(name: str):
        variable = {"battery": "Store-e_nom", "inverter": "Link-p_nom", "discharge": "Link-p_nom"}
        return model[variable.get(name, "Generator-p_nom")].sel(name=name, drop=True)

    def kwh(*names: str):
        power = model["Generator-p"]
        return power.sel(name=[name for name in names if name in power.indexes["name"]]).sum()

    if "battery" in problem.assets:
        on_the_bus = size("discharge") * problem.storage.discharge_efficiency
        model.add_constraints(on_the_bus - size("inverter") == 0, name="one inverter")
        c_rate = problem.storage.c_rate
        if c_rate:
            # The limit is on the flows, since a motor may call for a larger inverter.
            charge = model["Link-p"].sel(name="inverter", drop=True)
            discharge = model["Link-p"].sel(name="discharge", drop=True)
            on_the_bus = charge + discharge * problem.storage.discharge_efficiency
            model.add_constraints(on_the_bus - c_rate * size("battery") <= 0, name="c rate")
    if problem.capital_budget is not None:
        capital = sum(asset.capital * size(name) for name, asset in problem.assets.items())
        sunk = sum(asset.capital * asset.existing for asset in problem.assets.values())
        model.add_constraints(capital <= problem.capital_budget + sunk, name="capital budget")
    if problem.min_renewable_fraction:
        rest = 1 - problem.min_renewable_fraction
        bought = kwh("diesel", "grid")
        if problem.control or problem.max_unserved_kwh:
            bought += rest * kwh("curtailed", "unserved")
        model.add_constraints(bought <= rest * problem.load_kw.sum(), name="renewable share")
