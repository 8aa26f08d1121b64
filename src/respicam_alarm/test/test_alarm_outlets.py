import json
import shutil
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from respicam_alarm import webhook
from respicam_alarm.outbox import Outbox
from respicam_alarm.settings import AlarmSettings
from respicam_core.errors import InputError
from respicam_core.records import Change, Priority


def eventually(condition, meanwhile=lambda: None):
    until_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < until_s
        time.sleep(0.02)
        meanwhile()


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if (status := server.status) == 200:
                server.events.append(json.loads(body))
                if server.events[-1]["kind"] == server.slow_kind:
                    free.wait()
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.events, server.slow_kind, free = 200, [], "", threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/secret"
        server.kinds = lambda: [each["kind"] for each in server.events]
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        free.set()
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
def test_a_failing_webhook_alarms_and_then_gets_every_event(
    make_bed, receiver, monkeypatch, status
):
    monkeypatch.setattr(webhook, "LASTING_S", 0.3)
    monkeypatch.setattr(webhook, "PROMPT_S", 0.1)
    receiver.status = status
    bed = make_bed(webhook=receiver.url)
    bed.hold(11)
    eventually(lambda: "webhook_failed" in bed.showing, lambda: bed.hold(0.2))
    eventually(lambda: str(status) in bed.showing["webhook_failed"].message, lambda: bed.hold(0.2))
    assert "secret" not in bed.showing["webhook_failed"].message
    assert not bed.stage.outlets.listeners()
    receiver.status = 200
    eventually(lambda: "webhook_failed" not in bed.showing, lambda: bed.hold(0.2))
    bed.stage.finish()
    assert sorted(receiver.kinds()) == ["apnoea", "started", "webhook_failed", "webhook_failed"]
    changes = [each["change"] for each in receiver.events if each["kind"] == "webhook_failed"]
    assert changes == ["raised", "ended"]


@pytest.mark.parametrize("slow_kind", ["mark", "no_signal"])
def test_an_apnoea_waits_for_no_event_that_the_receiver_is_slow_with(make_bed, receiver, slow_kind):
    receiver.slow_kind = slow_kind
    bed = make_bed(webhook=receiver.url)
    bed.breathe(1)
    bed.do("add_mark", "Fed")
    bed.fall_silent(3)
    eventually(lambda: slow_kind in receiver.kinds())
    bed.hold(11)
    eventually(lambda: "apnoea" in receiver.kinds())
    assert receiver.kinds().count(slow_kind) == 1


@pytest.mark.parametrize("run_id", ["a", "b"])
def test_unsent_events_outlive_a_restart_as_they_are_logged_and_alarms_go_first(
    make_bed, receiver, tmp_path, run_id
):
    settings = {"webhook": receiver.url, "state_folder": str(tmp_path)}
    receiver.status = 500
    first = make_bed(run_id="a", **settings)
    first.hold(11)
    first.stage.finish()
    logged = [json.loads(line) for line in (tmp_path / "alarms.jsonl").read_text().splitlines()]
    receiver.status = 200
    second = make_bed(run_id=run_id, **settings)
    eventually(lambda: len(receiver.events) == 2)
    second.stage.finish()
    assert receiver.kinds() == ["apnoea", "started"]
    assert receiver.events == logged[::-1]
    assert logged[0]["event_id"] != logged[1]["event_id"]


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


# Like aplay under a service: the default device is out of reach, and HDMI takes any sound.
APLAY = """#!/bin/sh
case "$*" in
-l) echo 'card 0: HDMI [HDA ATI HDMI], device 3: HDMI 0 [HDMI 0]'
    echo 'card 1: PCH [HDA Intel PCH], device 0: ALC887 Analog [ALC887 Analog]' ;;
*CARD=HDMI*) cat > /dev/null ;;
*plughw:CARD=PCH,DEV=0 | *usb)
    [ -e "$0.gone" ] && echo no card && exit 1
    rm "$0.busy" 2> /dev/null && echo Device or resource busy && exit 1
    for device; do :; done
    sleep 0.1; cat >> "$0.${device%:*}" ;;
*) echo 'audio open error: Host is down'; exit 1 ;;
esac
"""


@pytest.fixture
def heard(tmp_path, monkeypatch):
    """The file that stands for the sound card, behind an `aplay` of ours."""
    (tmp_path / "aplay").write_text(APLAY)
    (tmp_path / "aplay").chmod(0o700)
    for tool in ("cat", "rm", "sleep"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "aplay.plughw").touch()
    return tmp_path / "aplay.plughw"


def whole_burst(path):
    return path.exists() and path.stat().st_size > 40_000 and pulses(path) == 10


def test_the_speaker_sounds_an_apnoea_on_a_shared_card_until_it_is_acknowledged(make_bed, heard):
    heard.with_suffix(".busy").touch()
    bed = make_bed(speaker=True)
    bed.stage.outlets.page_listens = True
    bed.hold(11)
    eventually(lambda: whole_burst(heard))
    assert bed.stage.outlets.listeners() == ["speaker"]
    for command, priority in (
        (("pause_audio", 60.0), Priority.INFO),
        (("pause_audio", 0.0), Priority.HIGH),
        (("acknowledge",), Priority.INFO),
    ):
        bed.do(*command)
        assert bed.stage.outlets.speaker.priority is priority
    bed.stage.finish()


def test_the_fallback_sounds_on_the_named_device_once_nothing_else_listens(
    make_bed, heard, receiver, monkeypatch
):
    monkeypatch.setattr(webhook, "PROMPT_S", 0.2)
    bed = make_bed(fallback_speaker=True, speaker_device="usb", webhook=receiver.url)
    outlets = bed.stage.outlets
    bed.hold(11)
    eventually(lambda: not outlets.unsent)
    bed.hold(0.2)
    assert outlets.speaker.priority is Priority.INFO
    receiver.status, outlets.page_listens = 500, True
    bed.do("add_mark", "Fed")
    eventually(lambda: "webhook" not in outlets.listeners())
    bed.hold(0.2)
    assert outlets.speaker.priority is Priority.INFO
    outlets.page_listens = False
    bed.hold(0.2)
    eventually(lambda: whole_burst(heard.with_suffix(".usb")))
    bed.stage.finish()


@pytest.mark.parametrize("cause", ["no card", "alsa-utils", "on typo"])
def test_a_speaker_that_cannot_sound_alarms_before_it_is_needed(make_bed, heard, cause):
    if cause == "no card":
        heard.with_suffix(".gone").touch()
    elif cause == "alsa-utils":
        heard.with_suffix("").unlink()
    bed = make_bed(speaker=True, speaker_device="typo" * (cause == "on typo"))
    bed.breathe(1)
    eventually(lambda: "speaker_failed" in bed.showing, lambda: bed.breathe(0.2))
    assert cause in bed.showing["speaker_failed"].message
    bed.stage.finish()


def test_a_mute_fallback_is_told_at_once_and_alarms_only_while_nobody_listens(make_bed, heard):
    heard.with_suffix(".gone").touch()
    bed = make_bed(fallback_speaker=True)
    bed.stage.outlets.page_listens = True
    eventually(lambda: bed.events("no_speaker", Change.NOTED), lambda: bed.breathe(0.2))
    bed.breathe(10)
    assert bed.state.all_clear
    bed.stage.outlets.page_listens = False
    bed.breathe(6)
    assert list(bed.showing) == ["speaker_failed"]
    bed.stage.outlets.page_listens = True
    bed.breathe(1)
    assert bed.state.all_clear
    assert len(bed.events("no_speaker", Change.NOTED)) == 1
    bed.stage.finish()
