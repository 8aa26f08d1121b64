from dataclasses import replace

import numpy as np
import pytest

from respicam_core.records import BodyView, DepthPicture, Patient, Presence, RegionPicture, State
from respicam_phantom.breathing import Change, Pause
from respicam_phantom.disturbances import (
    Away,
    Bump,
    Carer,
    Cover,
    Fan,
    Hand,
    RaisedBed,
    Shift,
    Tube,
    Turn,
)
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_roi.geometry.cells import Reference, Window
from respicam_roi.settings import RegionSettings
from respicam_roi.stage import RegionStage


def test_a_long_apnoea_keeps_the_region(watch):
    seen = watch(breathing={"pauses": (Pause(8, 200),)}, disturbances=(Carer(),), seconds=90, fps=5)
    assert seen.is_steady(8) and seen.last.quality > 0.8


@pytest.mark.parametrize(
    "change", [{"tidal_volume_ml": 700}, {"tidal_volume_ml": 1200, "paradox": True, "rate_bpm": 45}]
)
def test_deep_breaths_and_retractions_are_not_movement(watch, change):
    seen = watch(
        breathing={"changes": (Change(7, **change),)}, placement=Placement(tilt_deg=30), seconds=16
    )
    assert seen.is_steady(7)


@pytest.mark.parametrize("event", [Shift(8), Turn(8), Bump(8), RaisedBed(8), Cover(8)])
def test_measuring_resumes_after_a_movement_without_a_breath(watch, event):
    seen = watch(disturbances=(event,), breathing={"pauses": (Pause(6, 60),)}, seconds=17)
    end_s = 8 + event.move_s
    assert State.MEASURING not in seen.states(
        8 + event.move_s / 2 + 0.2 * (event.move_s == 1), end_s
    )
    assert seen.is_steady(end_s + 2.5) and seen.off_torso_mm() < 30 and seen.head_cosine() > 0.99


def test_a_large_occlusion_stops_the_numbers_and_keeps_the_region(watch):
    seen = watch(disturbances=(Hand(8, 12, cover=0.9),), seconds=22)
    assert seen.states(8.7, 19.3) == {State.OCCLUDED}
    assert seen.is_steady(20.6) and seen.last.segment == seen.between(7)[0].segment


@pytest.mark.parametrize(("cover", "height_mm"), [(0.5, 60), (0.3, 15), (0.3, 250)])
def test_what_shows_beside_an_arm_is_measured_once_the_arm_has_landed(watch, cover, height_mm):
    seen = watch(disturbances=(Hand(8, 12, cover=cover, height_mm=height_mm),), seconds=22)
    before, under = seen.between(7)[0], seen.between(18)[0]
    assert State.OCCLUDED in seen.states(8, 9) and seen.is_steady(12)
    assert under.segment == before.segment and under.hidden_share == pytest.approx(cover, abs=0.08)
    assert np.nanmax(np.abs(under.depth_mm - before.depth_mm)[before.labels > 0]) < 10


def test_a_hand_that_was_there_first_is_left_out_until_it_goes(watch):
    seen = watch(disturbances=(Hand(0, 10, cover=0.4),), seconds=20)
    assert (
        seen.is_steady(7, 9)
        and seen.all(BodyView)[7].unseen_share + seen.between(8)[0].hidden_share > 0.1
    )
    assert seen.is_steady(16.5) and seen.gain(16.5) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("event", [Hand(8, cover=0.1), Tube(8)])
def test_a_small_occlusion_is_blanked_and_its_share_is_told(watch, event):
    seen = watch(disturbances=(event,))
    before = seen.between(7)[0]
    assert seen.is_steady(7) and 0.03 < seen.last.hidden_share < 0.2
    assert np.nanmax(np.abs(seen.last.depth_mm - before.depth_mm)[before.labels > 0]) < 15


def test_a_patient_who_leaves_is_no_apnoea(watch):
    room = Room(blanket=Blanket(), pillow=True)
    seen = watch("9m", disturbances=(Away(7), Carer()), room=room, seconds=25)
    assert seen.is_steady(6, 7) and State.MEASURING not in seen.states(7.5)
    assert seen.views[-1].presence is Presence.ABSENT


