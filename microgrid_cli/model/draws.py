"""The series that the rules run on: the project's whole life, and other years that the site might have had."""

from dataclasses import replace

import numpy as np

from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.spells import drawn_state
from microgrid_cli.series.types import YEAR_HOURS, Customers, Floats, SiteSeries

SOLAR_VARIATION = 0.05
_SUN, _LOAD, _GRID = range(
    1, 4
)  # a stream of random numbers each, so that one setting leaves the others' alone


def life_years(scenario: Scenario) -> int | None:
    """How many years the rules run for, if not just for the period."""
    return scenario.economics.project_years if scenario.operation.whole_life else None


def lifelong(series: SiteSeries, years: int) -> SiteSeries:
    """The period again and again, for so many years of 365 days."""
    hours = years * YEAR_HOURS

    def repeated(values: Floats) -> Floats:
        return np.tile(values, -(-hours // series.hours))[..., :hours]

    return replace(
        series,
        loads_kw={name: repeated(kw) for name, kw in series.loads_kw.items()},
        customers={
            name: Customers(each.names, repeated(each.kw))
            for name, each in series.customers.items()
        },
        **{name: repeated(values) for name, values in series.resources().items()},  # type: ignore[arg-type]
    )


def drawn_series(scenario: Scenario, series: SiteSeries, draw: int) -> SiteSeries:
    """It depends on the draw's number alone (Gelchu et al., 2023, Eqs. 11 and 20). `series` is of the whole run."""
    settings, grid = scenario.uncertainty, scenario.site.grid
    assert settings

    def random(stream: int) -> np.random.Generator:
        return np.random.default_rng([settings.seed, draw, stream])

    series = _other_weather(series, draw)
    block_hours = {"hour": 1, "day": 24, "run": series.hours}[settings.varies_by]
    variation = settings.solar_variation
    if variation is None:
        variation = 0 if series.weather_years else SOLAR_VARIATION
    if variation and series.solar_kw_per_kw is not None:
        output = beta_output(series.solar_kw_per_kw, variation, block_hours, random(_SUN))
        series = replace(series, solar_kw_per_kw=output)
    if grid and grid.spells:
        series = replace(
            series, grid_on=drawn_state(grid.spells, series.hours, settings.seed, draw, _GRID)
        )
    growth, years = 1 + settings.load_growth_per_year, life_years(scenario)
    if years:
        factor = np.repeat(growth ** np.arange(years, dtype=float), YEAR_HOURS)
    else:  # the draws are spread evenly over the years of the project
        year = int((draw + 0.5) / settings.draws * (scenario.economics.project_years or 1))
        factor = np.full(series.hours, float(growth) ** year)
    if settings.load_variation:
        blocks = random(_LOAD).normal(1, settings.load_variation, series.hours // block_hours)
        factor *= np.repeat(np.maximum(blocks, 0), block_hours)
    return replace(
        series,
        loads_kw={name: kw * factor for name, kw in series.loads_kw.items()},
        customers={
            name: Customers(each.names, each.kw * factor) for name, each in series.customers.items()
        },
    )


def _other_weather(series: SiteSeries, draw: int) -> SiteSeries:
    """Each draw starts a year later, and a run of many years goes on through them."""
    if not (years := list(series.weather_years.values())):
        return series
    in_turn = years[draw % len(years) :] + years[: draw % len(years)]
    changes = {
        name: np.resize(np.concatenate([year[name] for year in in_turn]), series.hours)
        for name in years[0]
    }
    return replace(series, **changes)  # type: ignore[arg-type]


def beta_output(
    output: Floats, variation: float, block_hours: int, random: np.random.Generator
) -> Floats:
    """Each block's mean is drawn from the Beta distribution with that mean, and `variation` times it as deviation."""
    # The top of the distribution leaves room above the best hour; the Beta needs variance < mean x (1 - mean).
    top = max(1.0, float(output.max()) * (1 + variation) ** 2)
    mean = output.reshape(-1, block_hours).mean(axis=1) / top
    lit, factor = mean > 1e-12, np.ones(len(mean))
    share = mean[lit]
    alpha = (1 - share) / variation**2 - share
    factor[lit] = random.beta(alpha, alpha * (1 - share) / share) / share
    return output * np.repeat(factor, block_hours)
