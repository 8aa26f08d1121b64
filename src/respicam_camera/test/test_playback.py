"""The player's timing, on a clock that the test turns."""

from dataclasses import replace

import pytest

from respicam_camera.player.playback import LONGEST_GAP_S, Playback
from respicam_core.records import AlarmState, Patient, State, VolumeSample
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import open_recording

STEP_S = 0.01


def release_times_s(playback, most=99):
    times_s, steps = [], 0
    while playback.next and len(times_s) < most:
        times_s += [steps * STEP_S for _ in playback.advance(STEP_S if steps else 0)]
        steps += 1
    return times_s


def restamped(clip, times_s):
    clip.frames = [replace(clip.frames[0], stamp_s=clip.origin_s + each) for each in times_s]
    return open_recording(clip.bag())


def test_gaps_are_kept_and_jumps_take_no_time(clip):
    run_s = [0.1 * number for number in range(6)]
    playback = Playback(
        restamped(clip, [at + s for at in (0, 5.5, -99, 9999) for s in run_s]).records()
    )
    expected_s = [at + s for at in (0, 5.5, 6.03, 6.53 + LONGEST_GAP_S) for s in run_s]
    assert release_times_s(playback) == pytest.approx(expected_s, abs=1.1 * STEP_S)


def test_a_stalled_player_slows_down_and_drops_nothing(clip):
    playback = Playback(open_recording(clip.bag()).records())
    bursts = [len(list(playback.advance(10.0))) for _ in range(15)]
    assert max(bursts) <= 3
    assert sum(bursts) == 30


def test_the_clock_runs_between_frames(clip):
    playback = Playback(restamped(clip, [0, 1]).records())
    list(playback.advance(0.0)), list(playback.advance(0.4))
    assert playback.time_s - clip.origin_s == pytest.approx(0.4, abs=1e-5)


def test_results_keep_their_heartbeat_through_a_silence_whatever_was_latched_before(tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        writer.write(Patient(stamp_s=0.0))
        writer.write(AlarmState(stamp_s=0.0))
        writer.write(VolumeSample(stamp_s=500.0, state=State.MEASURING))
        writer.write(AlarmState(stamp_s=501.0))
        writer.write(VolumeSample(stamp_s=502.0, state=State.MEASURING))
    times_s = release_times_s(Playback(open_recording(tmp_path / "bag").records()))
    assert times_s == pytest.approx([0, 0, 0, 1, 2], abs=1.1 * STEP_S)
