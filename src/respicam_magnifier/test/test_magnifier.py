import math

import cv2
import numpy as np
import pytest
from pytest import approx

from respicam_bench.magnifier import judged
from respicam_core.age import age_in_days
from respicam_core.pipeline import Pipeline
from respicam_core.records import (
    Activity,
    FusedVitals,
    ImageMotion,
    MagnifiedPicture,
    Patient,
    RegionSource,
    State,
    TorsoFrame,
)
from respicam_magnifier.settings import MagnifierSettings
from respicam_magnifier.stage import MagnifierStage

ROWS, COLUMNS = np.indices((36, 44), np.float32)
TEXTURE = 1000 + 700 * cv2.GaussianBlur(np.random.default_rng(0).normal(size=(36, 44)), (0, 0), 1.3)
CHEST = np.exp(-((ROWS - 18) ** 2 + (COLUMNS - 22) ** 2) / 50)
CURTAIN = (COLUMNS < 6).astype(np.float32)


def breaths(rate_bpm, pause=(0, 0), size=1.0):
    def volume(time_s):
        breathed_s = time_s - np.clip(time_s - pause[0], 0, pause[1] - pause[0])
        return size * math.sin(math.pi * breathed_s * rate_bpm / 60) ** 2

    return volume


def film(volume, seconds, fps=10, spoil=lambda picture, _: picture, curtain=lambda _: 0, **fields):
    """A cloth whose middle slides a fifth of a cell with each breath."""
    random = np.random.default_rng(1)
    for time_s in np.arange(0, seconds, 1 / fps).tolist():
        shift = 0.2 * (volume(time_s) * CHEST + curtain(time_s) * CURTAIN)
        picture = cv2.remap(
            TEXTURE, COLUMNS, ROWS + shift, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT
        )
        picture = spoil(picture, time_s) + random.normal(0, 2, picture.shape)
        values = {"state": State.MEASURING, "infrared": picture.astype(np.float32)} | fields
        yield TorsoFrame(stamp_s=time_s, **values)


def run(frames, age="5y", kind=ImageMotion, **settings):
    pipeline = Pipeline([MagnifierStage(MagnifierSettings(**settings))], watched={kind})
    patient = Patient(stamp_s=0.0, age_days=age_in_days(age))
    return [each for each in pipeline.run([patient, *frames]) if isinstance(each, kind)]


def verdicts(frames, age="5y"):
    return [each for each in judged(frames, age) if isinstance(each, FusedVitals)]


def at(records, stamp_s):
    return next(each for each in records if each.stamp_s >= stamp_s)


@pytest.mark.parametrize(
    ("age", "rate_bpm", "fps"), [("10d", 100, 30), ("10d", 45, 5), ("5y", 24, 15), ("30y", 6, 5)]
)
def test_the_rate_is_found_at_any_age_and_frame_rate(age, rate_bpm, fps):
    seconds = 15 + 240 / rate_bpm
    motions = run(film(breaths(rate_bpm), seconds, fps), age)
    last = verdicts(film(breaths(rate_bpm), seconds, fps), age)[-1]
    assert last.rate_bpm == approx(rate_bpm, abs=1)
    assert motions[-1].quality > 0.5
    assert len(motions) <= 10 * seconds + 1


def test_three_noisy_pictures_to_a_breath_give_no_wrong_rate_and_no_pause():
    said = verdicts(film(breaths(90), 18, fps=5), "10d")
    assert not any(abs(each.rate_bpm - 90) > 2 or each.activity is Activity.PAUSE for each in said)