def test_drift_holds_the_frames_jitter_and_none_of_the_breathing(film, run):
    frames = list(film(sensor=Sensor.ideal(240, 216), room=Room(blanket=Blanket())).frames())
    added_mm = np.random.default_rng(1).normal(0, 0.3, len(frames)) + np.linspace(0, 1, len(frames))
    shaken = (
        replace(frame, depth_mm=(frame.depth_mm + np.float32(mm)) * (frame.depth_mm > 0))
        for frame, mm in zip(frames, added_mm, strict=True)
    )
    drifts_mm = [torso.drift_mm for torso in run(shaken).between(7)]
    assert np.std(drifts_mm - added_mm[-len(drifts_mm) :]) < 0.01


@pytest.mark.parametrize("fans", [(), (Fan(14),)])
def test_ripple_over_a_newborn_is_read_from_the_mattress_around(watch, fans):
    breathing = {"pauses": (Pause(9, 30),), "heartbeat_ml": 0}
    sensor = Sensor(320, 288, ripple_mm=0.15, jitter_mm=0)
    seen = watch("10d", breathing=breathing, sensor=sensor, disturbances=fans, seconds=25)
    assert seen.is_steady(8)

    def noise_ml(change):
        seen.torsos = list(map(change, seen.torsos))
        return seen.volumes_ml(12)[1].std()

    assert noise_ml(lambda torso: torso) < 0.7 * noise_ml(lambda torso: replace(torso, drift_mm=0))


def test_pixels_that_flicker_or_flip_leave_their_cells_unmoved():
    slope_mm = np.tile(1000 + 5 * np.arange(32, dtype=np.uint16), (32, 1))
    window = Window.whole(slope_mm.shape, 4)
    chance = np.random.default_rng(0).random(slope_mm.shape)
    later_mm = np.select([chance < 0.3, chance > 0.9], [0 * slope_mm, slope_mm + 120], slope_mm - 2)
    assert np.ptp(window.valid_mean(later_mm) - window.mean(slope_mm)) > 10
    assert (Reference(window, [slope_mm], 500).change_mm(later_mm, gate_mm=20) == -2).all()


def test_flickering_pixels_add_little_noise(watch):
    def noise_ml(holes):
        seen = watch(sensor=Sensor(holes=holes), seconds=10)
        assert seen.is_steady(7)
        times_s, volumes_ml = seen.volumes_ml(7)
        return np.std(volumes_ml - seen.gain(7) * seen.truth.volume_ml(times_s))

    assert noise_ml(holes=0.2) < 1.4 * noise_ml(holes=0)


def test_scattered_holes_are_no_occlusion(watch):
    seen = watch(sensor=Sensor(320, 288, holes=0.25))
    assert seen.is_steady(8) and seen.last.hidden_share < 0.03


def test_a_new_patient_is_looked_for_afresh(film, run):
    frames = list(film(seconds=8).frames())
    seen = run([Patient(stamp_s=0, admission=4), *frames[:-2]])
    assert run([Patient(stamp_s=0, admission=4), frames[-2]], stage=seen.stage).is_steady(0)
    anew = run([Patient(stamp_s=0, admission=5), frames[-1]], stage=seen.stage)
    assert anew.last.state is State.SEARCHING


def test_the_view_tells_how_the_camera_is_aimed(watch):
    view = watch(placement=Placement(1200, tilt_deg=40), seconds=8).views[-1]
    assert view.distance_mm == pytest.approx(1200, abs=30) and "oblique" in view.detail
    assert view.tilt_deg == pytest.approx(40, abs=2) and view.frame_rate_hz == pytest.approx(
        8, 0.01
    )
    assert (view.image_width, view.image_height) == (240, 216) and len(view.outline_px) >= 8


def test_pictures_are_drawn_only_when_watched_and_colour_is_passed_on(film, run):
    frames = list(film(seconds=7, sensor=Sensor(240, 216, colour=True)).frames())
    stage = RegionStage(RegionSettings(detector="off"))
    unwatched = run(frames[:-4], stage=stage)
    assert not unwatched.all(RegionPicture) + unwatched.all(DepthPicture)
    stage.is_watched = lambda _: True
    seen = run(frames[-4:], stage=stage)
    for kind in (RegionPicture, DepthPicture):
        pixels = seen.all(kind)[-1].pixels
        rows, columns = np.nonzero(pixels[..., 0] != pixels[..., 1])
        assert np.hypot(rows.mean() - 108, columns.mean() - 120) < 15
    per_cell = np.divide(seen.last.colour.shape[:2], seen.last.labels.shape)
    assert per_cell[0] == per_cell[1] == round(per_cell[0])
