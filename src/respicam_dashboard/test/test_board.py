import json
from contextlib import closing
from math import nan

import pytest

from respicam_core.errors import InputError
from respicam_core.records import (
    Alarm,
    AlarmEvent,
    AlarmState,
    Asynchrony,
    Breath,
    Change,
    FusedVitals,
    Patient,
    Priority,
    ReplayPhase,
    ReplayState,
    Scale,
    State,
    View,
    Vitals,
    WaveformSample,
)
from respicam_dashboard.board import LOG_LENGTHS, Board
from respicam_dashboard.trend_file import TrendFile
from respicam_dashboard.ward.board import WardBoard
from respicam_dashboard.ward.settings import WardSettings


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


def vitals(stamp_s, state=State.MEASURING, rate_bpm=30.0, **values):
    return Vitals(stamp_s=stamp_s, state=state, rate_bpm=rate_bpm, **values)


def sample(stamp_s, **values):
    return WaveformSample(stamp_s=stamp_s, state=State.MEASURING, **values)


def breath(end_s):
    return Breath(stamp_s=end_s, start_s=end_s - 2, peak_s=end_s - 1, end_s=end_s, ti_s=1.0)


def note(stamp_s, kind="mark", message=""):
    alarm = Alarm(kind=kind, priority=Priority.INFO, message=message, start_s=0.0, raised_s=0.0)
    return AlarmEvent(stamp_s=stamp_s, change=Change.NOTED, alarm=alarm)


def board_with(*records, clock=lambda: 0.0):
    board = Board(clock)
    for record in records:
        board.take(record)
    return board


def state_of(*records):
    return board_with(*records).since(None)[1]


def known(numerics):
    return {name: value for name, value in numerics.items() if value is not None}


def test_values_expire_by_arrival_whatever_their_stamp():
    clock = Clock()
    board = board_with(breath(9.0), vitals(10.0), AlarmState(stamp_s=10.0), clock=clock)
    cursor, state = board.since(None)
    assert known(state["numerics"]) == {"rate_bpm": 30, "ti_s": 1}
    clock.now_s = 2.5
    _, changes = board.since(cursor)
    assert changes["alarms"] is None
    assert changes["vitals"] is None
    assert known(changes["numerics"]) == {}


@pytest.mark.parametrize("state", sorted(set(State) - {State.MEASURING}))
def test_only_measuring_gives_numbers_and_an_old_breath_does_not_return(state):
    phase = Asynchrony(stamp_s=9.0, state=State.MEASURING, phase_angle_deg=20.0)
    before = breath(9.0), phase, vitals(9.5, state)
    assert known(state_of(*before)["numerics"]) == {}
    assert state_of(*before, vitals(10.0))["numerics"]["ti_s"] is None


def test_a_breath_is_no_longer_current_once_the_next_is_overdue():
    assert state_of(breath(10.0), vitals(15.0))["numerics"]["ti_s"] == 1
    assert state_of(breath(10.0), vitals(17.0))["numerics"]["ti_s"] is None


def test_the_rate_shown_is_the_one_that_the_alarms_act_on():
    fused = FusedVitals(stamp_s=1.0, state=State.MEASURING, source="image", rate_bpm=41.0)
    assert known(state_of(vitals(1.0, State.OCCLUDED), fused)["numerics"]) == {"rate_bpm": 41}


def test_each_reader_gets_just_what_it_has_missed():
    board = board_with(sample(1.0))
    slow, _ = board.since(None)
    board.take(sample(2.0))
    quick, _ = board.since(slow)
    board.take(sample(3.0))
    assert [each["stamp_s"] for each in board.since(slow)[1]["waveform"]] == [2, 3]
    newest, changes = board.since(quick)
    assert [each["stamp_s"] for each in changes["waveform"]] == [3]
    assert board.since(newest) == (newest, {})


def test_a_looping_replay_starts_the_curves_afresh_and_repeats_no_event():
    board = board_with(sample(50.0), breath(50.0), note(5.0, message="a"), note(5.0, message="b"))
    cursor, _ = board.since(None)
    board.take(sample(1.0))
    board.take(note(5.0, message="a"))
    _, changes = board.since(cursor)
    assert changes["reset"]
    assert [len(changes[log]) for log in ("waveform", "breaths", "events")] == [1, 0, 2]


def test_a_late_reader_learns_how_old_the_curve_is():
    clock = Clock()
    board = board_with(sample(1.0), clock=clock)
    clock.now_s = 600.0
    assert board.since(None)[1]["waveform_age_s"] == 600


def test_only_a_new_admission_forgets_the_patient():
    history = [Patient(stamp_s=0.0), note(1.0), sample(1.0), vitals(1.0), vitals(9.0)]
    board = board_with(*history, Patient(stamp_s=9.0, weight_kg=8.0))
    assert board.trends(3600)["rate_bpm"] == [30]
    board.take(Patient(stamp_s=9.0, admission=1))
    board.take(note(9.0, "new_patient"))
    _, state = board.since(None)
    assert [event["alarm"]["kind"] for event in state["events"]] == ["new_patient"]
    assert (state["waveform"], known(state["numerics"])) == ([], {})
    assert board.trends(3600)["rate_bpm"] == []


def test_the_last_patients_values_on_their_way_stay_out_of_the_trends():
    admitted = Patient(stamp_s=0.0), Patient(stamp_s=9.9, admission=1)
    later = vitals(9.95), vitals(12.0, rate_bpm=40.0), vitals(15.0)
    assert board_with(*admitted, *later).trends(3600)["rate_bpm"] == [40]


