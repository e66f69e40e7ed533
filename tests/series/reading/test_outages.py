import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.place.grid import Spells
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series.site import load_site
from microgrid_cli.series.spells import drawn_outages, drawn_state, hourly_state

LAGOS = {"mean_on_hours": 6.31, "mean_off_hours": 4.44}


def test_spells_are_exponential_with_the_means_given():
    starts, ends = drawn_outages(Spells(**LAGOS), 50 * 8760, np.random.default_rng(0))
    for lengths, mean in ((ends - starts, 4.44), (starts[1:] - ends[:-1], 6.31)):
        assert (lengths.mean(), lengths.std()) == approx((mean, mean), rel=0.02)
        assert np.mean(lengths > 2 * mean) == approx(np.exp(-2), abs=0.005)
    assert hourly_state(starts, ends, 50 * 8760).mean() == approx(6.31 / 10.75, abs=0.005)


def test_improvement_lengthens_supply_and_shortens_outages():
    spells = Spells(mean_on_hours=0.5, mean_off_hours=0.5, improvement_per_year=0.1)
    by_year = drawn_state(spells, 10 * 8760).reshape(10, -1).mean(axis=1)
    assert by_year == approx(1 / (1 + np.exp(-0.2 * np.arange(10))), abs=0.015)


def test_the_first_hour_is_on_as_often_as_any_other():
    spells = Spells(mean_on_hours=300, mean_off_hours=100)
    assert np.mean([drawn_state(spells, 24, draw)[0] for draw in range(1500)]) == approx(
        0.75, abs=0.03
    )


def test_short_outages_add_up():
    starts = np.arange(6) * 24 + 18.0
    assert np.flatnonzero(hourly_state(starts, starts + 1 / 3, 144) == 0).tolist() == [42, 114]


@pytest.mark.parametrize("name", LAGOS)
def test_a_spell_of_zero_is_refused(name):
    with pytest.raises(ValidationError, match="never fails, remove `spells`"):
        Spells(**LAGOS | {name: 0})


@pytest.fixture
def read(tmp_path):
    def series(text, period_days=2, **keys):
        (tmp_path / "log.csv").write_text(text)
        site = {
            "timezone": "Africa/Lagos",
            "period": {"start": dt.date(2024, 3, 14), "days": period_days},
            "loads": {"home": {"synthetic": {"profile_kw": [1] * 24}}},
            "grid": {"price_per_kwh": 1, "outage_log": {"file": str(tmp_path / "log.csv"), **keys}},
        }
        return load_site(Site.model_validate(site))

    return series


CLEAN = "start,end\n2024-03-14 03:00,2024-03-14 05:00\n2024-03-14 22:00,2024-03-15 01:00\n"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (CLEAN, {}),
        (
            "Date;Time off;Time on;Cause\n14/03/2024;22:00;01:00;rain\n"
            "14/03/2024;3:00 am;5:00 am;\n",
            {},
        ),
        ("start,end\n2024-03-14 03:00,05:00\n2024-03-14 22:00,01:00\n", {}),
        ("Start,Duration (min)\n2024-03-14 03:00,120\n2024-03-14 22:00,180\n", {}),
        ("start,duration_hours\n2024-03-14T02:00Z,2\n2024-03-14T21:00Z,3\n", {}),
        ("start,hours\n2024-03-14 02:00,2\n2024-03-14 21:00,3\n", {"timezone": "UTC"}),
        ("Start (UTC),End (UTC)\n2024-03-14 02:00,04:00\n2024-03-14 21:00,00:00\n", {}),
        ("Time zone: Africa/Nairobi\nstart,hours\n2024-03-14 05:00,2\n2024-03-15 00:00,3\n", {}),
        (CLEAN.replace("start,end", "start (UTC),end (UTC)"), {"timezone": "Africa/Lagos"}),
        (CLEAN.replace("start,end", "lost,back"), {"start_column": "lost", "end_column": "back"}),
        (CLEAN + "2024-03-14 23:00,2024-03-15 00:00\n2024-03-10 01:00,2024-03-10 09:00\n", {}),
    ],
)
def test_a_log_gives_the_same_hours_however_it_was_kept(read, text, keys):
    series = read(text, **keys)
    assert np.flatnonzero(series.grid_on == 0).tolist() == [3, 4, 22, 23, 24]
    assert series.digest == read(CLEAN).digest != read(CLEAN.replace("05:00", "06:00")).digest


def test_a_short_log_repeats_only_when_its_span_is_given(read):
    with pytest.raises(InputError, match="Say when the log was kept"):
        read(CLEAN, period_days=60)
    series = read(CLEAN, period_days=60, start=dt.date(2024, 3, 13), days=3)
    assert np.flatnonzero(series.grid_on == 0).tolist() == [
        72 * n + h for n in range(20) for h in (3, 4, 22, 23, 24)
    ]
    assert "repeated the outages" in series.warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN.replace("03-15 01", "03-13 01"), "line 3.*before its outage starts"),
        (CLEAN.replace("2024-03-15 01:00", ""), "line 3"),
        (CLEAN.replace("start,end", "lost,back"), "start_column"),
        ("start,duration\n2024-03-14 03:00,2\n", "duration_hours"),
        ("start,hours\n2024-03-14 03:00,-2\n", "line 2.*not the length"),
        ("date,start,end\n2024-03-14,03:00,05:00\n,22:00,23:00\n", "line 3: '' in column 'date'"),
        ("start,end\n03:00,05:00\n", "column named `date`"),
        (CLEAN.replace("2024", "2021"), "Say when the log was kept"),
    ],
)
def test_a_bad_log_names_the_place_and_the_cure(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_a_row_that_is_set_aside_is_reported(read):
    series = read(CLEAN.replace("05:00\n", "05:00\nFriday evening,not known\n"))
    assert (series.grid_on == 0).sum() == 5
    assert "line 3" in series.warnings[0]
