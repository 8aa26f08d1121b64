"""What the recorder keeps of a bed, and that a replay shows the same by any path."""

import json
from urllib.request import urlopen

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

import respicam as library
from dashboard.served import served
from respicam_bench.browser import free_port
from respicam_core.records import (
    ActionKind,
    BedsideAction,
    Breath,
    Frame,
    ReplayPhase,
    ReplayState,
    TorsoFrame,
)
from respicam_core.records.actions import with_actions
from respicam_core.topics import RESULT_TOPICS
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import Content, open_recording
from respicam_phantom.breathing import Breathing, Pause
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_study.analysis.graph import offline_pipeline

pytestmark = pytest.mark.ros


def test_a_torso_night_keeps_the_region_a_standby_and_the_users_topic(ros, tmp_path):
    from respicam_msgs.srv import Suspend
    from std_msgs.msg import Float32

    small = (
        "--set",
        "phantom.binning=4",
        "--set",
        "phantom.fps=15",
        "--set",
        "phantom.rate_bpm=45",
    )
    recording = ("--record", tmp_path / "nights", "--record-torso", "--record-topics", "/vent/flow")
    bed = ros.command("demo", "--no-dashboard", *small, *recording)
    probe = ros.probe()
    flow, breaths = probe.node.create_publisher(Float32, "/vent/flow", 10), probe.collect(Breath)
    probe.wait_for(lambda: len(breaths) >= 3 and flow.get_subscription_count(), 60)
    flow.publish(Float32(data=2.5))
    whole_ml = breaths[-1].tidal_volume_ml
    assert probe.set_parameters("roi_detector", region_px="68,55,95,73").successful
    assert probe.call(Suspend, "alarm/standby", duration_s=600.0).accepted
    probe.wait(1.0)
    breaths.clear()
    probe.wait_for(lambda: len(breaths) >= 4, 60)
    shown_ml = breaths[2].tidal_volume_ml
    bed.terminate()
    bed.wait(20)

    (bag,) = (tmp_path / "nights").iterdir()
    assert open_recording(bag).content is Content.TORSO
    result = library.analyze(bag)
    assert shown_ml < 0.85 * whole_ml
    assert result.breaths["tidal_volume_ml"].iloc[-2] == pytest.approx(shown_ml, rel=0.1)
    assert result.summary["events"]["standby"] == 1
    with AnyReader([bag]) as reader:
        (ours,) = (each for each in reader.connections if each.topic == "/vent/flow")
        assert [reader.deserialize(d, c.msgtype).data for c, _, d in reader.messages([ours])] == [
            2.5
        ]
    assert all(t.colour is None for t in open_recording(bag).records() if isinstance(t, TorsoFrame))


@pytest.fixture(scope="module")
def two_patients(tmp_path_factory):
    """A monitor's bag with a 57 s apnoea, then a standby over another, and a second patient."""
    breathing = Breathing(rate_bpm=24, tidal_volume_ml=130, pauses=(Pause(20, 57), Pause(100, 25)))
    scenario = Scenario(sensor=Sensor(80, 72), breathing=breathing, fps=5, seconds=165)
    done = [
        (10, ActionKind.ADD_MARK, {"text": "fed"}),
        (50, ActionKind.ACKNOWLEDGE, {"kind": "apnoea"}),
        (95, ActionKind.STANDBY, {"duration_s": 40.0}),
        (140, ActionKind.NEW_PATIENT, {"age": "4y", "weight_kg": 16.0, "subject": "B"}),
        (150, ActionKind.ADD_MARK, {"text": "turned"}),
    ]
    actions = [BedsideAction.of(scenario.start_epoch_s + s, kind, **v) for s, kind, v in done]
    monitor = offline_pipeline({"alarm": {"age": "5y", "subject": "A"}})
    path = tmp_path_factory.mktemp("kept") / "bag"
    with BagWriter(path) as bag:
        for record in monitor.run(with_actions(Simulation(scenario).frames(), actions)):
            if isinstance(record, Frame) or type(record) in RESULT_TOPICS:
                bag.write(record)
    return path


def test_an_analysis_raises_no_alarm_that_a_standby_had_taken_down(two_patients):
    events = library.analyze(two_patients).events
    assert events["start_s"][events["kind"] == "apnoea"].tolist() == [pytest.approx(20, abs=3)]
    assert events["raised_s"][events["kind"] == "standby"].tolist() == pytest.approx(
        [95, 135], abs=1
    )


def test_whatever_the_path_a_position_shows_what_a_straight_replay_does(ros, two_patients):
    from respicam_msgs.srv import Seek, SetPaused

    port = free_port()
    ros.command("replay", two_patients, "--port", port)
    probe = ros.probe()
    replays, url = probe.collect(ReplayState), served(probe, port)
    probe.call(SetPaused, "player/pause", paused=True)

    def shown_at(*path_s):
        for position_s in path_s:  # all but the last are cut short, as a pause must not do
            assert probe.call(Seek, "player/seek", position_s=float(position_s)).accepted
            probe.call(SetPaused, "player/pause", paused=True)
        probe.wait_for(
            lambda: (
                replays[-1].phase is ReplayPhase.PAUSED
                and abs(replays[-1].position_s - path_s[-1]) < 0.1
            ),
            120,
        )
        probe.wait(0.6)
        state = json.load(urlopen(f"{url}api/state"))
        events = [(e["alarm"]["kind"], e["change"], e["stamp_s"]) for e in state["events"]]
        alarms = [(a["kind"], a["acknowledged"], a["start_s"]) for a in state["alarms"]["alarms"]]
        return {
            "words": [state["patient"]["subject"], *(each[:2] for each in (*events, *alarms))],
            "times_s": [each[2] for each in (*events, *alarms)] + [state["alarms"]["standby_s"]],
            "still_s": state["fused_vitals"]["still_s"],
        }

    straight = {position_s: shown_at(position_s) for position_s in (15, 76, 120, 158)}
    assert straight[76]["still_s"] == pytest.approx(56, abs=3)
    assert straight[76]["words"][-1] == ("apnoea", True)
    assert straight[120]["times_s"][-1] == pytest.approx(15, abs=1)
    assert straight[158]["words"] == ["B", ("new_patient", "noted"), ("mark", "noted")]
    random = np.random.default_rng(0)
    for position_s in (76, 15, 158, 120):
        shown, true = shown_at(random.uniform(0, 160), position_s), straight[position_s]
        assert shown["words"] == true["words"]
        assert shown["times_s"] == pytest.approx(true["times_s"], abs=1)
        assert shown["still_s"] == pytest.approx(true["still_s"], abs=1)
