"""What keeps a rhythm in a plain video, and is no chest."""

import math

import cv2
import numpy as np
import pytest
from pytest import approx

from respicam_bench.magnifier import judged
from respicam_core.records import FusedVitals, RegionSource, State, TorsoFrame

ROWS, COLUMNS = np.indices((90, 120), np.float32)
WHITE = np.random.default_rng(0).standard_normal((40, 90, 120), np.float32)
CLOTH = 120 + 150 * cv2.GaussianBlur(WHITE[0], (0, 0), 1.8)


def spot(row, column):
    return np.exp(-((ROWS - row) ** 2 + (COLUMNS - column) ** 2) / 200)


def box(row, column):
    return (spot(row, column) > 0.2).astype(np.uint8)


def wave(rate_bpm, time_s):
    return math.sin(math.pi * time_s * rate_bpm / 60) ** 2


def moved(cells, rate_bpm, until_s=math.inf):
    def alter(picture, time_s):
        across = COLUMNS + wave(rate_bpm, min(time_s, until_s)) * cells
        return cv2.remap(picture, across, ROWS, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT)

    return alter


def clock(picture, time_s):
    strokes = np.zeros(picture.shape, np.uint8)
    cv2.putText(strokes, f"{time_s + 75:05.0f}", (30, 30), cv2.FONT_HERSHEY_PLAIN, 0.8, 255)
    return np.maximum(picture, strokes)


def fading_lamp(picture, time_s):
    return picture + 40 * wave(30, time_s) * (spot(45, 60) > 0.9).astype(np.float32)


def key_frames(picture, time_s):
    """Sharp at each key frame, and ever softer until the next."""
    return cv2.GaussianBlur(picture, (5, 5), 0.4 + 0.1 * (time_s % 2))


CURTAIN = moved((COLUMNS < 16).astype(np.float32), 21)
CHEST = moved(0.5 * spot(50, 60), 36, until_s=20)


def watch(*alters, seconds=20, labels=None):
    random, frames = np.random.default_rng(1), []
    for time_s in np.arange(0, seconds, 0.1).tolist():
        picture = CLOTH
        for alter in alters:
            picture = alter(picture, time_s)
        picture = picture + np.roll(WHITE[random.integers(1, 40)], random.integers(9000))
        fields = {"source": RegionSource.PICTURE, "infrared": picture, "labels": labels}
        frames.append(TorsoFrame(stamp_s=time_s, state=State.MEASURING, **fields))
    return [each for each in judged(frames, "3m") if isinstance(each, FusedVitals)]


@pytest.mark.parametrize("impostor", [clock, fading_lamp, key_frames, CURTAIN])
def test_a_still_cot_has_no_breathing(impostor):
    assert {each.state for each in watch(impostor, seconds=30)} == {State.SEARCHING}


@pytest.mark.parametrize("impostor", [clock, CURTAIN])
def test_the_chest_is_measured_beside_it_and_its_pause_is_timed(impostor):
    verdicts = watch(CHEST, impostor, seconds=42)
    assert verdicts[97].rate_bpm == approx(36, abs=1)
    assert verdicts[-1].still_s == approx(22, abs=1.5)


def test_a_fast_and_deep_breath_is_not_taken_for_digits():
    assert watch(moved(3 * spot(50, 60), 90))[-1].rate_bpm == approx(90, abs=2)


def test_what_sways_beside_a_still_torso_that_the_detector_sees_is_not_measured():
    toy = moved(0.5 * spot(25, 95) ** 2, 30)
    assert watch(toy)[-1].rate_bpm == approx(30, abs=1)
    assert watch(toy, labels=box(50, 55))[-1].state is State.SEARCHING


def test_a_chest_at_the_edge_is_measured_if_the_detector_sees_it():
    chest = moved(0.5 * spot(50, 10), 36)
    assert watch(chest, labels=box(50, 10))[-1].rate_bpm == approx(36, abs=1)


def test_a_wrong_box_does_not_hide_a_chest_in_the_middle():
    assert watch(CHEST, labels=box(15, 105))[-1].rate_bpm == approx(36, abs=1)
