from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_core.records import ABDOMEN, THORAX, Compartment, Frame, SecondFrame
from respicam_phantom import disturbances as events
from respicam_phantom.body import Body, Pose, Posture
from respicam_phantom.breathing import Breathing, Pause
from respicam_phantom.looks import STICKER_COLOURS
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation

IDEAL = Sensor.ideal(320, 288)
NOT_BREATHING = Breathing(pauses=(Pause(0, 99),))


def film(age="5y", **changes):
    values = {"sensor": Sensor(160, 144), "seconds": 4, "fps": 2, **changes}
    simulation = Simulation(Scenario.of_age(age, **values))
    return list(simulation.frames()), simulation.truth


def change_mm(before, after):
    return np.where(
        before.depth_mm * 1.0 * after.depth_mm, after.depth_mm * 1.0 - before.depth_mm, 0
    )


@pytest.mark.parametrize(
    ("age", "changes"),
    [
        ("10d", {}),
        ("30y", {"placement": Placement(1400, roll_deg=70, aim_mm=(100, -80))}),
        ("5y", {"room": Room(blanket=Blanket()), "placement": Placement(tilt_deg=25)}),
        ("2y", {"pose": Pose(Posture.PRONE, yaw_deg=20)}),
        ("5y", {"body": Body(sideways_motion=0.5)}),
    ],
)
def test_pixels_sweep_the_true_volume(age, changes):
    frames, truth = film(age, sensor=IDEAL, **changes)
    footprints = frames[0].camera.footprints()
    swept_ml = np.array([-(f.depth_mm.astype(float) ** 3 * footprints).sum() / 3e3 for f in frames])
    true_ml = truth.volume_ml(np.arange(8) / 2)
    assert np.ptp(swept_ml - true_ml) < 0.02 * np.ptp(true_ml)


def test_a_deep_breath_is_as_high_from_the_side_as_from_above():
    deep = Breathing(tidal_volume_ml=700, thorax_share=0.1, pauses=(Pause(0, 0.4),))
    crests_mm = []
    for placement in (Placement(), Placement(1000, 45, 90)):
        frames, truth = film(sensor=IDEAL, breathing=deep, placement=placement, seconds=2)
        torso, full = truth.torso(), frames[3]
        belly = cv2.erode(np.isin(torso.labels, ABDOMEN).view(np.uint8), np.ones((5, 5))) > 0
        points_mm = full.camera.points_mm(full.depth_mm)[belly] - torso.origin_mm
        crests_mm.append((points_mm @ torso.up_axis).max())
    assert crests_mm[1] == pytest.approx(crests_mm[0], abs=1)
    assert crests_mm[0] > Body().torso_depth_mm + 15


def test_true_axes_and_labels_fit_the_picture():
    frames, truth = film(sensor=IDEAL, placement=Placement(900, 30, 90, 40), seconds=0.5)
    torso = truth.torso()
    points_mm = frames[0].camera.points_mm(frames[0].depth_mm) - torso.origin_mm
    right_axis = np.cross(torso.up_axis, torso.head_axis)
    assert np.percentile(points_mm[torso.mask] @ torso.up_axis, 99) == pytest.approx(160, abs=8)
    assert (points_mm[np.isin(torso.labels, THORAX)] @ torso.head_axis).min() > -5
    assert (
        points_mm[np.isin(torso.labels, (Compartment.LEFT_THORAX, Compartment.LEFT_ABDOMEN))]
        @ right_axis
    ).max() < 5
    box = cv2.fillConvexPoly(np.zeros_like(torso.labels), torso.corners_px.astype(np.int32), 1)
    assert (torso.mask & box).sum() / (torso.mask | box).sum() > 0.7


