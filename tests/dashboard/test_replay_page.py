"""A real browser on a real replay."""

import re
from dataclasses import replace

import numpy as np
import pytest

from dashboard.served import RATE, button, open_view, served
from respicam_bench.browser import free_port
from respicam_core.records import (
    Alarm,
    AlarmEvent,
    AlarmState,
    Change,
    Patient,
    Priority,
    ReplayPhase,
    ReplayState,
)
from respicam_io.bag_writer import BagWriter

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.ros


def belt_with_an_apnoea(path):
    """Five minutes at 24 breaths a minute, with none from 100 s to 130 s."""
    times_s = np.arange(0, 300, 0.05)
    belt = (1 - np.cos(2 * np.pi * 0.4 * times_s)) * ((times_s < 100) | (times_s >= 130))
    np.savetxt(path, np.c_[times_s, belt], "%.4f", ",", header="time_s,chest", comments="")
    return path


def test_a_replay_is_labelled_can_be_steered_and_ends_calmly(ros, page, tmp_path):
    from respicam_msgs.srv import Seek, SetRate

    port, table = free_port(), belt_with_an_apnoea(tmp_path / "night.csv")
    replay = ros.command("replay", table, "--age", "5y", "--port", port)
    probe = ros.probe()
    states, events = probe.collect(ReplayState), probe.collect(AlarmEvent)
    page.goto(served(probe, port))
    title, name = page.locator("#alarm-title"), page.locator("#replay-name")
    expect(name).to_have_text("night.csv")
    button(page, "Pause").click()
    expect(name).to_have_text("Paused · night.csv")

    button(page, "Next alarm").click()
    expect(title).to_contain_text("Apnoea")
    expect(name).to_have_text("Paused · night.csv")
    expect(page.locator("#replay-position")).to_have_text(re.compile(r"^(1:[45]|2:0)\d / 5:00$"))

    page.get_by_label("Position").fill("60")
    expect(page.locator("#replay-position")).to_have_text("1:00 / 5:00")
    probe.wait_for(lambda: states and states[-1].phase is ReplayPhase.PAUSED and states[-1].jumps)
    probe.wait(3.0)  # longer than a signal may be silent
    assert (title.text_content(), page.text_content(RATE)) == ("No alarms", "24")
    assert "no_signal" not in [event.alarm.kind for event in events]

    assert "0 s to 299.9 s" in probe.call(Seek, "player/seek", position_s=999.0).reason
    assert not probe.call(SetRate, "player/set_rate", rate=0.0).accepted
    page.get_by_label("Speed").select_option("10")
    probe.wait_for(lambda: states[-1].rate == 10)
    assert probe.call(Seek, "player/seek", position_s=295.0).accepted
    expect(page.locator("#replay-position")).to_have_text("4:55 / 5:00")
    button(page, "Play").click()
    expect(title).to_have_text("Replay ended")
    expect(button(page, "Play again")).to_be_enabled()
    replay.terminate()
    expect(button(page, "Play again")).to_be_disabled()
    assert title.text_content() == "Replay ended"


def test_a_bag_of_images_keeps_its_marks_patient_limits_and_time(ros, page, tmp_path):
    from respicam_core.camera import CameraModel
    from respicam_core.records import Frame

    began_s = 1_700_000_000.0  # 14 November 2023
    camera, depth_mm = CameraModel(64, 48, 50.0, 50.0, 32.0, 24.0), np.full((48, 64), 900, "u2")
    limits = AlarmState(stamp_s=began_s, apnoea_s=12.0, rate_low_bpm=21.0, rate_high_bpm=55.0)

    def note(after_s, kind, message):
        times = {"start_s": began_s + after_s, "raised_s": began_s + after_s}
        noted = Alarm(kind=kind, priority=Priority.INFO, message=message, **times)
        return AlarmEvent(stamp_s=began_s + after_s, change=Change.NOTED, alarm=noted)

    done_at = {
        0: [Patient(stamp_s=began_s, subject="P07", age="9m", weight_kg=8.0), limits],
        20: [note(2.0, "mark", "suction")],
        30: [
            note(3.0, "settings_changed", "rate_high_bpm: 55.0 to 65.0."),
            replace(limits, stamp_s=began_s + 3, rate_high_bpm=65.0),
        ],
    }
    noise = np.random.default_rng(0).integers(0, 3, (50, 48, 64), "u2")
    with BagWriter(tmp_path / "night") as bag:
        for index in range(50):
            stamp_s = began_s + index / 10
            bag.write(Frame(stamp_s=stamp_s, camera=camera, depth_mm=depth_mm + noise[index]))
            for record in done_at.get(index, ()):
                bag.write(record)

    port = free_port()
    options = ("--port", port, "--weight", 9, "--loop")
    ros.command("replay", tmp_path / "night", *options)
    probe = ros.probe()
    events, states = probe.collect(AlarmEvent), probe.collect(AlarmState)
    page.goto(served(probe, port))
    open_view(page, "Events")
    expect(page.locator("#patient-name")).to_have_text("P07")
    expect(page.locator("#patient-facts")).to_have_text("9m · 9 kg")
    expect(page.locator("#replay-date")).to_contain_text("2023")
    probe.wait_for(lambda: any(event.alarm.kind == "mark" for event in events), 60)
    first = {event.alarm.kind: event for event in reversed(events)}
    assert first["started"].stamp_s == pytest.approx(began_s, abs=0.5)
    assert first["mark"].stamp_s == pytest.approx(began_s + 2, abs=1)
    expect(page.locator("#event-list")).to_contain_text("suction")
    probe.wait_for(lambda: states[-1].rate_high_bpm == 65)
    probe.wait_for(lambda: states[-1].rate_high_bpm == 55)  # it has looped
    assert (states[-1].apnoea_s, states[-1].rate_low_bpm) == (12, 21)
