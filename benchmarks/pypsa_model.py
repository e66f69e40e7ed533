"""Pose a sizing problem as a PyPSA user would write it.

The battery is a store behind two links, and lost load is a generator.
"""

import logging
import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pypsa

from microgrid_cli.model.problem import Offer, Problem

for _name in ("pypsa", "linopy"):
    logging.getLogger(_name).setLevel(logging.ERROR)


def least_cost(problem: Problem) -> float:
    """Return the least yearly cost of supply, found by HiGHS on one thread.

    It does not go on to break ties, as our engines do.
    """
    with warnings.catch_warnings(action="ignore"):
        network = _network(problem)
        sizes = best_sizes(network, lambda model: _further_limits(problem, model))
    made_kwh = network.generators_t.p.sum()
    return problem.supply_cost(sizes, [made_kwh.to_dict()])


def best_sizes(network: pypsa.Network, add_limits: Callable[[Any], None]) -> dict[str, float]:
    """Optimise a network with HiGHS on one thread, and return the size of each component."""
    _, outcome = network.optimize(
        multi_investment_periods=len(network.investment_periods) > 0,
        solver_name="highs",
        io_api="direct",
        solver_options={"threads": 1, "output_flag": False},
        extra_functionality=lambda network, _: add_limits(network.model),
    )
    if outcome != "optimal":
        raise RuntimeError(f"PyPSA stopped at '{outcome}'.")
    return {**network.generators.p_nom_opt, **network.stores.e_nom_opt, **network.links.p_nom_opt}


def least_cost_on_or_off(
    problem: Problem, rating_kw: float, cpu_limit_s: float
) -> tuple[float | None, float]:
    """Return the best yearly cost, if any, and the bound that unit commitment reaches in a time.

    PyPSA's cost of a running hour cannot grow with a rating that is to be found, so the rating is
    given. The limit is on CPU time, so that a busy machine does not count against HiGHS.
    """
    period = problem.period
    generator = period.generator
    if generator is None or generator.wear_cost:
        raise ValueError("This model needs a generator whose life is in years alone.")
    with warnings.catch_warnings(action="ignore"):
        network = _network(problem)
        terms = {
            "p_nom_extendable": False,
            "p_nom": rating_kw,
            "committable": True,
            "p_min_pu": generator.min_load_fraction,
            "stand_by_cost": generator.running_cost_per_kw_hour * rating_kw * period.per_year,
        }
        for attribute, value in terms.items():
            network.generators.loc["diesel", attribute] = value
        model = network.optimize.create_model()
        _further_limits(problem, model)
        highs = model.to_highspy()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("output_flag", False)
    deadline = time.process_time() + cpu_limit_s
    highs.cbMipInterrupt += lambda event: event.interrupt(time.process_time() > deadline)
    highs.run()
    found = highs.getInfo()
    rating_cost = problem.offers["diesel"].cost_per_year * rating_kw
    cost = found.objective_function_value + rating_cost
    return cost if math.isfinite(cost) else None, found.mip_dual_bound + rating_cost


def _sized(offer: Offer, kind: str = "p") -> dict[str, float]:
    """Return the attributes that let PyPSA size a part, by power ("p") or by energy ("e")."""
    bounds = {f"{kind}_nom_min": offer.low, f"{kind}_nom_max": offer.high}
    return {f"{kind}_nom_extendable": True, "capital_cost": offer.cost_per_year, **bounds}


def _network(problem: Problem) -> pypsa.Network:
    """Return the network of the problem's load, sources and battery."""
    offers = problem.offers
    period = problem.period
    network = pypsa.Network()
    network.set_snapshots(range(len(period.load_kw)))
    network.add("Bus", "site")
    network.add("Load", "load", bus="site", p_set=period.load_kw)

    def source(name: str, most_kw: np.ndarray, **terms: float) -> None:
        peak_kw = most_kw.max() or 1
        network.add(
            "Generator", name, bus="site", p_nom=peak_kw, p_max_pu=most_kw / peak_kw, **terms
        )

    for each in period.renewables:
        if each.ceiling_kw is not None:
            raise ValueError(f"This model has no source with a ceiling, such as {each.name}.")
        sized = _sized(offers[each.name])
        network.add("Generator", each.name, bus="site", p_max_pu=each.output_per_kw, **sized)
    generator = period.generator
    if generator:
        fuel = generator.cost_per_kwh * period.per_year
        network.add(
            "Generator",
            "diesel",
            bus="site",
            p_max_pu=generator.allowed,
            marginal_cost=fuel,
            **_sized(offers["diesel"]),
        )
    if period.grid:
        source(
            "grid",
            period.grid.limit_kw,
            marginal_cost=period.grid.cost_per_kwh * period.per_year,
        )
    if period.control:
        source("curtailed", period.control.limit_kw, e_sum_max=period.control.budget_kwh)
    if period.max_unserved_kwh:
        source("unserved", period.load_kw, e_sum_max=period.max_unserved_kwh)
    if "battery" in offers:
        network.add("Bus", "cells")
        # The band starts at nil, since only the charge above soc_min leaks.
        band = {
            "e_max_pu": period.store.usable,
            "standing_loss": period.store.self_discharge,
            "e_cyclic": True,
        }
        network.add("Store", "battery", bus="cells", **band, **_sized(offers["battery"], "e"))
        inverter = _sized(offers.get("inverter", Offer(0, 0, 0, np.inf)))
        network.add(
            "Link",
            "inverter",
            bus0="site",
            bus1="cells",
            efficiency=period.charge_efficiency,
            **inverter,
        )
        out = {"efficiency": period.discharge_efficiency, "p_nom_extendable": True}
        network.add("Link", "discharge", bus0="cells", bus1="site", **out)
    return network


def _further_limits(problem: Problem, model) -> None:
    """Add the constraints that PyPSA's components cannot express."""
    period = problem.period

    def size(name: str):
        variable = {"battery": "Store-e_nom", "inverter": "Link-p_nom", "discharge": "Link-p_nom"}
        return model[variable.get(name, "Generator-p_nom")].sel(name=name, drop=True)

    def kwh(*names: str):
        power = model["Generator-p"]
        return power.sel(name=[name for name in names if name in power.indexes["name"]]).sum()

    if "battery" in problem.offers:
        on_the_bus = size("discharge") * period.discharge_efficiency
        model.add_constraints(on_the_bus - size("inverter") == 0, name="one inverter")
        c_rate = period.store.c_rate
        if c_rate:
            # The limit is on the flows, since a motor may call for a larger inverter.
            charge = model["Link-p"].sel(name="inverter", drop=True)
            discharge = model["Link-p"].sel(name="discharge", drop=True)
            on_the_bus = charge + discharge * period.discharge_efficiency
            model.add_constraints(on_the_bus - c_rate * size("battery") <= 0, name="c rate")
    if problem.capital_budget is not None:
        capital = sum(offer.capital * size(name) for name, offer in problem.offers.items())
        sunk = sum(offer.capital * offer.existing for offer in problem.offers.values())
        model.add_constraints(capital <= problem.capital_budget + sunk, name="capital budget")
    if period.min_renewable_fraction:
        rest = 1 - period.min_renewable_fraction
        bought = kwh("diesel", "grid")
        if period.control or period.max_unserved_kwh:
            bought += rest * kwh("curtailed", "unserved")
        model.add_constraints(bought <= rest * period.load_kw.sum(), name="renewable share")
