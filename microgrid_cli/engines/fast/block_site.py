"""A site whose sources are `blocks`, and the totals of their energies that a design gives."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from microgrid_cli.engines.fast.blocks import Role, blocks_of
from microgrid_cli.engines.fast.hourly.block_passes import BlockPasses
from microgrid_cli.engines.fast.site import CONTROL, NOISE, UNSERVED, Number, ScaledSite, laid_out
from microgrid_cli.engines.fast.wear import THROUGHPUT, WEAR
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import Schedule
from microgrid_cli.series.types import YEAR_HOURS, Floats

# The names of the other totals, among the numbers of a design.
RUNNING_COST = "cost of the blocks"
BOUGHT = "energy from the generator and the grid"
EXCESS = "loss beyond a load's own limit"
PAID_CUTS = "load that is given up for a payment"
PEAK = "peak import of a month"


class BlockSite(ScaledSite):
    """One period's series, blocks and battery, laid out for the compiled passes.

    After its sizes, a design has each month's peak if that is charged for, and then the totals. It
    ends with the mean power that is lost, which is a total if the site `sheds` by blocks.
    """

    def __init__(self, period: Period, *, has_generator: bool, wears: bool) -> None:
        super().__init__(period, has_generator=has_generator, wears=wears)
        self.period = period
        self.blocks = blocks_of(period, has_generator=has_generator)
        self.sheds = period.schedules_losses
        tariff = period.tariff
        self.months = tariff.months if tariff and tariff.cost_per_kw_month else ()
        days = [(month.end_hour - month.first_hour) // 24 for month in self.months]
        self.month_of_day = np.repeat(np.arange(len(days)), days)
        self.series = self._series()

        peaks, totals = list(self._peaks()), list(self._totals())
        self.numbers = [*peaks, *totals]
        first_total = len(self.sizes) + len(peaks)
        self.peaks = slice(len(self.sizes), first_total)
        self.totals = slice(first_total, first_total + len(totals))
        # A column for each block, and a last one for what the battery gives.
        self.weights = np.array([(*total.weights, total.name == THROUGHPUT) for total in totals])
        self.offsets = np.array([total.offset for total in totals])
        # The search for each design's prices starts from the blocks' own.
        self.first_prices = np.array([float(total.name == RUNNING_COST) for total in totals])

    @property
    def design_length(self) -> int:
        return self.totals.stop + (0 if self.sheds else 1)

    def passes(self, series: Floats, plane: Floats) -> BlockPasses:
        return BlockPasses(self, series, plane)

    def _series(self) -> Floats:
        """Return the load with all that may be exported, each renewable, and each block."""
        period = self.period
        export_kw = 0.0 if period.export_limit_kw is None else period.export_limit_kw
        columns = [(period.load_kw + export_kw, self.unit_kw)]
        columns += [(source.output_per_kw, 1.0) for source in period.renewables]
        per_kw = {Role.GENERATOR, Role.GRID} if self.months else {Role.GENERATOR}
        for block in self.blocks:
            columns.append((block.capacity_kw, 1.0 if block.role in per_kw else self.unit_kw))
        return laid_out(columns)

    def _peaks(self) -> Iterator[Number]:
        grid = self.period.grid
        for month in self.months:
            assert grid and grid.tariff
            cost = grid.tariff.cost_per_kw_month * month.share * self.period.per_year
            yield Number(PEAK, cost, float(grid.limit_kw[month.hours].max()) / self.unit_kw)

    def _totals(self) -> Iterator[Number]:
        period = self.period
        yield self._running_cost()
        if period.min_renewable_fraction or any(each.is_ever_free for each in period.on_call):
            yield Number(BOUGHT, weights=self._counting(Role.GENERATOR, Role.GRID))
        if period.control and period.control.is_usable:
            most = self._mean(period.control.budget_kwh)
            yield Number(CONTROL, high=most, weights=self._counting(Role.CONTROL))
        if period.paid_cuts:
            most = self._mean(period.paid_cuts.budget_kwh)
            yield Number(PAID_CUTS, high=most, weights=self._counting(Role.PAID_CUT))
        if self.sheds:
            yield from self._excesses()
        if self.wears:
            yield Number(THROUGHPUT, weights=self._counting())
            yield Number(WEAR, weights=self._counting())
        if self.sheds:
            most = self._mean(period.max_unserved_kwh)
            yield Number(UNSERVED, high=most, weights=self._counting(Role.SHED))

    def _running_cost(self) -> Number:
        """Return the total that is the blocks' cost, less the income from selling all that may be.

        It is counted in energy at a middling price, which keeps its weights of order one.
        """
        prices = np.array([block.price_per_kwh for block in self.blocks])
        unit_price = float(np.median(prices[prices > 0])) if prices.any() else 1.0
        most_income = sum(
            block.price_per_kwh * float(block.capacity_kw.sum())
            for block in self.blocks
            if block.role is Role.UNSOLD
        )
        offset = self._mean(most_income / unit_price)
        return Number(
            RUNNING_COST,
            cost_per_kw=YEAR_HOURS * unit_price,
            high=math.inf if prices.any() else 0,
            weights=tuple(prices / unit_price),
            offset=offset,
            low=-offset,
        )

    def _excesses(self) -> Iterator[Number]:
        """Yield what each group loses beyond its own limit, which is 0 where the limits bind."""
        period = self.period
        for place in self.places_of(Role.SHED) if period.priorities else []:
            assert period.priorities
            most_kwh = period.priorities.groups[self.blocks[place].group].max_unserved_kwh
            if most_kwh is not None:
                yield Number(
                    EXCESS,
                    high=math.inf if period.max_unserved_kwh is None else 0,
                    weights=tuple(float(each == place) for each in range(len(self.blocks))),
                    offset=self._mean(most_kwh),
                )

    def _mean(self, kwh: float | None) -> float:
        """Return an energy over the period as a multiple of the load's. None is no limit."""
        return math.inf if kwh is None else kwh / (self.unit_kw * self.period.hours)

    def _counting(self, *roles: Role) -> tuple[float, ...]:
        return tuple(float(block.role in roles) for block in self.blocks)

    def places_of(self, role: Role) -> list[int]:
        """Return the places of the blocks that have this role."""
        return [place for place, block in enumerate(self.blocks) if block.role is role]

    def allowances(self, design: Floats) -> Floats:
        """Return the most that each weighted sum of the blocks' mean powers may be."""
        return design[self.totals] + self.offsets

    def schedule(self, power: Floats, unserved_kwh: float) -> Schedule:
        """Return the schedule in which each block has this hourly power."""
        period = self.period
        power_kw = np.where(power > NOISE, power, 0) * self.unit_kw

        def total_kw(role: Role) -> Floats:
            return power_kw[self.places_of(role)].sum(axis=0)

        sources = {Role.GENERATOR: period.generator, Role.GRID: period.grid}
        called_kw = {source.name: total_kw(role) for role, source in sources.items() if source}
        export_kw = None
        if period.export_limit_kw is not None:
            export_kw = period.export_limit_kw - total_kw(Role.UNSOLD)
            export_kw[export_kw <= NOISE * self.unit_kw] = 0
        lost_kw = np.zeros(
            (len(period.priorities.groups) if period.priorities else 1, period.hours)
        )
        for place in self.places_of(Role.SHED):
            lost_kw[self.blocks[place].group] = power_kw[place]
        schedule = Schedule(
            unserved_kwh,
            called_kw,
            curtailed_kw=total_kw(Role.CONTROL) if self.places_of(Role.CONTROL) else None,
            export_kw=export_kw,
            lost_kw=tuple(lost_kw) if self.sheds else (),
        )
        if period.paid_cuts is None:
            return schedule
        pieces_kw = list(power_kw[self.places_of(Role.PAID_CUT)])
        pieces = zip(period.paid_cuts.pieces, pieces_kw, strict=True)
        paid = sum(piece.price_per_kwh * float(cut_kw.sum()) for piece, cut_kw in pieces)
        return replace(
            schedule,
            responses=(period.paid_cuts.response(pieces_kw),),
            moved_kw=-total_kw(Role.PAID_CUT),
            payments=paid * period.per_year,
        )
