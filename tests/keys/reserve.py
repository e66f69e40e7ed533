"""Trials of the keys of the operating reserve."""

from tests.keys.trial import trials


def reserve_trials():
    given = {"reliability.reserve": {"load_fraction": 2}, "technologies.wind.min_kw": 3}
    yield from trials(
        "reliability.reserve", given, load_fraction=1, solar_fraction=1, wind_fraction=1
    )
