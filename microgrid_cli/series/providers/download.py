"""Download a year of hourly weather for a place, and keep it so that reruns need no network."""

import datetime as dt
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from microgrid_cli.errors import InputError, MicrogridError, Mistake
from microgrid_cli.series.tables.cells import printable

if TYPE_CHECKING:
    import requests

DEFAULT_YEAR = 2023
ATTEMPTS = 4
TIMEOUT_S = 60.0  # for the connection and for each read; a whole answer may take twice that
FIRST_WAIT_S = 1.0
MAX_WAIT_S = 30.0
MAX_BYTES = 20 * 10**6
# NASA POWER's hourly irradiance comes months after the day. This figure is assumed.
_NASA_POWER_LAG = dt.timedelta(days=270)
_CACHE_FORMAT = "weather-v1"
_BY_HAND = "download the file yourself and name it in `site.solar.file`"

Query = dict[str, str | int | float]


@dataclass(frozen=True)
class Service:
    """A web service that gives hourly weather."""

    name: str
    url: str
    url_variable: str  # the environment variable that may give another address
    years: range
    query: Callable[[float, float, int], Query]  # from a latitude, a longitude and a year


def _pvgis_query(latitude: float, longitude: float, year: int) -> Query:
    """Ask for level irradiance in its parts, so that one download serves any array."""
    return {
        "lat": latitude,
        "lon": longitude,
        "startyear": year,
        "endyear": year,
        "angle": 0,
        "components": 1,
        "outputformat": "csv",
    }


def _nasa_power_query(latitude: float, longitude: float, year: int) -> Query:
    """Ask for global irradiance, air temperature and wind, in UTC."""
    return {
        "latitude": latitude,
        "longitude": longitude,
        "start": f"{year}0101",
        "end": f"{year}1231",
        "parameters": "ALLSKY_SFC_SW_DWN,T2M,WS10M",
        "community": "RE",
        "time-standard": "UTC",
        "format": "CSV",
    }


SERVICES = {
    "pvgis": Service(
        "PVGIS",
        "https://re.jrc.ec.europa.eu/api/v5_3/seriescalc",
        "MICROGRID_PVGIS_URL",
        range(2005, 2024),
        _pvgis_query,
    ),
    "nasa-power": Service(
        "NASA POWER",
        "https://power.larc.nasa.gov/api/temporal/hourly/point",
        "MICROGRID_NASA_POWER_URL",
        range(2001, (dt.date.today() - _NASA_POWER_LAG).year),
        _nasa_power_query,
    ),
}


def cache_folder() -> Path:
    """Return the folder in which downloads are kept."""
    chosen = os.environ.get("MICROGRID_CACHE_DIR")
    if chosen:
        return Path(chosen)
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    # Path.expanduser raises where there is no home folder, and this never does.
    return Path(usual or os.path.expanduser("~/.cache")) / "microgrid"  # noqa: PTH111


def weather_file(
    service: str, latitude: float, longitude: float, year: int, check: Callable[[Path], object]
) -> Path:
    """Return the cached file for a place and year, downloading it if there is none.

    A new file is kept only if `check` can read it, so a bad answer is never reused.
    """
    latitude = round(latitude, 3)
    longitude = round(longitude, 3)
    path = cache_folder() / _CACHE_FORMAT / f"{service}_{latitude:+.3f}_{longitude:+.3f}_{year}.csv"
    if path.is_file():
        return path
    source = SERVICES[service]
    data = _fetch(source, source.query(latitude, longitude, year))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(data)
            check(draft)
            draft.replace(path)
    except InputError as error:
        reason = error.mistakes[0].message
        raise MicrogridError(
            f"{source.name} did not send a whole year of weather for {year}: {reason}"
        ) from None
    except OSError as error:
        raise MicrogridError(
            f"The download cannot be kept in {path.parent}: {error.strerror}. "
            "Set MICROGRID_CACHE_DIR to a folder that you can write to."
        ) from None
    return path


