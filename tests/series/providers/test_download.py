"""Against a server on the loopback address that answers as the services' documents say they do."""

import json
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

from microgrid_cli.errors import InputError, MicrogridError
from microgrid_cli.series.metrics import centre_hour
from microgrid_cli.series.providers import download
from tests.series import samples
from tests.series.helpers import refusal, site, times

YEAR = times("2023-01-01", 365)
PVGIS = "\r\n".join(samples.pvgis(power=False, stamps=YEAR))
NASA = "\n".join(samples.nasa("UTC", stamps=YEAR))


@pytest.fixture(autouse=True)
def service(tmp_path, monkeypatch):
    state = SimpleNamespace(answers=[], queries=[], waits=[], done=threading.Event())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.queries.append(dict(parse_qsl(urlsplit(self.path).query)))
            status, body, *headers = state.answers[min(len(state.queries), len(state.answers)) - 1]
            if status is None:
                state.done.wait(10)
                return
            self.send_response(status)
            for name, value in {"Content-Length": len(body.encode()), **dict(headers)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for each in download.SERVICES.values():
        monkeypatch.setenv(each.url_variable, f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("MICROGRID_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(
        download,
        "time",
        SimpleNamespace(sleep=state.waits.append, monotonic=download.time.monotonic),
    )
    yield state
    state.done.set()
    server.shutdown()
    server.server_close()


def fetch(name="pvgis", **keys):
    return site(latitude=2, longitude=30, solar={"download": name, **keys})


@pytest.mark.parametrize(
    ("name", "body", "asked"),
    [
        (
            "pvgis",
            PVGIS,
            {"lat": "2.0", "lon": "30.0", "startyear": "2023", "endyear": "2023", "angle": "0"},
        ),
        (
            "nasa-power",
            NASA,
            {"latitude": "2.0", "start": "20230101", "end": "20231231", "time-standard": "UTC"},
        ),
    ],
    ids=["pvgis", "nasa-power"],
)
def test_one_download_serves_reruns_and_other_arrays(service, name, body, asked):
    service.answers = [(200, body), (500, "")]
    first = fetch(name)
    assert asked.items() <= service.queries[0].items()
    assert centre_hour(first.solar_kw_per_kw) == pytest.approx(13, abs=0.1)
    assert fetch(name, tilt_deg=60).solar_kw_per_kw.sum() < 0.9 * first.solar_kw_per_kw.sum()
    assert len(service.queries) == 1


def test_a_busy_service_is_waited_for(service):
    service.answers = [
        (429, "", ("Retry-After", 7)),
        (529, ""),
        (200, PVGIS[:999], ("Content-Length", 5000)),
        (200, PVGIS),
    ]
    assert fetch().solar_kw_per_kw.any()
    assert service.waits == [0, 7, 2, 4]


@pytest.mark.parametrize(
    ("answer", "said", "attempts"),
    [((503, ""), "answered 503", 4), ((None, ""), "timed out", 4), ((404, ""), "answered 404", 1)],
)
def test_retries_are_bounded(service, monkeypatch, answer, said, attempts):
    monkeypatch.setattr(download, "TIMEOUT_S", 0.1 if answer[0] is None else 10)
    service.answers = [answer]
    with pytest.raises(MicrogridError, match=f"{said} .attempt {attempts} of 4") as caught:
        fetch()
    assert not isinstance(caught.value, InputError)


@pytest.mark.parametrize(
    ("name", "status", "body"),
    [
        ("pvgis", 400, {"message": "Over the sea.", "status": 400}),
        ("nasa-power", 422, {"messages": ["Over the sea."]}),
    ],
)
def test_a_refusal_is_passed_on(service, name, status, body):
    service.answers = [(status, json.dumps(body))]
    assert "site.solar.download" in (message := refusal(fetch, name)) and "Over the sea." in message
    assert len(service.queries) == 1


@pytest.mark.parametrize(
    "body", ["<html>Log in to the wifi</html>", PVGIS[:20_000]], ids=["page", "part"]
)
def test_a_bad_answer_is_not_kept(service, tmp_path, body):
    service.answers = [(200, body)]
    with pytest.raises(MicrogridError, match="whole year"):
        fetch()
    assert not list(tmp_path.rglob("*.csv"))


def test_nothing_is_asked_without_coordinates(service):
    assert "site.latitude" in refusal(site, solar={"download": "pvgis"})
    assert "2005 or later" in refusal(fetch, year=1990)
    assert service.queries == []


@pytest.fixture
def untrusted_service(tmp_path, monkeypatch):
    """A server on the loopback address whose certificate nobody has vouched for."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl to make a certificate")
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -nodes -newkey rsa:2048 -days 1 -subj /CN=localhost"
    subprocess.run(
        [*command.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server = ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("MICROGRID_PVGIS_URL", f"https://127.0.0.1:{server.server_port}/")
    yield
    server.shutdown()
    server.server_close()


@pytest.mark.usefixtures("untrusted_service")
@pytest.mark.parametrize(
    ("bundle", "said"),
    [
        (None, "certificate could not be verified"),
        ("certificate.pem", "certificate could not be verified"),  # it names another host
        ("absent.pem", "trusted certificates cannot be read"),
        ("key.pem", "trusted certificates cannot be read"),
    ],
)
def test_a_certificate_failure_is_not_waited_out(service, tmp_path, monkeypatch, bundle, said):
    if bundle:
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / bundle))
    with pytest.raises(MicrogridError, match=f"{said}.*REQUESTS_CA_BUNDLE") as caught:
        fetch()
    assert "later" not in str(caught.value)
    assert service.waits == [0]
