import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from microgrid_cli.scenario.sections.place.synthetic import SyntheticWind
from microgrid_cli.series.synthetic.wind import synthetic_wind_speed


def speeds(**spec):
    return synthetic_wind_speed(SyntheticWind.model_validate(spec), dt.date(2024, 1, 1), 366)


def test_each_month_has_its_mean():
    months = (np.datetime64("2024-01-01T00") + np.arange(8784)).astype("datetime64[M]").astype(
        int
    ) % 12
    speed = speeds(mean_m_s=list(range(3, 15)))
    assert [speed[months == month].mean() for month in range(12)] == pytest.approx(range(3, 15))


@pytest.mark.parametrize("shape", [1.5, 3])
def test_a_fit_recovers_the_weibull_shape(shape):
    assert stats.weibull_min.fit(speeds(mean_m_s=6, weibull_shape=shape), floc=0)[
        0
    ] == pytest.approx(shape, rel=0.01)


@pytest.mark.parametrize("persistence", [0, 0.6, 0.95])
def test_persistence_is_the_correlation_of_neighbouring_hours(persistence):
    speed = speeds(mean_m_s=6, persistence=persistence)
    assert np.corrcoef(speed[1:], speed[:-1])[0, 1] == pytest.approx(persistence, abs=0.03)


def test_the_draws_of_a_seed_never_change():
    assert speeds(mean_m_s=6, seed=7)[:3] == pytest.approx(
        [4.5089862, 5.27483889, 3.90474578], abs=2e-8
    )


@pytest.mark.parametrize(
    ("spec", "cure"),
    [
        ({"mean_m_s": 30}, "km/h"),
        ({"mean_m_s": [5, 6]}, "12 from January"),
        ({"mean_m_s": 5, "persistence": 1}, "less"),
    ],
)
def test_bad_winds_are_refused(spec, cure):
    with pytest.raises(ValidationError, match=cure):
        speeds(**spec)
