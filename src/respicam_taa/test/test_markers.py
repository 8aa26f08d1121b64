import math
from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_core.records import Asynchrony, MarkerBelts, Notice, State, TorsoFrame, VolumeSample
from respicam_phantom.room import Room
from respicam_taa.markers.stickers import StickerTracker
from respicam_taa.settings import AsynchronySettings
from respicam_taa.stage import AsynchronyStage

SKIN = (215, 175, 150)
STICKERS = {(220, 30, 30): (60.3, 40.6), (30, 190, 50): (120.0, 41.2), (30, 60, 220): (90.7, 110.4)}


@pytest.fixture(scope="module")
def worn(film):
    return film(
        seconds=12,
        fps=10,
        room=Room(stickers=True),
        sensor={"colour": True, "width": 320, "height": 288},
        placement={"roll_deg": 130, "distance_mm": 600},
        breathing={"rate_bpm": 40, "phase_deg": -70, "variability": 0},
    )


def made(kind, records, **settings):
    stage = AsynchronyStage(AsynchronySettings(markers=True, **settings))
    return [out for each in records for out in stage.push(each) if isinstance(out, kind)]


def painted(stickers=STICKERS, radius=6):
    fine = np.full((160 * 8, 200 * 8, 3), SKIN, np.uint8)
    for colour, place in stickers.items():
        cv2.circle(fine, [round(8 * each + 3.5) for each in place], 8 * radius, colour, -1)
    return cv2.resize(fine, (200, 160), interpolation=cv2.INTER_AREA)


def test_belts_give_rate_and_phase_whatever_the_region_thinks_of_the_head(worn):
    frames = [replace(each, head_known=False) for each in worn.frames]
    belts, indices = made(MarkerBelts, frames), made(Asynchrony, frames)[-1]
    assert belts[-1].rate_bpm == indices.rate_bpm == pytest.approx(40, abs=0.5)
    assert belts[-1].phase_angle_deg == pytest.approx(-70, abs=3)
    assert indices.source == "markers"
    true_mm = np.ptp(worn.truth.displacements_mm(worn.simulation.times_s())[:, 1])
    assert 0.7 * true_mm < np.ptp([each.abdomen_mm for each in belts]) < 1.1 * true_mm


def test_plain_video_gives_the_rate_alone(worn):
    video = [TorsoFrame(stamp_s=f.stamp_s, state=f.state, colour=f.colour) for f in worn.frames]
    last = made(MarkerBelts, video)[-1]
    assert last.rate_bpm == pytest.approx(40, abs=0.5)
    assert math.isnan(last.phase_angle_deg) and math.isnan(last.thorax_mm)


def test_a_hidden_sticker_is_named_and_stops_the_numbers(worn):
    def covered(frame):
        blue = frame.colour[..., 2] > frame.colour[..., 0] + 60.0
        return replace(frame, colour=np.where(blue[..., None], np.uint8(SKIN), frame.colour))

    frames = [*worn.frames[:60], *map(covered, worn.frames[60:75]), *worn.frames[75:]]
    belts = made(MarkerBelts, frames)
    assert math.isfinite(belts[59].rate_bpm)
    for each in belts[60:75]:
        assert (each.state, each.hidden) == (State.OCCLUDED, ("navel",))
        assert np.isnan([each.rate_bpm, each.phase_angle_deg, each.abdomen_mm]).all()
    assert belts[75].state is State.MEASURING
    (notice,) = made(Notice, frames)
    assert "navel" in notice.message


def test_without_colour_it_says_so_and_uses_the_volumes(paradox):
    sample = VolumeSample(stamp_s=paradox.frames[-1].stamp_s, state=State.MEASURING)
    assert [each.kind for each in made(Notice, paradox.frames)] == ["no_colour"]
    assert made(MarkerBelts, paradox.frames)[-1].state is State.NO_SIGNAL
    assert [each.source for each in made(Asynchrony, [*paradox.frames, sample])] == ["depth"]


@pytest.mark.parametrize("brightness", [1.0, 0.4])
def test_centres_are_found_to_a_tenth_of_a_pixel_among_toys(brightness):
    picture = painted()
    cv2.circle(picture, (170, 130), 20, (220, 30, 30), -1)
    cv2.rectangle(picture, (0, 0), (199, 8), (30, 60, 220), -1)
    found = StickerTracker("red,green,blue").find((picture * brightness).astype(np.uint8), 0)
    places = np.array([(each.x, each.y) for each in found])
    assert places == pytest.approx(np.array(list(STICKERS.values())), abs=0.1)


def test_a_half_covered_sticker_counts_as_hidden():
    tracker, picture = StickerTracker("red,green,blue"), painted()
    assert all(tracker.find(picture, 0))
    picture[:, :60] = SKIN
    assert [each is None for each in tracker.find(picture, 1)] == [True, False, False]


def test_a_toy_does_not_stand_in_for_a_sticker():
    picture = painted(dict(list(STICKERS.items())[1:]))
    cv2.circle(picture, (40, 60), 20, (220, 30, 30), -1)
    assert not all(StickerTracker("red,green,blue").find(picture, 0))


def test_stickers_are_found_again_after_a_move():
    tracker = StickerTracker("red,green,blue")
    tracker.find(painted(), 0)
    left, _, _ = tracker.find(np.roll(painted(), 35, axis=1), 1)
    assert left.x == pytest.approx(95.3, abs=0.1)


@pytest.mark.parametrize("colours", ["", "red,red,blue", "red,green", "red,green,beige"])
def test_unusable_colours_are_refused(colours):
    with pytest.raises(InputError, match="three different colours"):
        AsynchronySettings(sticker_colours=colours)
