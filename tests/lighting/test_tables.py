import datetime as dt

import pytest

from microgrid_cli.errors import InputError

CUSTOMERS = "customer,kerosene_per_month,phone_charging_per_month,batteries_per_month\n007,4,1,1\n"


def log(
    header="customer,time,voltage_v,current_a",
    row="007,{:%Y-%m-%d %H:%M},12.5,{amps}",
    shift=0,
    scale=1,
):
    """Three nights with two lamps lit until 23:00, and charging by day."""
    times = [dt.datetime(2015, 3, 13, 12) + dt.timedelta(hours=hour) for hour in range(72)]
    amps = [
        scale * (-1 if 6 <= time.hour < 19 else 0.16 * (19 <= time.hour < 23)) for time in times
    ]
    rows = (
        row.format(time + dt.timedelta(hours=shift), amps=each)
        for time, each in zip(times, amps, strict=True)
    )
    return "\n".join([header, *rows]) + "\n"


NAIROBI = "lighting.readings.site_timezone=Africa/Nairobi"
PLAIN = log()


@pytest.mark.parametrize(
    ("readings", "overrides"),
    [
        (PLAIN, []),
        ("\n".join([PLAIN.splitlines()[0], *PLAIN.splitlines()[:0:-1] * 2]), []),
        (PLAIN.replace("007,", "7,"), []),
        (PLAIN.replace(",", ";").replace(".", ","), []),
        (
            log(
                "ID,Date,Time,Voltage (V),Current (mA)",
                "007,{0:%d/%m/%Y},{0:%H:%M},12.5,{amps}",
                scale=1000,
            ),
            [],
        ),
        (log("customer,time,power_w", "007,{},{amps}", scale=12.5), []),
        (log("customer,time,Power (kW)", "007,{},{amps}", scale=0.0125), []),
        (log(scale=-1), ["lighting.readings.positive=charge"]),
        (log(shift=-3), [NAIROBI, "lighting.readings.timezone=UTC"]),
        (log(row="007,{:%Y-%m-%dT%H:%M}Z,12.5,{amps}", shift=-3), [NAIROBI]),
        (log(row="007,{:%Y-%m-%dT%H:%M}+03:00,12.5,{amps}"), []),
        (
            log("box,at,u,i"),
            ["lighting.readings.columns={customer: box, time: at, voltage_v: u, current_a: i}"],
        ),
        ("customer,date,lamp_hours\n007,2015-03-13,8\n007,2015-03-14,8\n007,2015-03-15,8\n", []),
    ],
)
def test_the_same_nights_however_they_are_written(appraise, readings, overrides):
    results = appraise(CUSTOMERS, readings, *overrides)
    assert (results.rows[0]["lamp_hours_mean"], results.rows[0]["nights"], results.warnings) == (
        8,
        3,
        [],
    )


@pytest.mark.parametrize(
    ("readings", "hint"),
    [(log(scale=-0.5), "`positive`"), (log(shift=-3), "`timezone`"), (log(scale=1000), "units")],
)
def test_readings_misunderstood_give_no_figures_and_a_hint(appraise, readings, hint):
    results = appraise(CUSTOMERS, readings)
    assert results.rows[0]["status"] == "failed"
    assert hint in " ".join(results.warnings)


@pytest.mark.parametrize(
    ("spending", "is_doubted"), [(400, True), (0.04, True), (4, False), (0, False)]
)
def test_spending_in_another_currency_is_doubted(appraise, spending, is_doubted):
    warnings = appraise(f"kerosene,lamp_hours\n{spending},9\n").warnings
    assert any("litres of kerosene" in warning for warning in warnings) == is_doubted


def test_the_lease_starts_the_record_and_strangers_are_named(appraise):
    customers = "customer,kerosene,lease_start\n007,4,14/03/2015\nb,4,\n"
    results = appraise(customers, PLAIN + "c,2015-03-13 19:00,12,0\n")
    assert [
        results.rows[0][name] for name in ("nights", "nights_before_lease", "customers_no_nights")
    ] == [2, 1, 1]
    assert any("1 name not in the customer table: 'c'" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("customers", "readings", "message"),
    [
        (
            "customer,fuel,lamp_hours\na,4,9\n",
            None,
            "no column 'kerosene_per_month', only: customer, fuel",
        ),
        ("customer,kerosene\na,4\n", None, "no column 'lamp_hours'.*lighting.readings.file"),
        ("customer,kerosene,lamp_hours\na,4,9\nb,-4,9\n", None, "line 3: '-4' .* is negative"),
        (
            "customer,kerosene,lamp_hours\na,4,9\nb,4,9\nc,lots,9\n",
            None,
            "line 4: 'lots' .* not a number",
        ),
        ("customer,kerosene,lamp_hours\na,4,9\na,5,9\n", None, "line 3: 'a' .* twice"),
        ("customer,kerosene,lamp_hours\na,lots,9\nb,4,9\nc,4,9\n", None, "'lots' .* not a number"),
        ("customer,kerosene,lamp_hours\na,4,369\n", None, "one night"),
        ("customer,kerosene,Lamp hours (minutes)\na,4,90\n", None, "Convert it to hours"),
        ("customer,Kerosene (litres),lamp_hours\na,4,9\n", None, "money a month"),
        ("customer,Kerosene (per week),lamp_hours\na,4,9\n", None, "money a month"),
        (
            "customer,Kerosene (KSh),lamp_hours\na,400,9\n",
            None,
            "in KSh, and economics.currency is USD",
        ),
        ("kerosene,lamp_hours,lamp_hours_sd\n4,9,1\n", None, "no column 'nights'"),
        (CUSTOMERS, PLAIN.replace("007", "x"), "names none of the customers"),
        (
            CUSTOMERS,
            PLAIN + "007,2015-03-13 19:00,12.5,0.3\n",
            "line 74: has the customer and time of line 9",
        ),
        (CUSTOMERS, log(row="007,{:%Y-%m-%dT%H:%M}Z,12.5,{amps}"), "in UTC. Set `site_timezone`"),
        (CUSTOMERS, log(row="007,{:%Y-%m-%d},12.5,{amps}"), "no column of stamps"),
        (CUSTOMERS, log("customer,time,Power (Wh)", "007,{},{amps}"), "give it in W"),
    ],
)
def test_a_bad_table_names_the_place_and_the_cure(appraise, customers, readings, message):
    with pytest.raises(InputError, match=rf"village.yaml:\d: lighting\..*{message}"):
        appraise(customers, readings)


@pytest.mark.parametrize(
    "foot", ["Average,4,6\n", "Moyenne,4,6\n", "Min,2,3\nMax,6,9\nMedian,4,6\nStd. dev.,2,3\n"]
)
def test_rows_of_statistics_are_not_customers(appraise, foot):
    results = appraise("customer,kerosene,lamp_hours\nMax Otieno,2,3\nMin,4,6\nc,6,9\n" + foot)
    assert (results.rows[0]["customers_counted"], results.rows[0]["lamp_hours_mean"]) == (3, 6)
    assert "on line 5" in results.warnings[0]


def test_max_alone_is_a_customer(appraise):
    assert (
        appraise("customer,kerosene,lamp_hours\na,2,3\nMax,6,9\n").rows[0]["customers_counted"] == 2
    )
