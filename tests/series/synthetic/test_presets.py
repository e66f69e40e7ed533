"""The site presets give the figures in docs/synthetic.md."""

from pathlib import Path

import numpy as np
import pytest

from microgrid_cli.scenario.loading.load import load_scenario
from microgrid_cli.series.metrics import (
    by_hour_of_day,
    daytime_fraction,
    peak_day_ratio,
    solar_days,
)
from microgrid_cli.series.site import load_site

PRESETS = Path(__file__).parents[3] / "configs" / "sites"
STUDY = """
version: 1
extends: ['{preset}']
economics: {{currency: USD, discount_rate: 0.1, project_years: 20}}
technologies: {{pv: {{capex_per_kw: 960, lifetime_years: 15}}}}
cases: [HS]
"""
WEEKDAY = (np.arange(365) + 2) % 7  # the default year, 2025, begins on a Wednesday


@pytest.fixture
def sites(tmp_path):
    def read(name):
        (tmp_path / "study.yaml").write_text(
            STUDY.format(preset=PRESETS / f"{name}.yaml"), encoding="utf-8"
        )
        return list(load_scenario(tmp_path / "study.yaml").sites.values())

    return read


def test_gombe(sites):
    series = load_site(*sites("gombe"))
    kw, pv_peaks = (
        series.demand_kw.reshape(-1, 24),
        series.solar_kw_per_kw.reshape(-1, 24).max(axis=1),
    )
    week, weekend, rainy = (
        kw[WEEKDAY < 5],
        kw[WEEKDAY >= 5],
        (series.months >= 4) & (series.months <= 10),
    )
    assert (kw.sum(), series.solar_kw_per_kw.sum()) == pytest.approx((7864, 1508))
    assert (week[0].sum(), weekend[0].sum()) == pytest.approx((22.1, 20.2), abs=0.05)
    assert (week.max(), weekend.max()) == pytest.approx((1.53, 1.44), abs=0.001)
    assert (np.median(pv_peaks[~rainy]), np.median(pv_peaks[rainy])) == pytest.approx(
        (0.67, 0.49), abs=0.005
    )


def test_marsabit(sites):
    series = load_site(*sites("marsabit"))
    assert (series.demand_kw.sum(), series.wind_speed_m_s.mean()) == pytest.approx((9.91e6, 11))
    assert set(np.argsort(by_hour_of_day(series.demand_kw))[-3:]) == {20, 21, 22}
    assert series.solar_kw_per_kw.sum() == pytest.approx(1721, abs=1)


def test_bada(sites):
    (site,) = sites("bada")
    series = load_site(site)
    counts = [
        sum(kind.count for kind in load.synthetic.customer_types.values())
        for load in site.loads.values()
    ]
    milling_kw = series.loads_kw["mills_and_pump"].reshape(-1, 24)
    assert counts == [2500, 26, 220, 6]
    assert [round(kw.sum() / 1000) for kw in series.loads_kw.values()] == [302, 31, 138, 136]
    assert set(np.argsort(np.bincount(WEEKDAY, milling_kw.sum(axis=1)))[-2:]) == {3, 5}
    assert not milling_kw[:, 18:].any()
    assert series.solar_kw_per_kw.sum() == pytest.approx(1649, abs=1)


def test_lagos(sites):
    series = load_site(*sites("lagos"))
    assert (series.demand_kw.mean(), series.solar_kw_per_kw.sum()) == pytest.approx(
        (0.89, 1363), rel=1e-3
    )


def test_lamwo(sites):
    cache, homes, mills, shapes, spiky = {}, [], [], [], 0
    villages = sites("lamwo")
    for village in villages:
        series = load_site(village, cache)
        homes += list(series.customers["households"].kw.sum(axis=1) / 12)
        days_kwh = solar_days(series.customers["households"].kw)
        spiky += (days_kwh.max(axis=1) > np.maximum(30 * days_kwh.mean(axis=1), 1)).sum()
        if "mills" in village.loads:
            mills += list(series.customers["mills"].kw.sum(axis=1) / 12)
            both = (series.loads_kw["households"], series.demand_kw)
            shapes.append(
                [measure(kw) for measure in (daytime_fraction, peak_day_ratio) for kw in both]
            )
    assert (len(villages), len(shapes), len(homes), len(mills), spiky) == (25, 16, 2124, 21, 115)
    assert np.round(
        [np.mean(homes), np.median(homes), np.mean(mills), np.median(mills)], 1
    ).tolist() == [
        7,
        3.3,
        353.2,
        298,
    ]
    assert np.mean(shapes, axis=0).round(2).tolist() == [0.22, 0.37, 2.6, 2.72]
    assert series.solar_kw_per_kw.mean() == pytest.approx(0.178, abs=0.0005)
