"""A bag with images keeps what was done at the bedside."""

import math

import pytest

import respicam
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.stage import AlarmStage
from respicam_core.records import FusedVitals, State
from respicam_io.bag_writer import BagWriter
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_study.scoring.periods import marked_periods


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Frames, and what a real alarm stage published: a mark at 4 s, and new limits at 6 s."""
    path = tmp_path_factory.mktemp("session") / "bag"
    scenario = Scenario(sensor=Sensor(80, 72), fps=5, seconds=9)
    alarm = AlarmStage(AlarmSettings(age="9m", weight_kg=8, subject="007", apnoea_s=15))
    with BagWriter(path) as writer:
        for index, frame in enumerate(Simulation(scenario).frames()):
            news = [*alarm.push(FusedVitals(stamp_s=frame.stamp_s, state=State.SEARCHING))]
            news += alarm.add_mark("suction") if index == 20 else ()
            if index == 30:
                alarm.configure(alarm.settings.changed({"rate_high_bpm": 70, "asynchrony_deg": 90}))
            for record in (frame, *news, *alarm.tick(index / 5)):
                writer.write(record)
    return path


def facts(result):
    alarm = result.summary["settings"]["alarm"]
    limits = [alarm[name] for name in ("apnoea_s", "rate_high_bpm", "asynchrony_deg")]
    return [result.summary[name] for name in ("subject", "age", "weight_kg")] + limits


def test_marks_patient_and_limits_are_kept(bag):
    result = respicam.analyze(bag)
    assert facts(result) == ["007", "9m", 8, 15, 70, 90]
    marks = result.events[result.events["kind"] == "mark"]
    assert marks[["start_s", "message"]].values.tolist() == [[pytest.approx(4, abs=0.1), "suction"]]


def test_marks_part_a_recording_into_periods(tmp_path):
    events = tmp_path / "events.csv"
    events.write_text("start_s,kind,message\n30,mark,salbutamol\n40,pause,\n90,mark,feed\n")
    periods = {label: list(spans) for label, spans in marked_periods(events).items()}
    assert periods == {"start": [(0, 30)], "salbutamol": [(30, 90)], "feed": [(90, math.inf)]}


def test_what_the_user_gives_wins(bag):
    result = respicam.analyze(bag, subject="P2", set={"alarm.rate_high_bpm": 65})
    assert facts(result) == ["P2", "9m", 8, 15, 65, 90]
    result = respicam.analyze(bag, age="5y", start=6)
    assert facts(result) == ["007", "5y", 8, None, None, 90]
    assert "mark" not in result.summary["events"]
