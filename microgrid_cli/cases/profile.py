"""Figures of a site before any program, which are the same in all its rows (Wu et al., 2025)."""

from functools import lru_cache

import numpy as np

from microgrid_cli.model.demand import Demand
from microgrid_cli.programs.base import Figures, by_day
from microgrid_cli.series.metrics import daytime_fraction, peak_day_ratio, solar_days
from microgrid_cli.series.types import SiteSeries

PEAK_DAYS = 5
TOP_CUSTOMERS = 3


@lru_cache(maxsize=4)
def site_figures(demand: Demand) -> Figures:
    series = demand.series
    figures: Figures = {
        "peak_day_ratio_before": peak_day_ratio(series.demand_kw),
        "daytime_fraction_before": daytime_fraction(series.demand_kw),
        "peak_hour_ratio": float(series.demand_kw.max() / series.demand_kw.mean()),
        "motor_kw": demand.motor_kw,
    }
    return figures | _solar_figures(series) | _customer_figures(series)


def _solar_figures(series: SiteSeries) -> Figures:
    if (
        series.solar_kw_per_kw is None
        or not (output_kwh := solar_days(series.solar_kw_per_kw)).any()
    ):
        return {}
    heaviest = np.argsort(-solar_days(series.demand_kw), kind="stable")[:PEAK_DAYS]
    days = [by_day(kw).mean(axis=1) for kw in (series.demand_kw, series.solar_kw_per_kw)]
    monthly = np.array(
        [
            [each[series.months == month].mean() for month in np.unique(series.months)]
            for each in days
        ]
    )
    varies = monthly.shape[1] > 2 and (np.ptp(monthly, axis=1) > 1e-9 * monthly.max(axis=1)).all()
    return {
        "peak_day_solar_ratio": float(output_kwh[heaviest].mean() / output_kwh.mean()),
        "monthly_solar_correlation": float(np.corrcoef(monthly)[0, 1]) if varies else None,
    }


def _customer_figures(series: SiteSeries) -> Figures:
    if not series.customers:
        return {}
    site_kwh = solar_days(series.demand_kw)
    peak_day = int(np.argmax(site_kwh))
    on_peak_day = np.concatenate(
        [solar_days(group.kw)[:, peak_day] for group in series.customers.values()]
    )
    in_period = np.concatenate([group.kw.sum(axis=1) for group in series.customers.values()])
    top = np.argsort(-on_peak_day, kind="stable")[:TOP_CUSTOMERS]
    return {
        "customers": len(in_period),
        "top_three_peak_day_fraction": float(on_peak_day[top].sum() / site_kwh[peak_day])
        if site_kwh.any()
        else None,
        "top_three_year_fraction": float(in_period[top].sum() / series.demand_kw.sum()),
    }
