"""Frames that are repeated, misplaced or misdated are left out; real jumps and gaps are not."""

from dataclasses import replace

import numpy as np
import pytest

from respicam_core.records import Frame, Notice
from respicam_core.stray_frames import StrayFilter, first_sound
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings


def kept(frames):
    """Takes and gives pairs of a stamp and the frame's true number."""
    first_s = frames[first_sound([stamp_s for stamp_s, _ in frames[:9]])][0]
    sieve, arrivals = StrayFilter(first_s), (Frame(stamp_s=s, frame_id=n) for s, n in frames)
    return [(each.stamp_s, each.frame_id) for frame in arrivals for each in sieve.admitted(frame)]


def stream(random, count=60):
    step_s = random.choice([1 / 30, 0.1, 0.2])
    return [(1e9 + step_s * (n + random.uniform(-0.1, 0.1)), n) for n in range(count)]


@pytest.mark.parametrize("fault", ["repeated", "misdated", "misplaced"])
def test_a_few_strays_anywhere_leave_only_true_stamps_in_order(fault):
    random = np.random.default_rng(1)
    for _ in range(300):
        frames, count = stream(random), random.integers(1, 5)
        at = random.integers(0, 61 - count)
        run, faulty = frames[at : at + count], list(frames)
        if fault == "repeated":
            faulty[at:at] = run
        elif fault == "misdated":
            off_s = random.choice([3600, -3600, -1e9])
            faulty[at : at + count] = [(stamp_s + off_s, n) for stamp_s, n in run]
        else:
            faulty.insert(min(at + count, 59), faulty.pop(at))
        result = kept(faulty)
        assert result == sorted(set(result) & set(frames))
        assert len(result) >= 60 - count * (fault != "repeated")


@pytest.mark.parametrize("jump_s", [-3600, -5, -1.1, 0.5, 20, 3600])
def test_a_real_jump_or_gap_is_passed_on(jump_s):
    random = np.random.default_rng(2)
    for at in range(6, 54):
        frames = [(stamp_s + jump_s * (n >= at), n) for stamp_s, n in stream(random)]
        assert kept(frames) == frames


def test_lost_frames_and_a_camera_that_hangs_are_passed_on():
    random = np.random.default_rng(3)
    sparse = [frame for frame in stream(random, 600) if random.random() < 0.25]
    sparse += [(sparse[-1][0] + 0.1 * n, n) for n in range(1, 6)]
    assert kept(sparse) == sparse
    assert len(kept(sparse + sparse[-1:] * 100)) == len(sparse) + 100


@pytest.mark.parametrize("at", [0, 1, 12, 29])
def test_a_stamp_from_the_future_moves_neither_the_origin_nor_the_end(clip, at):
    others = [frame.stamp_s for index, frame in enumerate(clip.frames) if index != at]
    clip.frames[at] = replace(clip.frames[at], stamp_s=clip.origin_s + 3600)
    recording = open_recording(clip.bag(storage="sqlite3"), ReadSettings(end_s=100))
    *frames, notice = recording.records()
    assert recording.origin_s == pytest.approx(others[0], abs=1e-6)
    assert [frame.stamp_s for frame in frames] == pytest.approx(others, abs=1e-6)
    assert notice.message.endswith("left out: 1.")


def test_doubled_depth_keeps_its_infrared(clip):
    with BagWriter(path := clip.folder / "bag") as bag:
        for frame in clip.frames:
            bag.write(frame)
            bag.write(replace(frame, infrared=None, colour=None))
    frames = [each for each in open_recording(path).records() if isinstance(each, Frame)]
    assert np.array_equal([f.infrared for f in frames], [f.infrared for f in clip.frames])


@pytest.mark.parametrize("offset_s", [0.02, 500])
def test_infrared_on_another_clock_is_paired(clip, offset_s):
    def late(frame, header):
        seconds, nanoseconds = divmod(round((frame.stamp_s + offset_s) * 1e9), 10**9)
        stamp = replace(header.stamp, sec=seconds, nanosec=nanoseconds)
        return clip.infrared(frame, replace(header, stamp=stamp))

    topics = {"/ir/image_raw": late, "/depth/image_raw": "depth", "/depth/camera_info": "info"}
    records = list(open_recording(clip.bag(topics), ReadSettings(end_s=2.55)).records())
    last = [each for each in records if isinstance(each, Frame)][-1]
    mates = clip.frames[25 : 26 + (offset_s > 1)]  # arrival does not tell which of two
    assert any(np.array_equal(last.infrared, each.infrared) for each in mates)
    assert any(isinstance(each, Notice) for each in records) == (offset_s > 1)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
@pytest.mark.parametrize("pace", [1, 4])
def test_a_late_start_skips_nothing_wanted_whatever_the_log_times(clip, storage, pace):
    clip.frames = [replace(f, stamp_s=clip.origin_s + n) for n, f in enumerate(clip.frames)]
    messages, origin_ns = clip.messages, round(clip.origin_s * 1e9)
    clip.messages = lambda topics: (
        (topic, origin_ns + (ns - origin_ns) // pace, each) for topic, ns, each in messages(topics)
    )
    recording = open_recording(clip.bag(storage=storage), ReadSettings(start_s=6))
    assert [frame.stamp_s - clip.origin_s for frame in recording.records()] == list(range(6, 30))
    assert recording.duration_s == pytest.approx(29 / pace)
