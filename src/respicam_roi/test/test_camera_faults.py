from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from respicam_core.records import Fault, Frame, RegionSource, State
from respicam_phantom.sensor import Sensor
from respicam_roi.stream.stamps import StampRepair


@pytest.fixture(scope="module")
def clip(film):
    return list(film(sensor=Sensor(160, 144), seconds=24, fps=15).frames())


def moved(frames, by_s):
    return [replace(frame, stamp_s=frame.stamp_s + by_s) for frame in frames]


def faults(seen, start_s, end_s=np.inf):
    return {view.fault for view in seen.views if start_s <= seen.time_s(view) < end_s}


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([0.033, 0.033, 0.066, 0, -0.01, -0.2, 0.233, -60, 25, 4e-5])))
def test_repaired_stamps_always_increase(steps_s):
    repair = StampRepair()
    stamps_s = [repair.repair(raw).seconds for raw in accumulate(steps_s, initial=1.75e9)]
    assert (np.diff(stamps_s) > 5e-5).all() and repair.offset_s >= 0


def test_a_jump_back_is_reported_and_its_return_uses_up_the_offset(clip, run):
    seen = run(clip[:150] + moved(clip[150:200], -0.4) + clip[200:])
    assert [notice.kind for notice in seen.notices] == ["stamp_jump"]
    assert seen.is_steady(8, 9.9) and seen.is_steady(10.1)
    assert seen.last.segment == seen.between(8)[0].segment + 1
    assert max(view.stamp_offset_s for view in seen.views) == pytest.approx(0.4, abs=0.01)
    assert seen.last.stamp_s == clip[-1].stamp_s


@pytest.mark.parametrize(
    "spoil",
    [
        lambda clip: [*clip[:150], replace(clip[150], stamp_s=clip[149].stamp_s), *clip[151:]],
        lambda clip: [*clip[:150], *moved(clip[150:152], 3600), *clip[152:]],
        lambda clip: [*clip[:150], *moved(clip[150:151], -1e9), *clip[151:]],
        lambda clip: [*clip[:150], clip[151], clip[150], *clip[152:]],
        lambda clip: [frame for frame in clip for _ in range(2)],
    ],
    ids=["repeated stamp", "from the future", "from 1970", "swapped", "all sent twice"],
)
def test_a_few_stray_frames_change_nothing(clip, run, spoil):
    seen = run(spoil(clip[:200]))
    assert seen.is_steady(8) and not seen.notices and seen.last.stamp_s == clip[199].stamp_s
    assert seen.views[-1].frame_rate_hz == pytest.approx(15, abs=1)


def test_stamps_that_stand_still_give_no_numbers(clip, run):
    seen = run(clip[:150] + [replace(frame, stamp_s=clip[150].stamp_s) for frame in clip[150:]])
    assert seen.states(11) == {State.NO_SIGNAL} and "stamps" in seen.views[-1].detail


def test_each_pass_of_a_looping_bag_is_a_segment_at_the_true_pace(clip, run):
    halved = clip[:180:2]
    seen = run(clip[:180] + halved + clip[:180])
    assert seen.is_steady(12.2, 23.8) and seen.is_steady(24.2)
    assert len({each.segment for each in seen.between(8)}) == 3
    assert seen.time_s(seen.last) == pytest.approx(36, abs=0.3)


def test_measuring_resumes_at_once_after_a_gap(clip, run):
    seen = run(clip[:150] + clip[300:])
    assert seen.is_steady(20) and seen.last.segment == seen.between(8)[0].segment + 1
    assert faults(seen, 0) == {Fault.NONE} and "ahead" in seen.notices[0].message


def test_a_frozen_picture_is_named_and_measuring_resumes(clip, run):
    frozen = [replace(clip[149], stamp_s=frame.stamp_s) for frame in clip[150:250]]
    seen = run(clip[:150] + frozen + clip[250:])
    assert faults(seen, 10.4, 16.6) == {Fault.FROZEN}
    assert seen.states(10.4, 16.6) == {State.NO_SIGNAL} and seen.is_steady(17)


def test_a_picture_that_is_frozen_from_the_start_is_named(clip, run):
    seen = run(replace(clip[0], stamp_s=frame.stamp_s) for frame in clip)
    assert faults(seen, 4) == {Fault.FROZEN}


def test_a_doubled_frame_is_no_fault(clip, run):
    doubled = [replace(clip[i - i % 2], stamp_s=frame.stamp_s) for i, frame in enumerate(clip)]
    assert run(doubled).is_steady(8)


def test_a_falling_frame_rate_warns_and_then_stops_the_numbers(clip, run):
    seen = run(clip[:120] + clip[120:210:3] + clip[210:300:30] + clip[300:])
    assert seen.is_steady(7, 14.1) and seen.notices[0].kind == "frame_rate"
    assert faults(seen, 17.9, 20.1) == {Fault.LOW_FRAME_RATE} and seen.is_steady(22)


@pytest.mark.parametrize("spoil", [lambda _: None, lambda camera: replace(camera, width=80)])
def test_depth_without_its_calibration_gives_nothing(clip, run, spoil):
    seen = run(replace(frame, camera=spoil(frame.camera)) for frame in clip[:20])
    assert faults(seen, 0) == {Fault.UNCALIBRATED} and seen.last.depth_mm is None


def test_a_covered_lens_is_an_occlusion(clip, run):
    blind = [replace(frame, depth_mm=0 * frame.depth_mm) for frame in clip]
    seen = run(clip[:120] + blind[120:300] + clip[300:])
    assert seen.states(8.1, 19.9) == {State.OCCLUDED} and seen.is_steady(21)
    assert "no depth" in run(blind).views[-1].detail


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (7, 300), (40, 50)])
def test_pictures_of_nothing_but_noise_are_never_measured(clip, run, shape):
    random = np.random.default_rng(0)
    camera = replace(clip[0].camera, height=shape[0], width=shape[1])
    noise = (random.integers(0, 65535, shape).astype(np.uint16) for _ in range(80))
    seen = run(Frame(stamp_s=i / 6, camera=camera, depth_mm=each) for i, each in enumerate(noise))
    assert State.MEASURING not in seen.states(0)


def test_a_plain_video_is_passed_on_whole_until_it_freezes(run):
    random = np.random.default_rng(0)
    pictures = [random.integers(0, 255, (720, 1280, 3), np.uint8) for _ in range(4)]
    seen = run(Frame(stamp_s=i / 4, colour=pictures[min(i, 3)]) for i in range(16))
    first = seen.torsos[0]
    assert (first.state, first.source) == (State.MEASURING, RegionSource.PICTURE)
    assert (first.infrared.shape, first.colour.shape) == ((90, 160), (360, 640, 3))
    assert seen.views[-1].fault is Fault.FROZEN
