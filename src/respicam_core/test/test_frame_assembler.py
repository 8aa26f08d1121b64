from itertools import permutations

import numpy as np
import pytest

from respicam_core.frame_assembler import KEPT_IMAGES, PATIENCE_FRAMES, FrameAssembler
from respicam_core.records import SecondFrame


def picture(value, shape=(4, 6)):
    return np.full(shape, value, np.uint16)


@pytest.mark.parametrize("order", [*permutations(["add_depth", "add_infrared", "add_colour"])])
def test_a_frame_comes_as_soon_as_its_last_image(order):
    assembler = FrameAssembler()
    for index in range(4):
        *early, (frame,) = (getattr(assembler, add)(index / 30, picture(index)) for add in order)
        assert early == [[], []]
        assert frame.depth_mm[0, 0] == frame.infrared[0, 0] == frame.colour[0, 0] == index


def test_a_missing_image_holds_its_frame_only_until_the_next():
    assembler = FrameAssembler()
    assembler.add_infrared(0.0, picture(0))
    assembler.add_depth(0.0, picture(0))
    assembler.add_depth(0.1, picture(1))
    late, whole = assembler.add_depth(0.2, picture(2)) + assembler.add_infrared(0.2, picture(2))
    assert (late.stamp_s, late.infrared) == (0.1, None)
    assert whole.infrared[0, 0] == 2


def test_a_stream_that_has_stopped_is_no_longer_waited_for():
    assembler = FrameAssembler()
    assembler.add_infrared(0.0, picture(0))
    for index in range(PATIENCE_FRAMES + 2):
        assembler.add_depth(index / 10, picture(index))
    assert [frame.stamp_s for frame in assembler.add_depth(5.0, picture(9))] == [5.0]


def test_a_stream_that_starts_late_and_follows_depth_is_waited_for():
    assembler = FrameAssembler()
    for index in range(10):
        assembler.add_depth(index / 10, picture(index))
    assembler.add_infrared(0.9, picture(9))
    (frame,) = assembler.add_depth(1.0, picture(10)) + assembler.add_infrared(1.0, picture(10))
    assert frame.infrared[0, 0] == 10


def test_infrared_may_run_ahead():
    assembler = FrameAssembler(SecondFrame)
    for index in range(8):
        assembler.add_infrared(index / 30, picture(index))
    frames = [f for index in range(8) for f in assembler.add_depth(index / 30, picture(index))]
    assert [frame.infrared[0, 0] for frame in frames] == list(range(8))
    assert all(isinstance(frame, SecondFrame) for frame in frames)


def test_colour_that_is_not_aligned_is_left_out():
    assembler = FrameAssembler()
    assembler.add_colour(0.004, picture(1, (8, 12, 3)))
    (frame,) = assembler.add_depth(0.0, picture(1)) + assembler.flush()
    assert frame.colour is None


def test_colour_alone_is_a_video_unless_there_has_been_depth():
    video, camera = FrameAssembler(), FrameAssembler()
    camera.add_depth(-1.0, picture(1))
    count = 2 * KEPT_IMAGES
    for assembler, expected in ((video, count), (camera, 0)):
        frames = [f for i in range(count) for f in assembler.add_colour(i, picture(i, (4, 6, 3)))]
        assert [frame.stamp_s for frame in frames] == list(range(expected))


@pytest.mark.parametrize("infrared_first", [True, False])
@pytest.mark.parametrize(
    ("fps", "offset_s"), [(30, 0.016), (30, 1 / 60), (30, 0.02), (15, 0.025), (5, -0.06), (30, 3e3)]
)
def test_infrared_with_offset_stamps_is_paired(fps, offset_s, infrared_first):
    assembler, frames = FrameAssembler(), []
    jitter_s = np.random.default_rng(0).normal(0, 0.0005, 100)
    for index in range(100):
        steps = [(assembler.add_depth, 0), (assembler.add_infrared, offset_s + jitter_s[index])]
        for add, late_s in steps[:: -1 if infrared_first else 1]:
            frames += add(index / fps + late_s, picture(index))
    paired = [each for each in frames[10:] if each.infrared is not None]
    assert len(paired) >= 85
    assert all(abs(int(each.infrared[0, 0]) - int(each.depth_mm[0, 0])) <= 1 for each in paired)
    assert ("paired by arrival" in assembler.warning) == (offset_s > 1)


def test_infrared_of_another_size_is_told_of():
    assembler = FrameAssembler()
    assembler.add_infrared(0.0, picture(1, (8, 12)))
    assembler.add_depth(0.0, picture(1))
    assembler.flush()
    assert "infrared images are 12×8 and the depth images 6×4" in assembler.warning
