from pathlib import Path

import numpy as np
import pytest

from microgrid_cli.errors import InputError
from microgrid_cli.lighting.results import evaluate
from microgrid_cli.lighting.study import load_lighting
from microgrid_cli.lighting.synthetic import synthetic_customers
from microgrid_cli.scenario.advice.explain import keys_of
from microgrid_cli.scenario.sections.lighting import (
    LightingFile,
    Readings,
    Spread,
    SyntheticCustomers,
)

HOMA_BAY = Path(__file__).parents[2] / "scenarios" / "homa-bay.yaml"
TABLE = "customer,kerosene,lamp_hours\na,4,9\n"
NIGHTLY = "customer,date,lamp_hours\na,2015-03-13,8\n"


def homa_bay(*overrides):
    return evaluate(
        load_lighting(HOMA_BAY, ["lighting.customers.synthetic.count=60", *overrides])
    ).rows


def one_point(*overrides):
    return homa_bay("sweep=null", "lighting.elasticity=0.8", *overrides)


def test_each_row_of_a_sweep_is_that_point_run_alone():
    rows = homa_bay()
    assert len(rows) == 24
    for row in rows[::5]:
        point = [f"{key}={value}" for key, value in row.items() if "." in key]
        assert any(alone.items() <= row.items() for alone in one_point(*point))


def test_the_models_keep_their_order():
    for row in homa_bay():
        assert (
            row["expenditure_only_bcr_median"] < row["bcr_median"] <= row["fixed_lamp_bcr_median"]
        )


def test_synthetic_customers_have_the_statistics_asked_for():
    spec = SyntheticCustomers(
        count=10_000,
        nights=3,
        lamp_hours=Spread(median=10, mean=11),
        kerosene_per_month=Spread(median=4, mean=6),
    )
    customers, samples = synthetic_customers(spec, Readings(appliances_w=[]))
    assert (np.median(customers.kerosene), customers.kerosene.mean()) == pytest.approx(
        (4, 6), rel=0.04
    )
    assert (len(samples.power_w) / 11 / 10_000, samples.power_w.mean() * 11) == pytest.approx(
        (3, 11), rel=0.03
    )


@pytest.mark.parametrize(
    "change",
    [
        "economics.project_years=7",
        "lighting.confidence=0.5",
        "lighting.customers.synthetic.seed=1",
        "lighting.customers.synthetic.nights=5",
        *(
            f"lighting.kerosene.{key}=2"
            for key in ("price_per_litre", "klm_h_per_litre", "co2_kg_per_litre")
        ),
        *(
            f"lighting.options.lanterns.{key}=3"
            for key in ("lamp_lumens", "units", "lifetime_years")
        ),
        *(f"lighting.options.lanterns.{key}=true" for key in ("charges_phones", "runs_radio")),
        "lighting.options.lanterns.fixed_lamp_hours=null",
        *(
            f"lighting.readings.{key}"
            for key in ("night_start=18:00", "night_end=5", "lamps=3", "lamp_w=2")
        ),
    ],
)
def test_a_key_changes_the_result(change):
    assert one_point(change) != one_point()


def test_every_key_has_a_description_and_a_unit():
    assert all(
        field.description and field.json_schema_extra["unit"] for _, field in keys_of(LightingFile)
    )


@pytest.mark.parametrize(
    ("readings", "change", "message"),
    [
        (None, "lighting.elasticity=-0.2", "write 0.2"),
        (None, "economics.discount_rate=15", "write 0.15"),
        (None, "sweep.lighting.elastisity=[0.2, 0.8]", "Did you mean 'elasticity'"),
        (None, "lighting.options.lanterns.payments=[0]", "no benefit-cost ratio"),
        (None, "lighting.options.lanterns.payments=[1,200]", "has 1,200"),
        (None, "lighting.options.lanterns={payments: [115,50]}", "has 115,50"),
        (None, "lighting.options.lanterns.lamp_lumens=0.05", "at least 1"),
        (None, "lighting.readings.lamp_use=low", "no effect without readings"),
        (None, "lighting.confidence=0.9", "no effect without readings"),
        (None, "lighting.customers.file=null", "file, synthetic"),
        (NIGHTLY, "lighting.readings.lamp_use=low", "lamp-hours already"),
        (NIGHTLY, "lighting.readings.timezone=UTC", "needs `site_timezone`"),
        (NIGHTLY, "lighting.readings.night_start=7", "after noon"),
    ],
)
def test_bad_or_idle_settings_are_refused(appraise, readings, change, message):
    with pytest.raises(InputError, match=message):
        appraise(TABLE, readings, change)