def rates_after_a_start(folder, *records, run_id="run"):
    with closing(TrendFile(folder, run_id)) as file:
        board = Board(lambda: 0.0, file)
        for record in records:
            board.take(record)
        return board.trends(3600)["rate_bpm"]


def test_trends_come_back_only_for_the_same_run_and_patient(tmp_path):
    patient = Patient(stamp_s=0.0, admission=3)
    night = patient, vitals(1.0), vitals(6.0, State.MOVING), vitals(11.0), vitals(16.0)
    assert rates_after_a_start(tmp_path, *night) == [30, None, 30]
    with (tmp_path / "trends.jsonl").open("a") as file:
        file.write("[15.0, 3")  # as a crash leaves it
    more = vitals(21.0, rate_bpm=20.0), vitals(26.0)
    assert rates_after_a_start(tmp_path, patient, *more) == [30, None, 30, None, 20]
    assert rates_after_a_start(tmp_path, patient) == [30, None, 30, None, 20]
    assert rates_after_a_start(tmp_path, Patient(stamp_s=0.0, admission=4)) == []
    rates_after_a_start(tmp_path, *night)
    assert rates_after_a_start(tmp_path, patient, run_id="another") == []


def test_trends_go_on_without_a_disk(tmp_path, caplog):
    (tmp_path / "file").touch()
    night = Patient(stamp_s=0.0), vitals(1.0), vitals(6.0), vitals(11.0)
    assert rates_after_a_start(tmp_path / "file", *night) == [30, 30]
    assert caplog.text.count("Cannot keep the trends") == 1


def test_a_paused_replay_keeps_its_values_until_the_player_is_gone():
    clock = Clock()
    board = board_with(vitals(10.0), clock=clock)
    for clock.now_s in range(60):
        board.take(ReplayState(stamp_s=10.0, phase=ReplayPhase.PAUSED))
    assert board.since(None)[1]["numerics"]["rate_bpm"] == 30
    clock.now_s += 5
    assert board.since(None)[1]["numerics"]["rate_bpm"] is None


def test_after_a_jump_only_the_events_that_are_told_anew_show():
    def replay(stamp_s, jumps):
        return ReplayState(stamp_s=stamp_s, phase=ReplayPhase.PLAYING, jumps=jumps)

    state = state_of(replay(0.0, 0), note(5.0), note(50.0), replay(0.0, 1), note(5.0))
    assert [event["stamp_s"] for event in state["events"]] == [5]


def test_health_needs_both_the_alarm_node_and_frames():
    clock, heartbeat = Clock(), AlarmState(stamp_s=0.0)
    board = board_with(View(stamp_s=0.0, state=State.SEARCHING), clock=clock)
    assert "alarm node" in board.problem()
    board.take(heartbeat)
    assert not board.problem()
    board.take(View(stamp_s=0.0, state=State.NO_SIGNAL, detail="The picture is frozen."))
    assert board.problem() == "The picture is frozen."
    clock.now_s = 3.0
    board.take(heartbeat)
    assert board.problem() == "No frames arrive."


def test_a_fast_table_is_thinned_and_the_history_is_bounded():
    waveform = state_of(*(sample(index / 200) for index in range(15000)))["waveform"]
    assert len(waveform) == LOG_LENGTHS["waveform"]
    assert waveform[-1]["stamp_s"] - waveform[0]["stamp_s"] > 45  # the longest sweep


def test_the_state_is_strict_json_that_keeps_stamps_and_tiny_signals():
    belt = sample(1.7e9 + 0.033333, scale=Scale.RELATIVE, relative_total=1.234567e-9, quality=nan)
    (sent,) = json.loads(json.dumps(state_of(belt), allow_nan=False))["waveform"]
    assert (sent["stamp_s"], sent["relative_total"]) == (belt.stamp_s, belt.relative_total)
    assert (sent["scale"], sent["quality"]) == ("relative", None)


def test_a_ward_tells_a_silent_bed_from_one_that_never_came():
    clock = Clock()
    ward = WardBoard({"a": "", "b": ""}, clock)
    ward.beds["a"].take(AlarmState(stamp_s=0.0))
    cursor, state = ward.since(None)
    assert [bed["status"] for bed in state["beds"].values()] == ["online", "starting"]
    clock.now_s = 2.5
    cursor, changes = ward.since(cursor)
    assert changes == {"beds": {"a": {"status": "silent", "alarms": None}}}
    clock.now_s = 11.0
    assert ward.since(cursor)[1] == {"beds": {"b": {"status": "missing"}}}


@pytest.mark.parametrize(
    ("beds", "bed_urls", "cause"),
    [
        ("", "", "no beds"),
        ("a,b", "http://a/", "one link for each"),
        ("a,a", "", "twice"),
        ("bed 1", "", "no ROS namespace"),
        ("a", "javascript:alert(1)", "must start with http"),
    ],
)
def test_a_bad_ward_is_refused(beds, bed_urls, cause):
    with pytest.raises(InputError, match=cause):
        WardSettings(beds=beds, bed_urls=bed_urls).links()


def test_a_trends_file_that_was_left_readable_becomes_private(tmp_path):
    (path := tmp_path / "trends.jsonl").touch()
    path.chmod(0o644)
    TrendFile(tmp_path, "run").close()
    assert path.stat().st_mode & 0o777 == 0o600
