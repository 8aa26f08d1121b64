import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from respicam_alarm import speaker, webhook
from respicam_alarm.outbox import Outbox
from respicam_alarm.settings import AlarmSettings
from respicam_core.errors import InputError
from respicam_core.records import Priority


def eventually(condition, meanwhile=lambda: None):
    until_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < until_s
        time.sleep(0.02)
        meanwhile()


@pytest.fixture
def receiver():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if (status := server.status) == 200:
                server.events.append(json.loads(body))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.events = 200, []
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


def test_an_outbox_never_waits_and_keeps_the_newest():
    delivered, free = [], threading.Event()
    outbox = Outbox(lambda item: (free.wait(), delivered.append(item)), 3)
    for item in range(100):
        outbox.put(item)
    assert not delivered
    free.set()
    assert outbox.close(10)
    assert delivered[-3:] == [97, 98, 99]
    assert len(delivered) <= 4


@pytest.mark.parametrize("status", [500, 302])
def test_a_failing_webhook_alarms_and_then_gets_every_event_in_order(
    make_bed, receiver, monkeypatch, status
):
    monkeypatch.setattr(webhook, "LASTING_S", 0.3)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    receiver.status = status
    bed = make_bed(webhook=f"http://127.0.0.1:{receiver.server_port}/secret")
    bed.hold(11)
    eventually(lambda: "webhook_failed" in bed.showing, lambda: bed.hold(0.2))
    eventually(lambda: str(status) in bed.showing["webhook_failed"].message, lambda: bed.hold(0.2))
    assert "secret" not in bed.showing["webhook_failed"].message
    assert not bed.stage.outlets.listeners()
    receiver.status = 200
    eventually(lambda: "webhook_failed" not in bed.showing, lambda: bed.hold(0.2))
    bed.stage.finish()
    kinds = [each["kind"] for each in receiver.events]
    assert (kinds[0], kinds.count("apnoea"), kinds[-1]) == ("started", 1, "webhook_failed")


@pytest.mark.parametrize(
    "url",
    ["file:///tmp/x", "localhost:80", "http://", "http://a:b@c/", "http://a:x/", "http://a/ b"],
)
def test_what_is_no_web_address_is_refused(url):
    with pytest.raises(InputError, match="https://host/path"):
        AlarmSettings(webhook=url)


def pulses(path):
    samples = np.abs(np.frombuffer(path.read_bytes(), "<i2").astype(float))
    loud = samples[: len(samples) // 80 * 80].reshape(-1, 80).max(axis=1) > 3000
    return int((np.diff(loud.astype(int), prepend=0) == 1).sum())


def test_the_speaker_sounds_an_apnoea_until_it_is_acknowledged(make_bed, tmp_path, monkeypatch):
    heard = tmp_path / "heard"
    heard.touch()
    monkeypatch.setattr(speaker, "PLAYERS", [("sh", "-c", 'cat >> "$0"', str(heard))])
    bed = make_bed(speaker=True)
    bed.hold(11)
    eventually(lambda: heard.stat().st_size > 40_000 and pulses(heard) == 10)
    assert bed.stage.outlets.listeners() == ["speaker"]
    for command, priority in (
        (("pause_audio", 60.0), Priority.INFO),
        (("pause_audio", 0.0), Priority.HIGH),
        (("acknowledge",), Priority.INFO),
    ):
        bed.do(*command)
        assert bed.stage.outlets.speaker.priority is priority
    bed.stage.finish()


@pytest.mark.parametrize(
    ("player", "cause"),
    [(("sh", "-c", "echo no card; exit 1"), "no card"), (("absent-player",), "alsa-utils")],
)
def test_a_speaker_that_cannot_sound_alarms_before_it_is_needed(
    make_bed, monkeypatch, player, cause
):
    monkeypatch.setattr(speaker, "PLAYERS", [player])
    bed = make_bed(speaker=True)
    bed.breathe(1)
    eventually(lambda: "speaker_failed" in bed.showing, lambda: bed.breathe(0.2))
    assert cause in bed.showing["speaker_failed"].message
    bed.stage.finish()
