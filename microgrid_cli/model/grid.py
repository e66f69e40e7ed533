"""The grid as a source: when it is on, and what it costs."""

import numpy as np

from microgrid_cli.economics.ledger import Kind, Ledger, running_lines
from microgrid_cli.model.problem import Grid
from microgrid_cli.scenario.sections.grid import Connection
from microgrid_cli.scenario.sections.money import Economics
from microgrid_cli.series.spells import drawn_state
from microgrid_cli.series.types import SiteSeries

NO_LIMIT = 1000  # times the peak load: an engine needs a finite number


def real_prices(connection: Connection, economics: Economics) -> list[float]:
    """In today's money: one for each year of the project, or one for all."""
    if connection.prices_by_year is None:
        return [connection.price_per_kwh or 0]
    rise, years = 1 + (economics.inflation_rate or 0), economics.project_years or 1
    prices = [price / rise**year for year, price in enumerate(connection.prices_by_year, 1)]
    return (prices + prices[-1:] * years)[:years]


def grid_supply(connection: Connection, economics: Economics, series: SiteSeries) -> Grid:
    is_on = series.grid_on
    if is_on is None:
        is_on = (
            drawn_state(connection.spells, series.hours)
            if connection.spells
            else np.ones(series.hours)
        )
    one_kwh = running_lines("grid", Kind.ENERGY, real_prices(connection, economics), economics)
    limit_kw = connection.max_kw or NO_LIMIT * float(series.demand_kw.max() or 1)
    return Grid(Ledger(one_kwh, economics).annual_cost(), limit_kw * is_on)
