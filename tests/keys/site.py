"""Trials of the keys under `site`."""

from tests.keys.trial import To, trials

ONE_DAY = {"site.period.days": 1}
DRAWS = {"uncertainty": {"draws": 4}}
WEEKDAY = [1.0] * 12 + [3.0] * 12
PLACE = {"site.latitude": 2, "site.longitude": 5}


def file_keys(section):
    """Those that solar, wind and loads share."""

    def read(stem, **keys):
        return {section: {"file": stem if "." in stem else f"{stem}.csv", **keys}}

    undated = read("undated", start="2025-01-31")
    yield from trials(
        section,
        read("plain"),
        file="other.csv",
        column=To("b", read("two-columns", column="a")),
        time_column=To("logged", read("two-clocks", time_column="time")),
        sheet=To("second", read("series.xlsx", sheet="first")),
        unit="W",
        timezone="Africa/Kampala",
        stamps="end",
        date_order=To("day-first", read("one-day") | ONE_DAY, settles=True),
        decimal=To("comma", read("commas", decimal="point", unit="W")),
        start=To("2025-01-30", undated),
        step_minutes=To(30, undated),
        gaps=To("profile", read("gap", gaps="zero")),
        drop_duplicates=To(True, read("repeated"), settles=True),
    )
    if "loads" not in section:
        yield from trials(
            section, read("plain"), capacity_kw=2, year=To(2024, read("two-years", year=2023))
        )
        return
    capped = {
        "cases.*.programs": ["targeted-curtailment"],
        "demand_response.targeted_curtailment.multiple": 1,
    }
    by_meter = {"column": "value", "per_customer": True, "customer_column": "meter"}
    split = {"cases.*.programs": ["direct-control"], "demand_response.loads": ["fans"]}
    yield from trials(
        section,
        read("plain"),
        annual_kwh=9000,
        motor_kw=40,
        per_customer=To(True, read("meters") | capped),
        customer_column=To("owner", read("two-names", **by_meter) | capped),
        cumulative=To(True, read("counter")),
        outlier_multiple=To(3, read("spike")),
        spread_catch_up=To(True, read("catch-up")),
        split=To(
            {"fans": 0.9, "rest": 0.1}, read("plain", split={"fans": 0.5, "rest": 0.5}) | split
        ),
    )


def weather_keys():
    yield from trials(
        "site.solar",
        PLACE | {"site.solar": {"file": "irradiance.csv"}},
        download=To("nasa-power", {"site.solar": {"download": "pvgis"}}),
        tilt_deg=40,
        azimuth_deg=90,
        loss_fraction=0.2,
        temperature_coefficient_per_c=-0.002,
        air_temperature_c=35,
    )
    yield from trials(
        "site.solar.synthetic",
        PLACE | {"site.solar": {"synthetic": {"irradiation_kwh_m2_day": 5.5}}},
        irradiation_kwh_m2_day=5,
        annual_kwh_per_kw=1400,
        persistence=0.8,
        seed=1,
    )
    yield from trials("site.wind", height_m=20)
    yield from trials(
        "site.wind.synthetic",
        {"site.wind": {"synthetic": {"mean_m_s": 7}, "height_m": 10}},
        mean_m_s=6,
        weibull_shape=3,
        persistence=0.5,
        seed=1,
    )


def synthetic_load_keys():
    section, lamp = "site.loads.*.synthetic", {"lamp": {"watts": 500, "hours": "18:00-23:00"}}

    def made(**keys):
        return {"site.loads.*": {"synthetic": keys}}

    yield from trials(
        section,
        made(profile_kw=WEEKDAY),
        profile_kw=WEEKDAY[::-1],
        weekend_profile_kw=WEEKDAY[::-1],
        monthly_factors=[1, 2] * 6,
        daily_variation=0.3,
        hourly_variation=0.3,
        seed=1,
    )
    appliance = {
        "count": 3,
        "watts": 900,
        "hours": "19:00-22:00",
        "probability": 0.5,
        "days": ["mon"],
    }
    shops = made(customer_types={"shop": {"appliances": lamp}})
    yield from trials(f"{section}.appliances.*", made(appliances=lamp), **appliance)
    yield from trials(f"{section}.customer_types.*.appliances.*", shops, **appliance)
    yield from trials(f"{section}.customer_types.*", shops, count=4)
    customers = {"count": 6, "mean_kwh_per_month": 200, "shape": WEEKDAY}
    yield from trials(
        f"{section}.customers",
        made(customers=customers),
        count=7,
        mean_kwh_per_month=250,
        median_kwh_per_month=100,
        shape=WEEKDAY[::-1],
        daily_variation=0.5,
        hourly_variation=0.5,
        max_kw=0.8,
    )
    spikes = {"customer_fraction": 1, "days_per_year": 100, "mean_kwh": 5}
    yield from trials(
        f"{section}.customers.spikes",
        made(customers=customers | {"spikes": spikes}),
        customer_fraction=0.5,
        days_per_year=50,
        mean_kwh=8,
        duration_hours=2,
    )


GRID = {"site.grid": {"price_per_kwh": 0.05}}
SPELLS = {"site.grid": {"price_per_kwh": 0.05, "spells": {"mean_on_hours": 6, "mean_off_hours": 4}}}


def grid_keys(whole_life):
    def logged(file, **keys):
        return GRID | {"site.grid.outage_log": {"file": file, **keys}}

    yield from trials(
        "site.grid",
        GRID,
        price_per_kwh=0.08,
        prices_by_year=To([0.05, 0.09], {"site.grid": {"prices_by_year": [0.05, 0.06]}}),
        max_kw=3,
    )
    yield from trials(
        "site.grid.spells",
        SPELLS,
        mean_on_hours=9,
        mean_off_hours=9,
        seed=1,
        improvement_per_year=To(0.1, whole_life),
    )
    kept = logged("outages.csv", start="2025-02-01", days=2)
    yield from trials(
        "site.grid.outage_log",
        logged("outages.csv"),
        file="other-outages.csv",
        sheet=To("second", logged("outages.xlsx", sheet="first")),
        start_column="noticed",
        end_column="reported",
        timezone="Africa/Kampala",
        date_order=To("day-first", logged("one-outage.csv"), settles=True),
        start=To("2025-01-31", kept),
        days=To(1, kept),
    )


def site_trials(whole_life):
    irradiance = PLACE | {"site.solar": {"file": "irradiance.csv"}}
    years = DRAWS | {"site.solar": {"file": "two-years.csv"}, "site.weather_years": [2023]}
    seasons = {"cases.*.allow_unserved": True}
    yield from trials(
        "site",
        timezone=To("Africa/Kampala", {"site.solar.timezone": "UTC"}),
        latitude=To(-20, irradiance),
        longitude=To(-5, irradiance),
        weather_years=To([2024], years),
        seasons=To({"dry": [12, 1, 2], "wet": list(range(3, 12))}, seasons),
    )
    yield from trials("site.period", start="2025-02-02", days=2)
    for section in ("site.solar", "site.wind", "site.loads.*"):
        yield from file_keys(section)
    yield from weather_keys()
    yield from synthetic_load_keys()
    yield from grid_keys(whole_life)