def test_a_long_pause_is_timed_in_spite_of_pulse_drift_and_lights():
    def volume(time_s):
        return breaths(24, (20, 110))(time_s) + 0.04 * math.sin(6.5 * time_s) + time_s / 200

    def spoil(picture, time_s):
        return picture * (1 + 0.6 * (time_s // 7 % 2) * (1 + COLUMNS / 200))

    said = verdicts(film(volume, 115, spoil=spoil))
    longest = max(said[100:], key=lambda each: each.still_s)
    assert (longest.stamp_s, longest.still_s) == (approx(111.5, abs=1.5), approx(90, abs=1.5))
    assert math.isnan(longest.rate_bpm)
    assert next(each.stamp_s for each in said if each.still_s >= 10) == approx(30, abs=1)
    assert said[-1].activity is Activity.BREATHING


@pytest.mark.parametrize(
    "spoil",
    [
        lambda picture, _: picture,
        lambda picture, time_s: picture * (1 + 0.04 * math.sin(2.5 * time_s)),
        lambda picture, time_s: np.minimum(picture * (1 + 0.2 * math.sin(2.5 * time_s)), 1100),
        lambda picture, _: 0 * picture,
    ],
    ids=["noise", "swinging gain", "flicker with clipping", "darkness"],
)
def test_a_still_scene_has_no_breathing(spoil):
    motions = run(film(lambda _: 0, 40, spoil=spoil))
    assert {each.state for each in motions} == {State.SEARCHING}


def test_a_codecs_key_frames_neither_hide_breathing_nor_end_a_pause():
    def spoil(picture, time_s):
        return picture + np.random.default_rng(int(time_s // 2)).normal(0, 2.5, picture.shape)

    said = verdicts(film(breaths(24, (30, 70)), 60, spoil=spoil))
    assert at(said, 29.5).rate_bpm == approx(24, abs=1)
    assert said[-1].still_s == approx(30, abs=2)


def test_a_picture_gone_black_is_lost_sight_and_no_pause():
    motions = run(film(breaths(24), 35, spoil=lambda picture, time_s: picture * (time_s < 20)))
    assert motions[195].state is State.MEASURING
    assert all(each.state is not State.MEASURING for each in motions[205:])


def test_a_hand_passing_during_a_pause_does_not_lose_the_patient():
    def spoil(picture, time_s):
        return np.where((abs(ROWS - 18) < 4) & (22 < time_s < 27), 2000, picture)

    frames = list(film(breaths(24, (20, 60)), 40, spoil=spoil))
    assert run(frames)[230].state is State.MOVING
    assert verdicts(frames)[-1].still_s >= 10


def test_a_curtain_neither_gives_the_rate_nor_hides_a_pause():
    said = verdicts(film(breaths(24, (30, 70)), 60, curtain=breaths(17, size=4)))
    assert at(said, 29.5).rate_bpm == approx(24, abs=1)
    assert said[-1].still_s == approx(30, abs=1.5)


def test_breathing_that_turns_shallow_is_found_again_before_it_passes_for_apnoea():
    said = verdicts(film(lambda time_s: breaths(24)(time_s) * (1 if time_s < 20 else 0.18), 45))
    assert not any(each.still_s >= 10 for each in said)
    assert said[-1].rate_bpm == approx(24, abs=1)


@pytest.mark.parametrize(
    ("fields", "state"),
    [({"state": State.OCCLUDED}, State.OCCLUDED), ({"infrared": None}, State.NO_SIGNAL)],
)
def test_without_a_usable_picture_it_still_speaks_and_gives_no_numbers(fields, state):
    motions = run(film(breaths(24), 3, **fields))
    assert len(motions) == 30
    assert all(each.state is state and math.isnan(each.motion) for each in motions)


def test_a_new_patient_is_learnt_anew():
    frames = list(film(breaths(24), 16))
    motions = run([*frames[:150], Patient(stamp_s=15.0, admission=1), *frames[150:]])
    assert (motions[149].state, motions[-1].state) == (State.MEASURING, State.SEARCHING)


def test_stamps_that_start_again_give_the_same_rate():
    frames = list(film(breaths(24), 20))
    assert verdicts(frames + frames)[-1].rate_bpm == approx(24, abs=1)


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (90, 160)])
def test_any_size_of_crop_and_cells_without_a_value_are_taken(shape):
    picture = np.full(shape, 5, np.float32)
    picture[0, 0] = np.nan
    pictures = run(film(lambda _: 0, 4, infrared=picture), kind=MagnifiedPicture)
    assert {each.pixels.shape for each in pictures} == {(320, 320)}


def test_the_picture_magnifies_the_chest_by_about_its_gain():
    frames = list(film(breaths(24), 20))
    swings = {}
    for gain in (1, 15):
        pictures = np.array([each.pixels for each in run(frames, kind=MagnifiedPicture, gain=gain)])
        swings[gain] = pictures[-25:, 140:180, 140:180].std(axis=0).mean()
    assert 7 < swings[15] / swings[1] < 15


def test_a_plain_video_stays_in_colour():
    colour = np.full((72, 88, 3), (200, 100, 50), np.uint8)
    frames = list(film(breaths(24), 1, source=RegionSource.PICTURE, colour=colour))
    red, green, blue = run(frames, kind=MagnifiedPicture)[0].pixels[160, 160]
    assert red > green > blue
    assert run(frames)[0].source == "luminance"
