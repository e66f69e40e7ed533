"""The passes of a site whose sources are `blocks`, of which there are too many to list every state.

Only the merit orders that matter are run. One order is run first. A small linear program then
finds the prices of the design's totals at which the orders so far look worst, and those prices sort
the blocks into an order. If it is new, it is run too. Otherwise no order does better at those
prices, so they are the true ones, and the backward pass turns them into a plane.

The battery has a call of its own in each order, and is idle until then, as in `wear_merit`. Unless
it wears, its energy has no price, so that call comes first.

A site with one bus is run as a DC bus that has no panels and loses nothing.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from microgrid_cli.engines.fast.blocks import Role
from microgrid_cli.engines.fast.hourly.dc_passes import DcPasses, fill_gains
from microgrid_cli.engines.fast.hourly.passes import GENERATOR, SOURCES, shortfalls
from microgrid_cli.engines.fast.hourly.schedule import (
    LEAST_SHARE,
    Call,
    Order,
    best_blend,
    best_prices,
    power_in_order,
)
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.series.types import Floats

if TYPE_CHECKING:
    from microgrid_cli.engines.fast.block_site import BlockSite

MAX_ORDERS = 200  # for one design
ROUNDING = 1e-13  # a call that saves no more than this share of the load saves nothing
DEEP_ENOUGH = 0.5  # a plane that shows this share of the most that a design may miss by will do

# Each call of an order, as its block and the use to which it takes that block.
Calls = tuple[tuple[int, int], ...]
BATTERY = -1  # its place among the prices and the energies, after those of the blocks
BATTERY_CALL = (BATTERY, 0)


class _Outcomes(NamedTuple):
    """What an order gives when it is stopped before its first call, and after each."""

    totals: Floats  # a row for each total
    lost: Floats


def _total_prices(totals: Floats, losses: Floats, allowed: Floats) -> Floats:
    """Return the prices of the totals at which these outcomes look worst."""
    try:
        prices, _ = best_prices(totals, losses, allowed)
    except InfeasibleError:  # there are always such prices, so this says nothing of the design
        raise SolveError("Rounding left the merit orders without prices.") from None
    # A price that rounding took below zero would have a block charge before it covers.
    return np.maximum(prices, 0)


class BlockPasses(DcPasses):
    """Runs the designs of a site with blocks, and keeps the workings of the last order."""

    site: "BlockSite"

    def __init__(self, site: "BlockSite", series: Floats, plane: Floats) -> None:
        blocks = len(site.blocks)
        uses = 3 if site.dc_places else 2
        # A state's masks are here the numbers of blocks that have reached each use, and
        # `surplus[k]` has the first k blocks of the order.
        masks = np.full((uses * blocks + 2, 3), blocks, np.int64)
        masks[0] = 0
        super().__init__(site, series, plane, masks)
        self.by_use = self.efficiencies[:uses]
        self.capacities = np.empty((blocks, *series.shape[1:]))
        self.total_prices = site.first_prices
        self.tried: dict[Calls, _Outcomes] = {}
        self.last_run: Calls = ()

    def cut(self, design: Floats, *, to_the_end: bool = False) -> tuple[float, float]:
        """Run a design and write its plane. Unless `to_the_end`, a plane that is deep will do."""
        site = self.site
        self._take_sizes(design)
        allowed = site.allowances(design)
        may_lose = 0.0 if site.sheds else float(design[-1])
        self.tried = {}
        most_lost = np.inf
        for _ in range(MAX_ORDERS):
            prices = self.total_prices @ site.weights
            calls, widths = self._merit_order(prices)
            is_known = calls in self.tried
            if not is_known:
                self.tried[calls] = self._run(calls)
            lost = float(widths @ self.tried[calls].lost - self.total_prices @ allowed)
            if is_known or (not to_the_end and lost - may_lose > DEEP_ENOUGH * most_lost > 0):
                break
            totals, losses = self._every_outcome()
            self.total_prices = _total_prices(totals, losses, allowed)
            least_cost = (losses + self.total_prices @ totals).min()
            most_lost = least_cost - self.total_prices @ allowed - may_lose
        else:
            raise SolveError("The gap did not close.")

        if calls != self.last_run:
            self._run(calls)
        self._write_plane(prices[:BATTERY], widths)
        # `shortfalls` takes the last number of a design off the loss.
        return shortfalls(design, self.plane, lost - may_lose + design[-1])

    def _take_sizes(self, design: Floats) -> None:
        """Work out what the design's sizes and monthly peaks let each source supply."""
        site = self.site
        self.set_sizes(design)
        self.surplus[0] = -self.series[0]
        for place in range(self.renewables):
            if place not in site.dc_places:
                self.surplus[0] += design[place] * self.series[1 + place]
        self.capacities[:] = self.series[1 + self.renewables :]
        self.capacities[site.places_of(Role.GENERATOR)] *= max(
            design[self.renewables + GENERATOR], 0
        )
        if site.months:
            peaks = np.maximum(design[site.peaks], 0)
            self.capacities[site.places_of(Role.GRID)] *= peaks[site.month_of_day]
        self.last_run = ()

    def _merit_order(self, prices: Floats) -> tuple[Calls, Floats]:
        """Return every call, cheapest first, and the range of levels in which each state holds."""
        *block_prices, wear_price = prices.tolist()
        by_price = sorted((price, block) for block, price in enumerate(block_prices))
        priced_calls = [(wear_price, 0, BATTERY, BATTERY)]
        for use, efficiency in enumerate(self.by_use):
            for rank, (price, block) in enumerate(by_price):
                level = price / efficiency + (wear_price if use else 0)
                priced_calls.append((level, use, rank, block))
        priced_calls.sort()
        levels = np.minimum([0.0, *(call[0] for call in priced_calls), 1.0], 1.0)
        return tuple((block, use) for _, use, _, block in priced_calls), np.diff(levels)

    def _run(self, calls: Calls) -> _Outcomes:
        """Find the shortfall before the first call of an order, and after each."""
        first_working = calls.index(BATTERY_CALL) + 1
        reached = [0] * len(self.by_use)
        self.short[0] = self._idle_shortfall(0).mean()
        supplied = np.zeros((len(self.capacities) + 1, len(self.short)))
        for state, (block, use) in enumerate(calls, 1):
            if block != BATTERY:
                reached[use] += 1
            if block != BATTERY and use == 0:
                count = reached[0]
                np.add(self.surplus[count - 1], self.capacities[block], out=self.surplus[count])
            self.masks[state] = reached[-1], reached[1], reached[0]
            if state < first_working:
                self.short[state] = self._idle_shortfall(state).mean()
            else:
                self.short[state] = self.run_state(state)
            saved = self.short[state - 1] - self.short[state]
            if saved <= ROUNDING * max(self.short[0], 1):
                continue
            supplied[block, state:] += saved / self.by_use[use]
            if use:
                supplied[BATTERY, state:] += saved
        self.last_run = calls
        return _Outcomes(self.site.weights @ supplied, self.short.copy())

    def _idle_shortfall(self, state: int) -> Floats:
        """Return what each hour would lose in a state, without the battery."""
        gains, beyond = self.gains[state], self.beyond[state]
        fill_gains(self.surplus, self.masks[state], self.solar, self.bus, gains, beyond)
        return beyond - np.minimum(gains, 0)

    def _every_outcome(self) -> tuple[Floats, Floats]:
        """Return the totals and the loss of every order so far, stopped at each of its calls."""
        outcomes = self.tried.values()
        totals = np.hstack([each.totals for each in outcomes])
        return totals, np.concatenate([each.lost for each in outcomes])

    def _write_plane(self, prices: Floats, widths: Floats) -> None:
        """Write the row [a, b] such that any workable design x has a . x >= b."""
        site, plane = self.site, self.plane
        is_idle = np.arange(len(widths)) <= self.last_run.index(BATTERY_CALL)
        daily_values = self.write_size_terms(prices, widths * ~is_idle, widths * is_idle)
        plane[self.renewables + SOURCES : -1] = 0.0
        plane[-2] = 0.0 if site.sheds else 1.0
        plane[site.totals] = self.total_prices
        plane[-1] -= self.total_prices @ site.offsets
        for block, by_day in zip(site.blocks, daily_values, strict=True):
            if block.role is Role.GENERATOR:
                plane[self.renewables + GENERATOR] = by_day.sum()
            elif block.role is Role.GRID and site.months:
                plane[site.peaks] += np.bincount(site.month_of_day, by_day)
            else:
                plane[-1] -= by_day.sum()

    def block_schedule(self, design: Floats) -> Floats:
        """Return each block's hourly power under a design, which must be the last that was run."""
        self.cut(design, to_the_end=True)
        allowed = np.maximum(self.site.allowances(design), 0)
        totals, losses = self._every_outcome()
        _, needed = best_prices(totals, losses, allowed)
        shares = best_blend(totals[:, needed], losses[needed], allowed)

        orders = list(self.tried)
        power = np.zeros((len(self.capacities), self.solar.size))
        for outcome, share in zip(needed, shares.tolist(), strict=True):
            order, last_state = divmod(outcome, len(self.short))
            if share > LEAST_SHARE and last_state:
                power += share * self._power_in(orders[order], last_state)
        return power

    def _power_in(self, calls: Calls, last_state: int) -> Floats:
        """Return each block's hourly power under an order that is stopped in this state."""
        if calls != self.last_run:
            self._run(calls)
        first_working = calls.index(BATTERY_CALL) + 1
        power = np.zeros((len(self.capacities), self.solar.size))
        if last_state >= first_working:
            steps = [
                Call(block, state, state + 1, self.by_use[use])
                for state, (block, use) in enumerate(calls[first_working:last_state], first_working)
            ]
            gains, beyond = self.by_hour()
            order = Order(steps, last_state)
            power = power_in_order(order, len(power), gains, self.bus.room, np.inf, beyond)
        # A block that comes before the battery covers every deficit that it can.
        for state, (block, _) in enumerate(calls[: min(first_working - 1, last_state)]):
            covered = self._idle_shortfall(state) - self._idle_shortfall(state + 1)
            power[block] += covered.T.ravel()
        return power
