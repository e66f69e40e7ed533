"""Small files for the readers' tests. Every series in them is made up."""

import datetime as dt
import math

import pytest

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series.site import load_site

FLAT = {"synthetic": {"profile_kw": [1.0] * 24}}


def times(start="2023-03-13", days=2, minutes=60):
    first = dt.datetime.fromisoformat(start)
    return [
        first + dt.timedelta(minutes=minutes * step) for step in range(round(days * 1440 / minutes))
    ]


def write(folder, lines, name="data.csv"):
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return str(folder / name)


def dated(stamps, values, header="time,load"):
    return [
        header,
        *(f"{stamp:%Y-%m-%d %H:%M},{value}" for stamp, value in zip(stamps, values, strict=True)),
    ]


def site(timezone="Africa/Kampala", cache=None, **keys):
    return load_site(
        Site.model_validate({"timezone": timezone, "loads": {"village": FLAT}, **keys}), cache
    )


def load(folder, lines, on=None, **keys):
    """The site whose only load is these lines. `on` holds keys of the site."""
    return site(loads={"village": {"file": write(folder, lines), **keys}}, **(on or {}))


def refusal(call, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        call(*arguments, **keys)
    return str(caught.value)


def sunlight(utc, longitude=30):
    """W/m2 at an instant: a half sine that peaks at mean solar noon."""
    hour = (utc.hour + utc.minute / 60 + longitude / 15) % 24
    return round(800 * max(0, math.sin(math.pi * (hour - 6) / 12)), 1)
