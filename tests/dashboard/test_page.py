"""A real browser on the real server, which is fed records without ROS."""

import math
import threading
from contextlib import closing

import cv2
import numpy as np
import pytest

from respicam_core.records import (
    Alarm,
    AlarmState,
    Breath,
    Patient,
    Priority,
    Scale,
    State,
    Vitals,
    WaveformSample,
)
from respicam_dashboard.api import BedsideApi
from respicam_dashboard.board import Board
from respicam_dashboard.pictures import Pictures
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.web.server import Server

expect = pytest.importorskip("playwright.sync_api").expect
TOKEN = "a token with späces"
VOLUME_BGR, FLOW_BGR, ABDOMEN_BGR = (165, 227, 75), (255, 179, 124), (146, 181, 255)
COUNT_TONES = """
  window.tones = 0;
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (when) { window.tones++; start.call(this, when); };
"""
# Automation counts as a gesture, so the context is held back as a browser's policy would hold it.
BLOCK_SOUND = """
  window.AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } };
"""


def belt_sample(stamp_s):
    signal = 1e-4 * (1 - math.cos(math.pi * stamp_s))
    parts = {"relative_thorax": signal / 3, "relative_abdomen": signal / 2}
    return WaveformSample(
        stamp_s=stamp_s, state=State.MEASURING, scale=Scale.RELATIVE, relative_total=signal, **parts
    )


@pytest.fixture
def board():
    """Two belts on a patient who breathes 30 times a minute. A clock at rest keeps all current."""
    board = Board(clock=lambda: 0.0)
    for index in range(300):
        board.take(belt_sample(index / 10))
    board.take(Breath(stamp_s=29.0, start_s=26.0, peak_s=27.0, end_s=28.0, ti_s=1.0))
    board.take(Vitals(stamp_s=30.0, state=State.MEASURING, scale=Scale.RELATIVE, rate_bpm=30.0))
    board.take(AlarmState(stamp_s=30.0, all_clear=True))
    return board


def serve(board, **settings):
    routes = BedsideApi(board, Pictures(), graph=None).routes()
    routes = [route for route in routes if "settings" not in route.path]  # those need a graph
    return closing(Server(DashboardSettings(port=0, **settings), "index.html", board, routes))


def alarm(kind, priority, **values):
    return Alarm(kind=kind, priority=priority, start_s=1.0, raised_s=2.0, **values)


def saved_picture(page, card):
    with page.expect_download() as download:
        page.locator(f"{card} .save").click()
    assert download.value.suggested_filename.endswith(".png")
    return cv2.imread(str(download.value.path()))


def rows_with(picture, colour):
    return np.count_nonzero((np.abs(picture - np.array(colour)).max(axis=2) < 30).any(axis=1))


def test_belts_are_drawn_without_volumes_and_each_chart_saves(page, board):
    with serve(board) as server:
        page.goto(server.url)
        expect(page.locator('[data-numeric="rate"] .value')).to_have_text("30")
        expect(page.locator('[data-numeric="tidal-volume"] .value')).to_have_text("– –")
        expect(page.locator("#flow-volume .trace")).to_be_attached()
        assert rows_with(saved_picture(page, "#flow-volume"), FLOW_BGR) > 100
        board.take(belt_sample(30.0))
        expect(page.locator("#curves canvas")).to_have_attribute("data-stamp-s", "30")
        curves = saved_picture(page, "#curves")
        assert min(rows_with(curves, each) for each in (VOLUME_BGR, FLOW_BGR, ABDOMEN_BGR)) > 35

        for stamp_s in range(31, 60):
            board.take(
                Vitals(stamp_s=float(stamp_s), state=State.MEASURING, tidal_volume_ml=stamp_s)
            )
        page.get_by_role("link", name="Trends").click()
        expect(page.locator("#trend-chart .trace").first).to_be_attached()
        assert rows_with(saved_picture(page, "#trend-chart"), VOLUME_BGR) > 35


def test_no_view_overflows_and_the_alarm_stays_in_sight(page, board):
    long_text = "<b>" + "W" * 200
    kinds = ("obstruction_suspected", "low_tidal_volume", "depth_channel_lost")
    alarms = tuple(alarm(kind, Priority.HIGH, message=long_text) for kind in kinds)
    board.take(AlarmState(stamp_s=30.0, alarms=alarms))
    board.take(Patient(stamp_s=0.0, subject=long_text))
    with serve(board) as server:
        page.goto(server.url)
        expect(page.locator("#patient-name")).to_have_text(long_text)
        for width, height in ((360, 740), (820, 1180), (1920, 1080)):
            page.set_viewport_size({"width": width, "height": height})
            for view in ("monitor", "events", "camera", "settings"):
                page.goto(f"{server.url}#{view}")
                expect(page.locator("body")).to_have_attribute("data-view", view)
                page.evaluate("scrollTo(9999, 9999)")
                assert page.evaluate("scrollX") == 0, (width, view)
                assert 0 <= page.locator("#acknowledge").bounding_box()["y"] < height / 4
            title = page.locator("#alarm-title")
            assert title.evaluate("title => title.scrollWidth <= title.clientWidth"), width


def test_blocked_sound_is_announced_and_only_a_pending_alarm_sounds(page, board):
    def show(*alarms, **values):
        board.take(AlarmState(stamp_s=30.0, alarms=alarms, **values))

    page.add_init_script(COUNT_TONES + BLOCK_SOUND)
    show(alarm("rate_high", Priority.MEDIUM), audio_paused_s=60.0)
    with serve(board) as server:
        page.goto(f"{server.url}#events")
        page.locator("#sound-blocked").click()
        expect(page.locator("#sound-blocked")).to_be_hidden()
        show(alarm("apnoea", Priority.HIGH, acknowledged=True))
        expect(page.locator("#alarm-title")).to_have_text("Apnoea !!!")
        assert page.evaluate("tones") == 0
        show(alarm("apnoea", Priority.HIGH, acknowledged=True), alarm("no_signal", Priority.LOW))
        expect(page.locator("#alarm-others")).to_have_text("No signal !")
        assert page.evaluate("tones") == 1


def test_a_server_that_hangs_raises_an_alarm_that_ends_by_itself(page, board):
    running = threading.Event()

    class Hanging:
        def since(self, cursor):
            running.wait()
            return board.since(cursor)

    running.set()
    with closing(Server(DashboardSettings(port=0), "index.html", Hanging())) as server:
        try:
            page.goto(f"{server.url}#events")
            expect(page.locator("#alarm-title")).to_have_text("No alarms")
            running.clear()
            expect(page.locator("#alarm-title")).to_have_text("Connection lost !!!")
            expect(page.locator('[data-numeric="rate"] .value')).to_have_text("– –")
        finally:
            running.set()
        expect(page.locator('[data-numeric="rate"] .value')).to_have_text("30")


def test_the_page_asks_for_the_token(page, board):
    with serve(board, token=TOKEN) as server:
        page.goto(server.url)
        page.get_by_label("Token").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("That is not the token.")
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        expect(page.locator("#alarm-title")).to_have_text("No alarms")
