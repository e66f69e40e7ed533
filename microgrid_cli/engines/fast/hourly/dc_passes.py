"""The passes of a site whose solar panels share the battery's DC bus.

The method is that of `passes`, with two buses and so two prices of power. Everything on the DC bus
is counted as what it would deliver through the inverter: the panels' output `solar`, the battery's
own power limit `rate`, and the charge. Each state of the sources (see `dc_merit`) has three
surpluses on the AC bus, with the sources that have reached each use:

- `covered`, with all those that are not off;
- `relieved`, with those that may serve load in the panels' place;
- `flat_out`, with those that may charge the battery through the inverter.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.fast.hourly.dc_merit import USES, dc_merit
from microgrid_cli.engines.fast.hourly.forward import clip, forward_pass, worth_in_hour
from microgrid_cli.engines.fast.hourly.merit import masks_of
from microgrid_cli.engines.fast.hourly.passes import (
    BATTERY,
    GENERATOR,
    INVERTER,
    SOURCES,
    fill_surpluses,
    least_loss,
    shortfalls,
)
from microgrid_cli.engines.fast.hourly.schedule import schedule
from microgrid_cli.series.types import Floats

if TYPE_CHECKING:
    from microgrid_cli.engines.fast.site import ScaledSite


class Bus(NamedTuple):
    """The limits and the efficiencies of one design's DC bus."""

    inverter: float  # its rating
    rate: float
    room: float  # the most charge
    battery_trip: float  # the battery's own round-trip efficiency
    inverter_trip: float  # the efficiency of two passes
    kept: float  # the share of the charge that is kept each hour


@compiled
def _offered(flat_out: float, relieved: float, solar: float, bus: Bus) -> tuple[float, float]:
    """Return the solar power that is left after the load, and all the power offered for charging.

    The first is negative if the load takes more than the panels have.
    """
    left = clip(relieved, -bus.inverter, 0.0) + solar
    inward = clip(flat_out, 0.0, bus.inverter) * bus.inverter_trip
    return left, clip(left, 0.0, np.inf) + inward


@compiled
def fill_gains(
    surplus: Floats, masks: np.ndarray, solar: Floats, bus: Bus, gains: Floats, beyond: Floats
) -> None:
    """Fill one state's `gains` and `beyond`.

    A gain is the charge that an hour would add to a battery that is never full or empty. `beyond`
    is the deficit that the DC bus cannot cover, however much charge it has.
    """
    hours, days = solar.shape
    flat_out = surplus[masks[0]]
    relieved = surplus[masks[1]]
    covered = surplus[masks[2]]
    for hour in range(hours):
        for day in range(days):
            sun = solar[hour, day]
            most_out = clip(sun + bus.rate, 0.0, bus.inverter)
            drawn = clip(clip(covered[hour, day], -most_out, 0.0) + sun, -np.inf, 0.0)
            _, offered = _offered(flat_out[hour, day], relieved[hour, day], sun, bus)
            gains[hour, day] = drawn + clip(offered, 0.0, bus.rate) * bus.battery_trip
            beyond[hour, day] = clip(-covered[hour, day] - most_out, 0.0, np.inf)


@compiled
def _prices_of_power(
    flat_out: float, relieved: float, covered: float, solar: float, worth: float, bus: Bus
) -> tuple[float, float]:
    """Return the lost load that one more unit would save on the AC bus, and on the DC bus.

    These are the slopes of `fill_gains`, with each tie taken as a little more supply would.
    """
    left, offered = _offered(flat_out, relieved, solar, bus)
    by_charging = worth * bus.battery_trip if (left >= 0) & (offered < bus.rate) else 0.0
    most_out = clip(solar + bus.rate, 0.0, bus.inverter)
    is_beyond = covered < -most_out
    is_drawing = clip(covered, -most_out, 0.0) + solar < 0

    on_dc = worth if is_drawing else by_charging
    on_dc = 1.0 if is_beyond & (most_out < bus.inverter) else on_dc

    on_ac = by_charging * bus.inverter_trip if (flat_out >= 0) & (flat_out < bus.inverter) else 0.0
    on_ac = by_charging if (relieved >= -bus.inverter) & (relieved < 0) else on_ac
    on_ac = worth if is_drawing else on_ac
    on_ac = 1.0 if is_beyond else on_ac
    return on_ac, on_dc


