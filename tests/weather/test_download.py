"""Downloads, from a stand-in for PVGIS on this machine."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import yieldengine as ye

NAMES = {"dni": "Gb(n)", "ghi": "G(h)", "dhi": "Gd(h)", "temp_air": "T2m", "wind_speed": "WS10m"}
SITE = ("--latitude", 36.1, "--longitude", -79.95)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            stand_in.asked = self.path
            self.send_response(stand_in.status)
            self.end_headers()
            self.wfile.write(stand_in.body.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as stand_in:
        stand_in.url = f"http://127.0.0.1:{stand_in.server_port}"
        threading.Thread(target=stand_in.serve_forever, args=(0.01,), daemon=True).start()
        yield stand_in
        stand_in.shutdown()


def test_a_download_is_saved_with_its_site_and_time_offset(cli, server, year, tmp_path):
    rolled = year[list(NAMES)].apply(np.roll, shift=5).rename(columns=NAMES)  # local rows, put on UTC
    rows = rolled.assign(**{"time(UTC)": year.index.strftime("%Y%m%d:%H%M")}).to_dict("records")
    site = {"latitude": 36.1, "longitude": -79.95, "elevation": 273, "irradiance_time_offset": 0.4}
    reply = {"inputs": {"location": site}, "outputs": {"tmy_hourly": rows, "months_selected": []}}
    server.status, server.body = 200, json.dumps(reply | {"meta": {"inputs": {}, "outputs": {}}})
    command = ("weather", tmp_path / "w.csv", "--download", *SITE, "--pvgis-url", server.url)
    assert cli(*command, "--plot", tmp_path / "w.png")[0] == 0
    assert "lat=36.1&lon=-79.95" in server.asked
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    weather = ye.read_weather(tmp_path / "w.csv")
    assert (weather.site.elevation_m, weather.sun_offset_s) == (273, -360)
    np.testing.assert_array_equal(weather.columns["dni"], rolled["Gb(n)"])
    assert "exists already" in cli(*command)[2]


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [(400, '{"message": "Location over the sea"}', "over the sea"), (503, "busy", "503"),
     (200, "<html>", "not a typical year"), (200, '{"outputs": {}}', "not a typical year")],
)  # fmt: skip
def test_a_bad_reply_is_one_message_and_no_file(cli, server, tmp_path, status, body, words):
    server.status, server.body = status, body
    code, _, error = cli("weather", tmp_path / "w.csv", "--download", *SITE, "--pvgis-url", server.url)
    assert code != 0 and words in error
    assert not list(tmp_path.iterdir())


def test_no_network(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf, pytest.raises(ye.YieldEngineError, match="cannot be reached"):
        deaf.bind(("127.0.0.1", 0))
        ye.download_weather(36, -80, tmp_path / "w.csv", url=f"http://127.0.0.1:{deaf.getsockname()[1]}")
