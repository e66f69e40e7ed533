"""The renewable output on each bus, and the inverter between the two."""

from typing import NamedTuple

from microgrid_cli.engines.compiled import compiled


class Supply(NamedTuple):
    """One hour's renewable output."""

    net_kw: float  # the firm load, less the output on the AC bus
    dc_kw: float
    firm_dc_kw: float  # the part of `dc_kw` that the reserve relies on
    firm_ac_kw: float  # likewise, of the output on the AC bus


class Inverter(NamedTuple):
    """The inverter between a DC bus and the loads."""

    limit_kw: float  # on its AC side, in either direction
    efficiency: float
    per_efficiency: float


@compiled
def with_output(supply: Supply, output_kw: float, is_dc: float, reserve: float) -> Supply:
    """Return an hour's supply with one more source's output added to its bus."""
    net_kw, dc_kw, firm_dc_kw, firm_ac_kw = supply
    relied_on_kw = (1 - reserve) * output_kw
    if is_dc:
        return Supply(net_kw, dc_kw + output_kw, firm_dc_kw + relied_on_kw, firm_ac_kw)
    return Supply(net_kw - output_kw, dc_kw, firm_dc_kw, firm_ac_kw + relied_on_kw)


@compiled
def to_ac(inverter: Inverter, dc_kw: float) -> float:
    """Return what the inverter gives to the AC bus, if the DC bus has this much to give.

    Both are negative where the DC bus takes power.
    """
    if dc_kw >= 0:
        return min(dc_kw * inverter.efficiency, inverter.limit_kw)
    return max(dc_kw * inverter.per_efficiency, -inverter.limit_kw)


@compiled
def to_dc(inverter: Inverter, ac_kw: float) -> float:
    """Return what the inverter takes from the DC bus in order to give this much to the AC bus."""
    if ac_kw >= 0:
        return ac_kw * inverter.per_efficiency
    return ac_kw * inverter.efficiency
