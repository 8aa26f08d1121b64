"""A real browser on the real server, which is fed records without ROS."""

import math
import re
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from dashboard.served import (
    TOKEN,
    alarm,
    button,
    log_in,
    open_view,
    rows_with,
    saved_picture,
    serve,
    wait_until,
)
from respicam_bench.browser import free_port
from respicam_core.records import (
    AlarmState,
    Breath,
    Patient,
    Presence,
    Priority,
    Scale,
    State,
    View,
    Vitals,
    VolumeAccuracy,
    WaveformSample,
)
from respicam_dashboard.board import Board
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.web.server import Server

expect = pytest.importorskip("playwright.sync_api").expect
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


def test_belts_are_drawn_without_volumes_and_each_chart_saves(page, board):
    with serve(board) as server:
        page.goto(server.url)
        expect(page.locator('[data-numeric="rate"] .value')).to_have_text("30")
        expect(page.locator('[data-numeric="tidal-volume"] .value')).to_have_text("– –")
        expect(page.locator("#flow-volume canvas")).to_have_attribute("data-loops", "1")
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
            for view in ("monitor", "chest", "events", "camera", "settings"):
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
        expect(page.locator("#alarm-title")).to_have_text("High rate !!")
        wait_until(page, lambda: not server.is_heard)
        page.locator("#sound-blocked").click()
        expect(page.locator("#sound-blocked")).to_be_hidden()
        wait_until(page, lambda: server.is_heard)
        show(alarm("apnoea", Priority.HIGH, acknowledged=True))
        expect(page.locator("#alarm-title")).to_have_text("Apnoea !!!")
        assert page.evaluate("tones") == 0
        show(alarm("apnoea", Priority.HIGH, acknowledged=True), alarm("no_signal", Priority.LOW))
        expect(page.locator("#alarm-others")).to_have_text("No signal !")
        assert page.evaluate("tones") == 1


@pytest.mark.parametrize(("width", "height"), [(1280, 800), (360, 740)])
def test_an_apnoea_shows_and_sounds_while_the_new_patient_dialog_is_open(
    page, board, width, height
):
    asked = []
    page.route("**/api/actions/*", lambda to: (asked.append(to.request.url), to.fulfill(json={})))
    page.add_init_script(COUNT_TONES)
    page.set_viewport_size({"width": width, "height": height})
    board.take(Patient(stamp_s=0.0))
    board.put("nodes", {"alarm": True})
    dialog = page.get_by_role("dialog")
    with serve(board) as server:
        page.goto(f"{server.url}#settings")
        expect(page.locator("#alarm-title")).to_have_text("No alarms")
        button(page, "New patient").click()
        expect(button(page, "Cancel")).to_be_focused()
        board.take(AlarmState(stamp_s=31.0, alarms=(alarm("apnoea", Priority.HIGH),)))
        expect(page.locator("#alarm-title")).to_have_text("Apnoea !!!")
        wait_until(page, lambda: page.evaluate("tones") > 0)
        bar, question = page.locator("header").bounding_box(), dialog.bounding_box()
        assert (
            0 <= bar["y"] < bar["y"] + bar["height"] <= question["y"] < height - question["height"]
        )
        button(page, "Acknowledge").click()
        wait_until(page, lambda: asked)
        button(page, "Cancel").click()
        expect(dialog).to_be_hidden()

        button(page, "New patient").click()
        expect(dialog).to_be_visible()
        board.take(Patient(stamp_s=60.0, admission=1))  # admitted on another page
        expect(dialog).to_be_hidden()
        assert asked == [f"{server.url}api/actions/acknowledge"]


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


def test_the_page_asks_for_the_token_and_again_when_it_changes(page, board):
    port, title = free_port(), page.locator("#alarm-title")
    with serve(board, port=port, token=TOKEN) as server:
        page.goto(server.url)
        log_in(page, "wrong")
        expect(page.get_by_role("alert")).to_have_text("That is not the token.")
        log_in(page, TOKEN)
        expect(title).to_have_text("No alarms")
    with serve(board, port=port, token=f"{TOKEN} 2"):
        expect(page.get_by_label("Token")).to_be_visible()
        log_in(page, "wrong")
        expect(page.locator("#login-prompt")).to_contain_text("That is not the token.")
        expect(title).to_have_text("Connection lost !!!")  # which goes on sounding
        log_in(page, f"{TOKEN} 2")
        expect(title).to_have_text("No alarms")
        open_view(page, "Settings")
        button(page, "Log out").click()
        expect(page).to_have_url(re.compile("/login"))
        assert page.evaluate("fetch('api/state').then(answer => answer.status)") == 401


def test_a_new_patient_never_shows_the_last_ones_trends(page, board):
    board.take(Patient(stamp_s=0.0))
    for stamp_s in range(31, 60):
        board.take(Vitals(stamp_s=float(stamp_s), state=State.MEASURING, rate_bpm=30.0))
    with serve(board) as server:
        page.goto(f"{server.url}#trends")
        expect(page.locator("#trend-chart .trace").first).to_be_attached()
        open_view(page, "Events")
        board.take(Patient(stamp_s=60.0, admission=1, subject="next"))
        expect(page.locator("#patient-name")).to_have_text("next")
        assert page.locator("#trend-chart .trace").count() == 0
        open_view(page, "Trends")
        expect(page.locator("#trend-chart")).to_contain_text("Trends begin after a few seconds")
        assert (
            page.evaluate("document.querySelector('#trend-chart .plot')._context").get(
                "showSendToCloud"
            )
            is False
        )


def test_an_empty_bed_is_not_called_a_moving_patient(page, board):
    board.take(Vitals(stamp_s=31.0, state=State.MOVING))
    board.take(View(stamp_s=31.0, state=State.MOVING, presence=Presence.ABSENT))
    with serve(board) as server:
        page.goto(server.url)
        expect(page.locator("#state")).to_have_text("No patient")


def test_a_volume_has_its_interval_and_an_implausible_one_is_not_shown(page, quiet_board):
    volumes = {"tidal_volume_ml": 128.0, "minute_ventilation_l_min": 3.0}
    accuracy = VolumeAccuracy(stamp_s=30.0, low_ratio=0.9, high_ratio=1.25, main_doubt="a duvet")
    quiet_board.take(Vitals(stamp_s=30.0, state=State.MEASURING, **volumes))
    quiet_board.take(accuracy)
    tile = page.locator('[data-numeric="tidal-volume"]')
    with serve(quiet_board) as server:
        page.goto(server.url)
        expect(tile.locator(".aside")).to_have_text("(115–160)")
        expect(page.locator("#scale")).to_contain_text("a duvet")
        quiet_board.take(replace(accuracy, plausible=False))
        expect(tile.locator(".value")).to_have_text("?")
        assert page.text_content('[data-numeric="minute-ventilation"] .value') == "– –"
