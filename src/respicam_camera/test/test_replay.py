"""Pausing, seeking and looping, on a clock that the test turns."""

import math
import time

import pytest

from respicam_camera.player.replay import LONGEST_LEAD_S, PAST_ALARM_S, RUN_UP_S, Replay
from respicam_camera.player.settings import PlayerSettings
from respicam_core.errors import InputError
from respicam_core.records import (
    Alarm,
    AlarmEvent,
    Change,
    Frame,
    FusedVitals,
    Priority,
    ReplayPhase,
    State,
    VolumeSample,
)
from respicam_io.bag_writer import BagWriter

STEP_S = 0.02


def raised(stamp_s):
    alarm = Alarm(kind="apnoea", priority=Priority.HIGH, start_s=stamp_s - 10, raised_s=stamp_s)
    return AlarmEvent(stamp_s=stamp_s, change=Change.RAISED, alarm=alarm)


def begun(path, **settings):
    replay = Replay(PlayerSettings(input=str(path), **settings))
    replay.has_begun = True
    return replay


def played_until(replay, condition):
    records, deadline_s = [], time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        records += replay.advance(STEP_S)
    return records


def played_to_rest(replay):
    return played_until(replay, lambda: replay.phase in (ReplayPhase.PAUSED, ReplayPhase.ENDED))


@pytest.fixture
def results(tmp_path):
    """Five minutes of a monitor's results from stamp 1000, with alarms at 100 s and 200 s."""
    with BagWriter(tmp_path / "results") as writer:
        for second in range(300):
            writer.write(VolumeSample(stamp_s=1000.0 + second, state=State.MEASURING))
            if second in (100, 200):
                writer.write(raised(1000.0 + second))
    return tmp_path / "results"


def test_a_seek_brings_the_earlier_events_and_then_stays_paused(results):
    replay = begun(results)
    replay.pause(True)
    assert not list(replay.advance(5.0))
    for jumps, (first_s, position_s) in enumerate([(280 - RUN_UP_S, 280), (0, 50)], 1):
        replay.seek(position_s)
        replay.pause(True)  # which waits for the goal
        assert replay.state().goal_s == position_s
        records = played_to_rest(replay)
        stamps_s = [each.stamp_s - 1000 for each in records if isinstance(each, VolumeSample)]
        assert stamps_s == list(range(int(first_s), position_s + 1))
        raised_s = [each.stamp_s - 1000 for each in records if isinstance(each, AlarmEvent)]
        assert raised_s == [each for each in (100, 200) if each < position_s]
        assert replay.state().position_s == pytest.approx(position_s, abs=0.01)
        assert replay.state().jumps == jumps


def test_next_alarm_visits_each_recorded_one_and_then_refuses(results):
    replay = begun(results)
    replay.pause(True)
    assert replay.state().alarms_s == (100, 200)
    for raised_s in (100, 200):
        replay.next_alarm()
        assert sum(isinstance(record, AlarmEvent) for record in played_to_rest(replay)) == 1
        assert replay.state().position_s == pytest.approx(raised_s + PAST_ALARM_S, abs=0.01)
    with pytest.raises(InputError, match="no later alarm"):
        replay.next_alarm()


@pytest.mark.parametrize("position_s", [-1.0, 9.0, 61.0, math.nan, math.inf])
def test_a_position_outside_the_part_played_is_refused(results, position_s):
    with pytest.raises(InputError, match="from 10 s to 60"):
        begun(results, start_s=10, end_s=60).seek(position_s)


def test_the_search_for_an_alarm_keeps_pace_with_the_graph_and_ends_at_one(clip):
    replay = begun(clip.bag())
    replay.next_alarm()
    for answered_s in (0.0, 0.4, 0.8):
        replay.hear(FusedVitals(stamp_s=clip.origin_s + answered_s, state=State.MEASURING))
        list(replay.advance(0.004)), list(replay.advance(0.004)), list(replay.advance(0.004))
        assert replay.state().position_s == pytest.approx(answered_s + LONGEST_LEAD_S, abs=0.02)
    replay.hear(raised(clip.origin_s + 1))
    assert replay.phase is ReplayPhase.PLAYING


def test_a_loop_goes_back_to_the_start_and_says_so(clip):
    replay = begun(clip.bag(), loop=True, start_s=2.0)
    frames = played_until(replay, lambda: replay.state().jumps == 2)
    assert [each.stamp_s for each in frames if isinstance(each, Frame)] == pytest.approx(
        2 * [frame.stamp_s for frame in clip.frames[20:]], abs=1e-4
    )