@compiled
def _backward_pass(
    series: Floats,
    is_dc: np.ndarray,
    masks: np.ndarray,
    prices: Floats,
    widths: Floats,
    idle_widths: Floats,
    surplus: Floats,
    solar: Floats,
    wanted: Floats,
    ahead: Floats,
    bus: Bus,
) -> Floats:
    """Return each day's terms of the dual: each series' value, then that of each limit.

    The limits are the battery's room, its rate and the inverter.

    `is_dc` says which series are on the DC bus, and so are valued at its price. `idle_widths`
    are the widths of the states with an idle battery (see `wear_merit`). They add up to the price
    of each kWh that the battery gives, which is 0 unless it wears.
    """
    count, hours, days = series.shape
    first_source = count - len(prices)
    sums = np.empty((count + 3, days))
    for term in range(count + 3):
        for day in range(days):
            sums[term, day] = 0.0

    idle = Bus(bus.inverter, 0.0, 0.0, bus.battery_trip, bus.inverter_trip, bus.kept)
    wear_price = 0.0
    for state in range(len(masks)):
        wear_price += idle_widths[state]

    ac_price = np.empty(days)
    dc_price = np.empty(days)
    worth = np.empty(days)  # of charge in this hour
    later = np.empty(days)  # the worth of charge that is carried to the next hour
    for hour in range(hours - 1, -1, -1):
        # Each of the four is a mean over the states, weighted by their widths.
        for day in range(days):
            ac_price[day] = dc_price[day] = worth[day] = later[day] = 0.0
        for state in range(len(masks)):
            flat_out = surplus[masks[state, 0], hour]
            relieved = surplus[masks[state, 1], hour]
            covered = surplus[masks[state, 2], hour]
            if idle_widths[state]:
                for day in range(days):
                    on_ac, on_dc = _prices_of_power(
                        flat_out[day], relieved[day], covered[day], solar[hour, day], 0.0, idle
                    )
                    ac_price[day] += idle_widths[state] * on_ac
                    dc_price[day] += idle_widths[state] * on_dc
            width = widths[state]
            if not width:
                continue
            for day in range(days):
                carried = ahead[state, day] * bus.kept
                stored = worth_in_hour(wanted[state, hour, day], bus.room, 1.0, carried)
                on_ac, on_dc = _prices_of_power(
                    flat_out[day], relieved[day], covered[day], solar[hour, day], stored, bus
                )
                ac_price[day] += width * on_ac
                dc_price[day] += width * on_dc
                worth[day] += width * stored
                later[day] += width * carried
                ahead[state, day] = stored

        # Each limit is worth the profit of moving one more unit across it, in either direction.
        for day in range(days):
            by_charging = clip(worth[day] * bus.battery_trip - dc_price[day], 0.0, np.inf)
            by_discharging = clip(dc_price[day] - worth[day] - wear_price, 0.0, np.inf)
            inward = clip(dc_price[day] * bus.inverter_trip - ac_price[day], 0.0, np.inf)
            outward = clip(ac_price[day] - dc_price[day], 0.0, np.inf)
            sums[count, day] += clip(later[day] - worth[day], 0.0, np.inf)
            sums[count + 1, day] += by_charging + by_discharging
            sums[count + 2, day] += inward + outward

        for term in range(count):
            own_price = prices[term - first_source] if term >= first_source else 0.0
            price = dc_price if is_dc[term] else ac_price
            for day in range(days):
                margin = clip(price[day] - own_price, 0.0, np.inf)
                sums[term, day] += margin * series[term, hour, day]
    return sums


