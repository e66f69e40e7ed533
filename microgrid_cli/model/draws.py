"""Other years that a site might have had (Gelchu et al., 2023, Eqs. 11 and 20). Each depends on its number alone."""

from dataclasses import replace

import numpy as np

from microgrid_cli.scenario.operation import Uncertainty
from microgrid_cli.scenario.schema import Scenario
from microgrid_cli.series.types import Customers, Floats, SiteSeries

SOLAR_VARIATION = 0.05
YEAR_HOURS = 8760
_WEATHER, _SUN, _LOAD = range(3)  # a stream of random numbers for each, so that one setting leaves the others' alone


def drawn_series(scenario: Scenario, series: SiteSeries, draw: int) -> SiteSeries:
    settings = scenario.uncertainty
    assert settings

    def random(stream: int) -> np.random.Generator:
        return np.random.default_rng([settings.seed, draw, stream])

    variation = settings.solar_variation
    if variation is None:
        variation = 0 if series.weather_years else SOLAR_VARIATION
    if years := list(series.weather_years.values()):
        series = replace(series, **years[draw % len(years)])
    block_hours = {"hour": 1, "day": 24, "run": series.hours}[settings.varies_by]
    if variation and series.solar_kw_per_kw is not None:
        series = replace(
            series, solar_kw_per_kw=beta_output(series.solar_kw_per_kw, variation, block_hours, random(_SUN))
        )
    factor = np.full(series.hours, _growth(scenario, settings, draw))
    if settings.load_variation:
        blocks = random(_LOAD).normal(1, settings.load_variation, series.hours // block_hours)
        factor *= np.repeat(np.maximum(blocks, 0), block_hours)
    return replace(
        series,
        loads_kw={name: kw * factor for name, kw in series.loads_kw.items()},
        customers={name: Customers(each.names, each.kw * factor) for name, each in series.customers.items()},
    )


def _growth(scenario: Scenario, settings: Uncertainty, draw: int) -> float:
    """The draws are spread evenly over the years of the project."""
    year = int((draw + 0.5) / settings.draws * (scenario.economics.project_years or 1))
    return (1 + settings.load_growth_per_year) ** year


def beta_output(output: Floats, variation: float, block_hours: int, random: np.random.Generator) -> Floats:
    """Each block's mean is drawn from the Beta distribution with that mean, and `variation` times it as deviation."""
    # The top of the distribution leaves room above the best hour; the Beta needs variance < mean x (1 - mean).
    top = max(1.0, float(output.max()) * (1 + variation) ** 2)
    mean = output.reshape(-1, block_hours).mean(axis=1) / top
    lit, factor = mean > 0, np.ones(len(mean))
    alpha = (1 - mean[lit]) / variation**2 - mean[lit]
    factor[lit] = random.beta(alpha, alpha * (1 - mean[lit]) / mean[lit]) / mean[lit]
    return output * np.repeat(factor, block_hours)
