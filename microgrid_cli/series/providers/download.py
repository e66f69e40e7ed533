"""One year of hourly weather for a pair of coordinates, kept on disk so that reruns need no network."""

import datetime as dt
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from microgrid_cli.errors import InputError, MicrogridError, Mistake
from microgrid_cli.series.tables.cells import printable

DEFAULT_YEAR = 2023
ATTEMPTS = 4
TIMEOUT_S = 60.0  # for the connection, for each read, and twice that for a whole answer
FIRST_WAIT_S = 1.0
MAX_WAIT_S = 30.0
MAX_BYTES = 20 * 10**6
_NASA_POWER_LAG = dt.timedelta(
    days=270
)  # assumed: its hourly irradiance comes months after the day
_CACHE_FORMAT = "weather-v1"


@dataclass(frozen=True)
class Service:
    name: str
    url: str
    url_variable: str
    years: range
    query: Callable[[float, float, int], dict[str, str | int | float]]


SERVICES = {
    "pvgis": Service(
        "PVGIS",
        "https://re.jrc.ec.europa.eu/api/v5_3/seriescalc",
        "MICROGRID_PVGIS_URL",
        range(2005, 2024),
        # Level irradiance in its parts, so that one download serves any array.
        lambda latitude, longitude, year: {
            "lat": latitude,
            "lon": longitude,
            "startyear": year,
            "endyear": year,
            "angle": 0,
            "components": 1,
            "outputformat": "csv",
        },
    ),
    "nasa-power": Service(
        "NASA POWER",
        "https://power.larc.nasa.gov/api/temporal/hourly/point",
        "MICROGRID_NASA_POWER_URL",
        range(2001, (dt.date.today() - _NASA_POWER_LAG).year),
        lambda latitude, longitude, year: {
            "latitude": latitude,
            "longitude": longitude,
            "start": f"{year}0101",
            "end": f"{year}1231",
            "parameters": "ALLSKY_SFC_SW_DWN,T2M,WS10M",
            "community": "RE",
            "time-standard": "UTC",
            "format": "CSV",
        },
    ),
}


def cache_folder() -> Path:
    if chosen := os.environ.get("MICROGRID_CACHE_DIR"):
        return Path(chosen)
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(usual or os.path.expanduser("~/.cache")) / "microgrid"  # noqa: PTH111 - never raises


def weather_file(
    service: str, latitude: float, longitude: float, year: int, check: Callable[[Path], object]
) -> Path:
    """The file in the cache. A new one is kept only if `check` can read it, so a bad answer is never reused."""
    latitude, longitude = round(latitude, 3), round(longitude, 3)
    path = cache_folder() / _CACHE_FORMAT / f"{service}_{latitude:+.3f}_{longitude:+.3f}_{year}.csv"
    if path.is_file():
        return path
    source = SERVICES[service]
    data = _fetch(source, source.query(latitude, longitude, year))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            (draft := Path(folder) / path.name).write_bytes(data)
            check(draft)
            draft.replace(path)
    except InputError as error:
        reason = error.mistakes[0].message
        raise MicrogridError(
            f"{source.name} did not send a whole year of weather for {year}: {reason}"
        ) from None
    except OSError as error:
        cure = "Set MICROGRID_CACHE_DIR to a folder that you can write to."
        raise MicrogridError(
            f"The download cannot be kept in {path.parent}: {error.strerror}. {cure}"
        ) from None
    return path


def _explanation(body: bytes) -> str:
    try:
        answer = json.loads(body)
        said = answer.get("message") or answer.get("messages") or answer.get("detail") or answer
        return printable(" ".join(map(str, said)) if isinstance(said, list) else str(said), 400)
    except (ValueError, AttributeError, RecursionError):
        return printable(" ".join(body.decode(errors="replace").split()))


def _fetch(service: Service, query: dict[str, str | int | float]) -> bytes:
    import requests

    url, problem, wait_s = os.environ.get(service.url_variable, service.url), "", 0.0
    for attempt in range(ATTEMPTS):
        time.sleep(min(wait_s, MAX_WAIT_S))
        wait_s = FIRST_WAIT_S * 2**attempt
        deadline, body = time.monotonic() + 2 * TIMEOUT_S, bytearray()
        try:
            with requests.get(url, params=query, timeout=TIMEOUT_S, stream=True) as answer:
                for chunk in answer.iter_content(4096):
                    body += chunk
                    if len(body) > MAX_BYTES:
                        raise MicrogridError(
                            f"{service.name} sent over {MAX_BYTES // 10**6} MB, which is no one year."
                        )
                    if time.monotonic() > deadline:
                        raise requests.Timeout
        except requests.RequestException as error:
            problem = (
                "it timed out" if isinstance(error, requests.Timeout) else "the connection failed"
            )
            continue
        if answer.ok:
            return bytes(body)
        if answer.status_code in (400, 422):
            message = f"{service.name} refused: {_explanation(bytes(body))} Check the coordinates and `year`."
            raise InputError(Mistake(message, ("download",)))
        problem = f"it answered {answer.status_code}"
        if answer.status_code != 429 and answer.status_code < 500:
            break
        if (asked := answer.headers.get("Retry-After", "")).isdecimal():
            wait_s = max(wait_s, float(asked))
    raise MicrogridError(
        f"The weather could not be downloaded from {service.name}: {problem} (attempt {attempt + 1} of {ATTEMPTS}). "
        "Try again later, or download the file yourself and name it in `site.solar.file`."
    )