class DcPasses:
    """Runs the designs of a DC-coupled site, and keeps the workings of the last."""

    def __init__(
        self,
        site: "ScaledSite",
        series: Floats,
        plane: Floats,
        masks: np.ndarray | None = None,
    ) -> None:
        """`masks` has each state's places among the surpluses. By default every state is run."""
        self.site = site
        self.series = series
        self.plane = plane
        self.renewables = len(site.sizes) - SOURCES
        self.is_dc = np.zeros(len(series), bool)
        self.is_dc[[1 + place for place in site.dc_places]] = True
        self.bus = self._bus_of(np.zeros(len(site.sizes)))
        battery_trip, inverter_trip = self.bus.battery_trip, self.bus.inverter_trip
        self.efficiencies = (1.0, battery_trip, battery_trip * inverter_trip)  # of each use
        self.masks = masks_of(len(site.sources), USES) if masks is None else masks

        shape = series.shape[1:]
        states = len(self.masks)
        self.solar = np.empty(shape)
        self.surplus = np.empty((self.masks.max() + 1, *shape))
        self.gains = np.empty((states, *shape))
        self.beyond = np.empty((states, *shape))
        self.wanted = np.empty((states, *shape))
        self.ahead = np.empty((states, shape[1]))
        self.short = np.empty(states)

    def _bus_of(self, design: Floats) -> Bus:
        per_kwh, battery_trip, kept, c_rate, has_inverter = self.site.battery.tolist()
        efficiency = self.site.dc_efficiency
        battery = max(float(design[self.renewables + BATTERY]), 0.0)
        inverter = max(float(design[self.renewables + INVERTER]), 0.0)
        return Bus(
            inverter=inverter if has_inverter else math.inf,
            rate=efficiency * c_rate * battery if c_rate else math.inf,
            room=efficiency * per_kwh * battery,
            battery_trip=battery_trip,
            inverter_trip=efficiency * efficiency,
            kept=kept,
        )

    def cut(self, design: Floats) -> tuple[float, float]:
        """Run a design and write its plane, as `passes.cut` does for a site with one bus."""
        self.run_states(design)
        merit = dc_merit(len(self.site.sources), self.bus.battery_trip, self.bus.inverter_trip)
        allowed = design[self.renewables + SOURCES :]
        lost, corner = least_loss(allowed, merit.prices, merit.widths, self.short)
        self.write_plane(merit.prices[corner], merit.widths[corner], np.zeros(len(self.masks)))
        return shortfalls(design, self.plane, lost)

    def run_states(self, design: Floats) -> None:
        """Run a design's sizes in every state of the sources."""
        site = self.site
        self.set_sizes(design)
        on_ac_bus = design.copy()
        on_ac_bus[list(site.dc_places)] = 0.0
        fill_surpluses(on_ac_bus, self.series, len(site.sources), site.generator, self.surplus)
        for state in range(len(self.masks)):
            self.short[state] = self.run_state(state)

    def set_sizes(self, design: Floats) -> None:
        """Work out the limits of a design's DC bus, and the output of the panels on it."""
        site = self.site
        self.bus = self._bus_of(design)
        self.solar[:] = 0.0
        for place in site.dc_places:
            self.solar += max(design[place], 0.0) * site.dc_efficiency * self.series[1 + place]

    def run_state(self, state: int) -> float:
        """Run the battery greedily in one state, and return the mean shortfall."""
        bus, gains, beyond = self.bus, self.gains[state], self.beyond[state]
        fill_gains(self.surplus, self.masks[state], self.solar, bus, gains, beyond)
        # The gains hold every limit and loss already, so the battery that takes them has none.
        for_want_of_charge = forward_pass(
            gains, gains, bus.room, math.inf, 1.0, bus.kept, self.wanted[state], self.ahead[state]
        )
        return for_want_of_charge + float(beyond.sum()) / beyond.size

    def write_plane(self, prices: Floats, widths: Floats, idle_widths: Floats) -> None:
        """Write the row [a, b] such that any workable design x has a . x >= b."""
        daily_values = self.write_size_terms(prices, widths, idle_widths)
        plane, renewables = self.plane, self.renewables
        plane[renewables + SOURCES :][: len(prices)] = prices
        plane[-2] = 1.0  # for the load that may go unserved
        for source, capacity_value in enumerate(daily_values.sum(axis=1).tolist()):
            if source == self.site.generator:
                plane[renewables + GENERATOR] = capacity_value
            else:
                plane[-1] -= capacity_value

    def write_size_terms(self, prices: Floats, widths: Floats, idle_widths: Floats) -> Floats:
        """Write the plane's terms for the load and for each size but the generator's.

        Returns the value of each source's capacity on each day, which the plane still lacks.
        """
        daily_terms = _backward_pass(
            self.series, self.is_dc, self.masks, prices, widths, idle_widths,
            self.surplus, self.solar, self.wanted, self.ahead, self.bus,
        ) / self.solar.size  # fmt: skip
        site, plane, renewables = self.site, self.plane, self.renewables
        per_kwh, _, _, c_rate, has_inverter = site.battery.tolist()
        load_value, *values, room_value, rate_value, inverter_value = daily_terms.sum(axis=1)
        plane[:renewables] = values[:renewables]
        for place in site.dc_places:
            plane[place] *= site.dc_efficiency
        battery_value = room_value * per_kwh + rate_value * c_rate
        plane[renewables + BATTERY] = battery_value * site.dc_efficiency
        plane[renewables + INVERTER] = inverter_value if has_inverter else 0.0
        plane[renewables + GENERATOR] = 0.0
        plane[-1] = load_value
        return daily_terms[1 + renewables : len(self.series)]

    def schedule(self, allowed: Floats) -> Floats:
        """Return each source's hourly power under the last design, given its `allowed` mean."""
        gains, beyond = self.by_hour()
        room = self.bus.room
        return schedule(allowed, self.short, gains, room, math.inf, self.efficiencies, beyond)

    def by_hour(self) -> tuple[Floats, Floats]:
        """Return each state's `gains` and `beyond`, with the hours in their true order."""
        gains = self.gains.transpose(0, 2, 1).reshape(len(self.gains), -1)
        beyond = self.beyond.transpose(0, 2, 1).reshape(len(self.beyond), -1)
        return gains, beyond
