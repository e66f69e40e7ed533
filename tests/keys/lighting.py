"""The base scenario of `microgrid lighting`, and the trials of its keys."""

from tests.keys.trial import To, trials

BASE = {
    "economics": {"discount_rate": 0.15},
    "lighting": {
        "customers": {"file": "customers.csv"},
        "elasticity": 0.5,
        "kerosene": {"price_per_litre": 1},
        "options": {
            "lantern": {
                "lamp_lumens": 50,
                "payments": [20],
                "lifetime_years": 2,
                "charges_phones": True,
            }
        },
    },
}


def table(section, file, **keys):
    return {f"lighting.{section}": {"file": file, **keys}}


LOGGED = table("readings", "readings.csv")


def customer_keys():
    section = "lighting.customers"
    yield from trials(
        section,
        file="other-customers.csv",
        sheet=To("second", table("customers", "customers.xlsx", sheet="first")),
        decimal=To("comma", table("customers", "customers-commas.csv", decimal="point")),
        date_order=To(
            "day-first", LOGGED | table("customers", "customers-dates.csv"), settles=True
        ),
    )
    yield from trials(
        f"{section}.columns",
        customer=To("alias", LOGGED),
        kerosene_per_month="other",
        phone_charging_per_month="other",
        batteries_per_month=To("other", {"lighting.options.*.runs_radio": True}),
        lamp_hours="other",
        lamp_hours_sd="other_sd",
        nights="other",
        lease_start=To("joined", LOGGED),
    )
    spreads = (
        "lamp_hours",
        "kerosene_per_month",
        "phone_charging_per_month",
        "batteries_per_month",
    )
    made = {
        section: {
            "synthetic": {"count": 8, "nights": 10} | {name: {"median": 6} for name in spreads}
        }
    }
    made["lighting.options.*.runs_radio"] = True
    yield from trials(f"{section}.synthetic", made, count=9, seed=1, nights=20)
    for name in spreads:
        yield from trials(f"{section}.synthetic.{name}", made, median=5, mean=8)


def reading_keys():
    yield from trials(
        "lighting.readings",
        LOGGED,
        file="other-readings.csv",
        sheet=To("second", table("readings", "readings.xlsx", sheet="first")),
        decimal=To("comma", table("readings", "readings-commas.csv"), settles=True),
        date_order=To("day-first", table("readings", "readings-dates.csv"), settles=True),
        timezone=To("Africa/Lagos", {"lighting.readings.site_timezone": "UTC"}),
        site_timezone=To(
            "Africa/Lagos", table("readings", "readings.csv", timezone="UTC", site_timezone="UTC")
        ),
        positive=To("charge", code=3),
        night_start=20,
        night_end=5,
        max_gap_minutes=To(30, code=3),
        min_voltage_v=To(13, code=3),
        max_voltage_v=To(12, code=3),
        max_charge_a=To(0.5, code=3),
        max_discharge_a=To(0.3, code=3),
        max_night_charge_w=To(2, table("readings", "night-charging.csv")),
        lamps=2,
        lamp_w=0.5,
        appliances_w=[],
        lamp_use="low",
    )
    yield from trials(
        "lighting.readings.columns",
        LOGGED,
        customer="other_who",
        time=To("other_time", {"lighting.readings.columns.time": "time"}),
        voltage_v="other_volts",
        current_a="other_amps",
        power_w="other_watts",
        lamp_hours=To("other", table("readings", "nightly.csv")),
    )


def other_keys():
    yield from trials(
        "", version=To(2, code=2), name=To("village", label="scenario"), extends=["lamp.yaml"]
    )
    yield from trials(
        "sweep.*",
        {"sweep.*": {"from": 0, "to": 0.1, "step": 0.1}},
        to=0.2,
        step=0.05,
        **{"from": 0.1},
    )
    yield from trials(
        "economics", currency=To("KES", label="currency"), discount_rate=0.05, project_years=7
    )
    yield from trials("lighting", confidence=0.6, elasticity=0.8)
    yield from trials("lighting.kerosene", price_per_litre=2, klm_h_per_litre=2, co2_kg_per_litre=2)
    yield from trials(
        "lighting.options.*",
        lamp_lumens=100,
        payments=[10, 15],
        units=2,
        lifetime_years=3,
        charges_phones=False,
        runs_radio=True,
        fixed_lamp_hours=30,
    )


TRIALS = [*customer_keys(), *reading_keys(), *other_keys()]
