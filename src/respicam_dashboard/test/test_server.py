import asyncio
import json
import socket
import threading
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from select import select
from urllib.parse import urlsplit

import aiohttp
import cv2
import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_core.records import MotionPicture, State, WaveformSample
from respicam_dashboard import pictures as pictures_module
from respicam_dashboard.api import BedsideApi
from respicam_dashboard.board import Board
from respicam_dashboard.pictures import Pictures
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.web import stream
from respicam_dashboard.web.server import Server

TOKEN = "a-token-for-this-test"
JSON = {"Content-Type": "application/json"}


class Site:
    """A real server. It has no graph, since no request here should get as far as one."""

    def __init__(self, **settings):
        self.board, self.pictures = Board(), Pictures()
        routes = BedsideApi(self.board, self.pictures, graph=Unreached()).routes()
        self.server = Server(
            DashboardSettings(port=0, **settings), "index.html", self.board, routes
        )
        self.port = urlsplit(self.server.url).port

    def connect(self):
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=20))

    def ask(self, path, headers=(), body=None):
        with self.connect() as connection:
            connection.request("GET" if body is None else "POST", path, body, dict(headers))
            response = connection.getresponse()
            response.body = response.read()
            return response


class Unreached:
    def act(self, *_):
        pytest.fail("the request reached the graph")

    read = write = act


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.delenv("RESPICAM_TOKEN", raising=False)
    with ExitStack() as stack:

        def start(**settings):
            site = Site(**settings)
            stack.callback(site.server.close)
            return site

        yield start


def sample(stamp_s):
    return WaveformSample(stamp_s=stamp_s, state=State.MEASURING)


def until(condition):
    return any(condition() or threading.Event().wait(0.02) for _ in range(1000))


def test_the_page_and_its_library_come_from_this_server_alone(serve):
    site = serve()
    page = site.ask("/")
    assert "default-src 'self';" in page.headers["Content-Security-Policy"]
    assert b"plotly.js" in site.ask("/static/plotly.min.js").body[:100]
    assert site.ask("/api/state").headers["Cache-Control"] == "no-store"
    assert site.ask("/static/../board.py").status == 404


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"host": "0.0.0.0"}, "set a token"),
        ({"host": ""}, "set a token"),
        ({"host_names": "bed.example"}, "set a token"),
        ({"token": "short"}, "at least 12"),
    ],
)
def test_other_computers_need_a_good_token(serve, settings, cause):
    with pytest.raises(InputError, match=cause):
        serve(**settings)


def test_a_port_in_use_is_named(serve):
    port = serve().port
    with pytest.raises(InputError, match=f"Port {port} is in use"):
        Server(DashboardSettings(port=port), "index.html", Board())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "[::1]:9000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9001"}, 403),
    ],
)
def test_host_and_origin_are_checked(serve, headers, status):
    assert serve().ask("/api/state", headers).status == status


def test_with_a_token_nothing_of_the_patient_is_served_without_it(serve, monkeypatch):
    monkeypatch.setenv("RESPICAM_TOKEN", TOKEN)
    site = serve(host_names="bed.example")
    for path in ("state", "events", "trends", "pictures/region", "settings/alarm"):
        assert site.ask(f"/api/{path}").status == 401
        assert site.ask(f"/api/{path}", {"Authorization": "Bearer wröng"}).status == 401
    assert site.ask("/api/actions/standby", JSON, "{}").status == 401
    assert site.ask("/").headers["Location"] == "login"
    assert site.ask("/?token=wrong").headers["Set-Cookie"] is None
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    assert site.ask("/api/state", bearer | {"Host": "bed.example"}).status == 200
    assert site.ask("/api/state", bearer | {"Host": "other.example"}).status == 403
    cookie = site.ask(f"/?token={TOKEN}").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert TOKEN not in cookie
    assert site.ask("/api/state", {"Cookie": cookie.split(";")[0]}).status == 200


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("actions/add_mark", "text", 400, "not JSON"),
        ("actions/add_mark", "[" * 9000, 400, "not JSON"),
        ("actions/add_mark", "[]", 400, "JSON object"),
        ("actions/add_mark", '{"text": 1}', 400, "must be text"),
        ("actions/add_mark", '{"text": "\\ud800"}', 400, "character"),
        ("actions/add_mark", json.dumps({"text": "x" * 3000}), 400, "too long"),
        ("actions/add_mark", " " * 20000, 413, "size"),
        ("actions/standby", '{"duration_s": 1e999}', 400, "must be a number"),
        ("actions/standby", '{"duration_s": true}', 400, "must be a number"),
        ("actions/shutdown", "{}", 404, "Try: acknowledge"),
        ("settings/alarm", '{"state_folder": "x"}', 400, "no field"),
        ("settings/recorder", "{}", 404, "Try: alarm"),
        ("trends?span_s=nan", None, 400, "span_s"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_request_is_explained(serve, path, body, status, cause):
    response = serve().ask(f"/api/{path}", JSON, body)
    assert response.status == status
    assert cause in json.loads(response.body)["error"]


def test_a_plain_form_cannot_work_the_controls(serve):
    assert serve().ask("/api/actions/standby", {"Content-Type": "text/plain"}, "{}").status == 415


def test_server_sent_events_give_the_state_and_then_changes_and_heartbeats(serve):
    site = serve()
    with site.connect() as connection:
        connection.request("GET", "/api/events")
        lines = connection.getresponse()
        messages = (json.loads(line[6:]) for line in lines if line.startswith(b"data: "))
        assert next(messages)["reset"]
        site.board.take(sample(1.0))
        assert next(each for each in messages if "waveform" in each)["waveform"][0]["stamp_s"] == 1
        assert set(next(messages)) == {"version", "clock_s"}


def test_a_client_that_never_reads_is_dropped_while_another_gets_everything(serve, monkeypatch):
    monkeypatch.setattr(stream, "STALLED_S", 0.5)
    site = serve()

    async def follow():
        async with aiohttp.ClientSession() as session:
            reader = await session.ws_connect(f"{site.server.url}api/events")
            await reader.receive_json()
            for index in range(1, 500):
                site.board.put("ballast", f"{index:500000}")
                site.board.take(sample(float(index)))
                while "waveform" not in (changes := await reader.receive_json()):
                    pass
                assert [each["stamp_s"] for each in changes["waveform"]] == [index]
                if site.server.clients == 1:
                    return index
        return None

    with socket.create_connection(("127.0.0.1", site.port)) as stalled:
        stalled.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert until(lambda: site.server.clients == 1)
        assert asyncio.run(follow()) > 1


def test_a_picture_is_wanted_only_once_asked_for_and_is_never_an_old_one(serve, monkeypatch):
    site = serve()
    red = MotionPicture(stamp_s=0.0, pixels=np.full((16, 16, 3), (255, 0, 0), np.uint8))
    site.pictures.take(red)
    assert not site.pictures.is_wanted(MotionPicture)
    with monkeypatch.context() as patch:
        patch.setattr(pictures_module, "PATIENCE_S", 0.1)
        assert site.ask("/api/pictures/motion").status == 204
    assert site.pictures.is_wanted(MotionPicture)

    with site.connect() as connection:
        connection.request("GET", "/api/pictures/motion")
        assert until(lambda: site.pictures.take(red) or select([connection.sock], [], [], 0)[0])
        jpeg = np.frombuffer(connection.getresponse().read(), np.uint8)
    assert cv2.imdecode(jpeg, cv2.IMREAD_COLOR)[8, 8] == pytest.approx((0, 0, 255), abs=5)