def _fetch(service: Service, query: Query) -> bytes:
    """Return the service's answer, trying again after failures that may pass."""
    import requests

    problem = ""
    wait_s = 0.0
    for attempt in range(1, ATTEMPTS + 1):
        time.sleep(min(wait_s, MAX_WAIT_S))
        wait_s = FIRST_WAIT_S * 2 ** (attempt - 1)
        try:
            answer, body = _ask(service, query)
        except OSError as error:  # every error of `requests` is one
            _refuse_lasting_failure(service, error)
            timed_out = isinstance(error, requests.Timeout)
            problem = "it timed out" if timed_out else "the connection failed"
            continue
        if answer.ok:
            return body
        if answer.status_code in (400, 422):
            reason = _explanation(body)
            message = f"{service.name} refused: {reason} Check the coordinates and `year`."
            raise InputError(Mistake(message, ("download",)))
        problem = f"it answered {answer.status_code}"
        is_busy = answer.status_code == 429 or answer.status_code >= 500
        if not is_busy:
            break
        asked_wait_s = answer.headers.get("Retry-After", "")
        if asked_wait_s.isdecimal():
            wait_s = max(wait_s, float(asked_wait_s))
    raise MicrogridError(
        f"The weather could not be downloaded from {service.name}: {problem} "
        f"(attempt {attempt} of {ATTEMPTS}). Try again later, or {_BY_HAND}."
    )


def _ask(service: Service, query: Query) -> "tuple[requests.Response, bytes]":
    """Make one request, and return its answer and body within the limits of time and size."""
    import requests

    url = os.environ.get(service.url_variable, service.url)
    deadline = time.monotonic() + 2 * TIMEOUT_S
    body = bytearray()
    with requests.get(url, params=query, timeout=TIMEOUT_S, stream=True) as answer:
        for chunk in answer.iter_content(4096):
            body += chunk
            if len(body) > MAX_BYTES:
                raise MicrogridError(
                    f"{service.name} sent over {MAX_BYTES // 10**6} MB, which is no one year."
                )
            if time.monotonic() > deadline:
                raise requests.Timeout
    return answer, bytes(body)


def _refuse_lasting_failure(service: Service, error: OSError) -> None:
    """Raise MicrogridError, with its cure, for a failure that waiting will not mend."""
    import requests

    text = str(error).lower()
    if "certificate_verify_failed" in text or "certificateerror" in text or "doesn't match" in text:
        problem = "its certificate could not be verified"
        cure = (
            "Check this computer's date and time. If a proxy or antivirus program inspects your "
            "connections, set REQUESTS_CA_BUNDLE to the file of its certificate"
        )
    elif "ca certificate bundle" in text or "no_certificate_or_crl_found" in text:
        problem = "the file of trusted certificates cannot be read"
        cure = "Correct or remove REQUESTS_CA_BUNDLE and CURL_CA_BUNDLE"
    elif isinstance(error, requests.exceptions.ProxyError):
        problem = "the proxy could not be reached, or refused"
        cure = "Check HTTPS_PROXY and this computer's proxy settings"
    elif isinstance(error, ValueError):  # as `requests` classes an address that it cannot parse
        problem = "its address is not valid"
        cure = f"Correct or remove {service.url_variable} and HTTPS_PROXY"
    else:
        return
    raise MicrogridError(
        f"The weather could not be downloaded from {service.name}: {problem}. {cure}, "
        f"or {_BY_HAND}."
    ) from None


def _explanation(body: bytes) -> str:
    """Return the reason that a service gave for a refusal, as text that is safe to print."""
    try:
        answer = json.loads(body)
        reason = answer.get("message") or answer.get("messages") or answer.get("detail") or answer
        text = " ".join(map(str, reason)) if isinstance(reason, list) else str(reason)
    except (ValueError, AttributeError, RecursionError):
        return printable(" ".join(body.decode(errors="replace").split()))
    return printable(text, 400)