def test_infrared_texture_follows_the_true_motion():
    frames, truth = film(sensor=IDEAL, body=Body(sideways_motion=1.5), seconds=3)
    volumes_ml = truth.volume_ml(np.arange(6) / 2)
    low, high = volumes_ml.argmin(), volumes_ml.argmax()
    camera, chest = frames[0].camera, cv2.erode(truth.torso().labels, np.ones((15, 15))) > 0
    points_mm = camera.points_mm(frames[low].depth_mm) + truth.motion_mm(low / 2, high / 2)
    x, y = camera.project(points_mm[chest]).astype(np.float32).T[:, None]
    followed = cv2.remap(frames[high].infrared.astype(np.float32), x, y, cv2.INTER_LINEAR)
    before = frames[low].infrared[chest].astype(float)
    assert np.std(followed - before) < 0.5 * np.std(frames[high].infrared[chest] - before)


def test_noise_grows_with_distance_and_frames_repeat_exactly():
    noise_mm = []
    for distance_mm in (1000, 2500):
        frames, truth = film(breathing=NOT_BREATHING, placement=Placement(distance_mm))
        noise_mm.append(np.percentile(abs(change_mm(*frames[:2])[truth.torso().mask]), 75))
    assert noise_mm[1] >= 2 * noise_mm[0] > 0
    again, _ = film(breathing=NOT_BREATHING, placement=Placement(2500))
    assert np.array_equal(again[-1].depth_mm, frames[-1].depth_mm)
    assert 0 < (frames[0].depth_mm == 0).mean() < 0.1


@pytest.mark.parametrize(
    "kind",
    [
        *(events.Hand, events.Tube, events.Carer, events.Curtain, events.Fan, events.Cover),
        *(events.Shift, events.Turn, events.Away, events.Bump, events.RaisedBed),
    ],
)
def test_a_disturbance_comes_and_goes(kind):
    changes = {"sensor": Sensor.ideal(160, 144), "breathing": NOT_BREATHING, "fps": 1}
    frames, _ = film(disturbances=(kind(0.6, 1.8, move_s=0.2),), **changes)
    moved = [(abs(change_mm(frames[0], frame)) > 0.5).sum() for frame in frames[1:]]
    assert moved[0] > 20
    assert moved[2] == 0


def test_a_raised_bed_comes_steadily_nearer():
    rise = events.RaisedBed(1, rise_mm=80, move_s=2)
    frames, _ = film(sensor=IDEAL, breathing=NOT_BREATHING, disturbances=(rise,), fps=5)
    middle_mm = np.array([frame.depth_mm[146, 160] for frame in frames])
    assert middle_mm[0] - middle_mm == pytest.approx(np.clip(np.arange(-40, 120, 8), 0, 80), abs=1)


@pytest.mark.parametrize("cover", [0.1, 0.3, 0.6])
def test_a_hand_hides_about_its_share(cover):
    _, truth = film(disturbances=(events.Hand(cover=cover),), seconds=0)
    assert truth.torso().hidden_share == pytest.approx(cover, abs=0.1)


def test_stream_faults_and_lighting():
    faults = (events.Gap(0.9, 1), events.Freeze(2.4, 1), events.Lighting(3.4, gain=2))
    frames, truth = film(disturbances=faults)
    times_s = [frame.stamp_s - frames[0].stamp_s for frame in frames]
    assert times_s == pytest.approx([0, 0.5, 2, 2.5, 3, 3.5], abs=0.01)
    repeats = [np.array_equal(frame.depth_mm, frames[2].depth_mm) for frame in frames]
    assert repeats == [False, False, True, True, True, False]
    assert frames[-1].infrared.mean() / frames[0].infrared.mean() == pytest.approx(2, abs=0.02)
    assert truth.disturbed() == [(0.9, 1.9), (2.4, 3.4)]


def test_stickers_can_be_hidden_and_a_second_camera_sees_them_too():
    frames, _ = film(
        sensor=replace(IDEAL, colour=True),
        room=Room(stickers=True),
        second_placement=Placement(tilt_deg=20),
        disturbances=(events.HiddenSticker(0.3, index=2),),
        seconds=1,
    )
    assert [type(frame) for frame in frames] == [SecondFrame, Frame] * 2
    seen = [
        [abs(frame.colour - np.array(ink)).sum(axis=-1).min() < 30 for ink in STICKER_COLOURS]
        for frame in frames
    ]
    assert seen == [[True, True, True]] * 2 + [[True, True, False]] * 2
