"""Trials of the keys of load priorities and of the grid's tariff."""

from tests.keys.site import GRID
from tests.keys.trial import To, trials


def value_trials():
    shedding = {"cases.*.allow_unserved": True}
    control = {"cases.*.programs": ["direct-control"]}
    yield from trials(
        "reliability",
        value_of_lost_load=To(50, shedding),
        value_of_curtailed_load=To(50, control),
    )
    yield from trials(
        "site.loads.*",
        shedding | {"reliability.max_unserved_fraction": 0.6},
        max_unserved_fraction=0,
        value_of_lost_load=50,
    )
    critical = {
        "cases.*.sizing": "fixed",
        "cases.*.run_by": "rules",
        "cases.*.sizes": {"pv_kw": 20, "battery_kwh": 20},
        "site.loads.*.max_unserved_fraction": 0,
        "operation.critical_charge_fraction": 0,
    }
    yield from trials("operation", critical, critical_charge_fraction=0.7)
    evening = GRID | {"site.grid.rates.*": {"price": 0.08, "hours": ["18:00-22:00"]}}
    yield from trials("site.grid.rates.*", evening, price=0.1, hours=["17:00-23:00"])
    yield from trials("site.grid", GRID, demand_charge_per_kw_month=3)
    exporting = GRID | {
        "site.grid.export_price_per_kwh": 0.02,
        "site.grid.max_export_kw": 2,
        "technologies.pv.min_kw": 40,
    }
    yield from trials("site.grid", exporting, export_price_per_kwh=0.03, max_export_kw=1)
