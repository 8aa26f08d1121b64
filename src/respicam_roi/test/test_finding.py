import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.records import (
    ABDOMEN,
    THORAX,
    Compartment,
    Frame,
    Patient,
    Presence,
    RegionSource,
    State,
)
from respicam_phantom.body import Pose, Posture
from respicam_phantom.breathing import Pause
from respicam_phantom.disturbances import Away, Carer, Curtain, Fan
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_roi.search.body_model import SHIPPED_BODY_MODEL, BodyModel, load_body_model
from respicam_roi.settings import RegionSettings

NO_BREATH = {"pauses": (Pause(-10, 100),)}
CLUTTERED = Room(looks=3, pillow=True, toys=2, rails=True)
ON_PILLOW_PX = np.array([(95, 25), (145, 25), (145, 60), (95, 60)], float)


def boxes(*corners_px):
    return {"detect": lambda _: [SimpleNamespace(corners_px=c, score=0.95) for c in corners_px]}


@pytest.mark.parametrize(
    "changes",
    [
        {"age": "10d", "placement": Placement(650, roll_deg=70), "breathing": {"rate_bpm": 100}},
        {"age": "30y", "placement": Placement(500), "breathing": {"rate_bpm": 4}},
        {"age": "9m", "pose": Pose(Posture.PRONE), "room": CLUTTERED, "fps": 5},
        {"pose": Pose(Posture.SIDE), "placement": Placement(roll_deg=200, aim_mm=(200, 250))},
        {"placement": Placement(2500, tilt_deg=45), "sensor": Sensor(infrared=False)},
        {"age": "9m", "breathing": {"paradox": True, "thorax_share": 0.5}},
        {"age": "9m", "disturbances": (Carer(), Curtain(), Fan()), "placement": Placement(1200)},
    ],
)
def test_the_torso_and_its_head_are_found(watch, changes):
    seen = watch(**changes)
    assert seen.is_steady(11)
    assert seen.off_torso_mm() < 35
    assert seen.last.head_known and seen.head_cosine() > 0.99
    assert np.dot(seen.last.up_axis, seen.truth.torso().up_axis) > 0.998


@pytest.mark.parametrize("room", [Room(), Room(blanket=Blanket())])
def test_the_labels_hold_the_whole_breath(watch, room):
    assert watch(room=room, sensor=Sensor.ideal(320, 288)).gain(7) == pytest.approx(1, abs=0.04)


def test_each_compartment_follows_its_own_motion(watch):
    seen = watch(breathing={"phase_deg": 90, "left_share": 0.8}, placement=Placement(roll_deg=130))
    for labels, true_ml in ((THORAX, seen.truth.thorax_ml), (ABDOMEN, seen.truth.abdomen_ml)):
        times_s, volumes_ml = seen.volumes_ml(7, labels)
        assert np.corrcoef(volumes_ml, true_ml(times_s))[0, 1] > 0.97
    assert (
        seen.volumes_ml(7, (Compartment.LEFT_THORAX, Compartment.LEFT_ABDOMEN))[1].std()
        > 0.65 * seen.volumes_ml(7)[1].std()
    )


def test_the_head_can_be_set(watch):
    seen = watch(seconds=7, settings={"head": "bottom"})
    assert seen.last.head_known and seen.head_cosine() < -0.99


def test_a_body_that_does_not_breathe_is_measured_rather_than_the_carer(watch):
    seen = watch(breathing=NO_BREATH, disturbances=(Carer(),), placement=Placement(1400))
    assert seen.is_steady(10) and seen.off_torso_mm() < 40
    assert seen.views[-1].presence is Presence.PRESENT


@pytest.mark.parametrize("boxed", [True, False])
def test_the_detectors_box_decides_for_a_doubtful_still_body(film, watch, monkeypatch, boxed):
    sure = BodyModel.bodies
    monkeypatch.setattr(
        BodyModel, "bodies", lambda *given: [replace(b, confidence=0.7) for b in sure(*given)]
    )
    corners_px = film().truth.torso().corners_px if boxed else ON_PILLOW_PX
    seen = watch(breathing=NO_BREATH, settings=boxes(corners_px), seconds=10)
    assert seen.last.source is (RegionSource.DETECTOR if boxed else RegionSource.NONE)
    assert seen.views[-1].presence is (Presence.PRESENT if boxed else Presence.UNKNOWN)


def test_a_confident_wrong_box_does_not_capture_the_measurement(watch):
    for breathing in ({}, NO_BREATH):
        seen = watch(room=CLUTTERED, breathing=breathing, settings=boxes(ON_PILLOW_PX))
        assert seen.is_steady(10) and seen.off_torso_mm() < 40


@pytest.mark.parametrize("moving", [(Curtain(), Fan()), (Carer(), Fan(rate_bpm=20, flutter_mm=5))])
def test_an_empty_bed_is_never_measured(watch, moving):
    seen = watch(
        room=CLUTTERED, disturbances=(Away(), *moving), seconds=16, settings=boxes(ON_PILLOW_PX)
    )
    assert seen.states(0) == {State.SEARCHING}
    assert seen.views[-1].presence is Presence.ABSENT and "No patient" in seen.views[-1].detail
    assert seen.last.labels is None and seen.last.infrared.shape == seen.last.depth_mm.shape


def test_a_flat_plate_without_noise_is_measured_also_when_it_stops(run):
    def frames():
        for time_s in np.arange(0, 22, 0.1):
            depth_mm = np.full((120, 160), 1500, np.uint16)
            depth_mm[35:85, 60:100] = round(1000 - 5 * np.sin(np.pi / 2 * min(time_s, 14)))
            yield Frame(stamp_s=time_s, camera=camera, depth_mm=depth_mm)

    camera = CameraModel(160, 120, 130, 130, 80, 60)
    seen = run(frames())
    assert seen.is_steady(11) and not seen.last.head_known
    assert np.ptp(seen.volumes_ml(11)[1]) == pytest.approx(50 * 40 / 130**2 * 1e4, rel=0.12)


def test_a_region_set_by_hand_is_measured_at_once_and_can_be_given_up(film, run):
    simulation = film()
    frames = list(simulation.frames())
    corners = ",".join(f"{n:.0f}" for n in simulation.truth.torso().corners_px.ravel())
    seen = run(frames[:40], simulation.truth, region_px=corners)
    assert seen.is_steady(1) and seen.last.source is RegionSource.MANUAL
    assert seen.gain(1) == pytest.approx(1, abs=0.08) and seen.head_cosine() > 0.99
    seen.stage.configure(seen.stage.settings.changed({"region_px": ""}))
    assert run(frames[40:], stage=seen.stage).last.source is RegionSource.MOTION


@pytest.mark.parametrize("region_px", ["90,70,150,150", "900,900,990,990"])
def test_a_region_set_on_nothing_is_no_apnoea(watch, region_px):
    seen = watch(disturbances=(Away(),), seconds=8, settings={"region_px": region_px})
    assert seen.states(0) == {State.SEARCHING}


@pytest.mark.parametrize(
    ("scale", "said"), [((1, 0.15), "too little"), ((2.6, 2.6), "much more"), ((9, 9), "outside")]
)
def test_a_drawn_region_that_is_not_about_one_chest_gives_no_number(film, run, scale, said):
    simulation = film(seconds=4)
    corners_px = simulation.truth.torso().corners_px
    middle_px, half_px = corners_px.mean(axis=0), np.ptp(corners_px, axis=0) / 2 * scale
    box_px = np.r_[middle_px - half_px, middle_px + half_px].clip(0)
    seen = run(simulation.frames(), region_px=",".join(f"{n:.0f}" for n in box_px))
    assert seen.states(0) == {State.SEARCHING} and said in seen.views[-1].detail
    assert [each.kind for each in seen.notices] == ["region_refused"] and seen.last.infrared is None


def test_a_region_drawn_beside_the_chest_says_so_and_a_new_patient_drops_it(film, run):
    frames = list(film(seconds=9).frames())
    seen = run([Patient(stamp_s=0, admission=1), *frames[:50]], region_px="95,165,145,210")
    assert seen.states(0) == {State.SEARCHING} and "no chest" in seen.views[-1].detail
    anew = run([Patient(stamp_s=0, admission=2), *frames[50:]], stage=seen.stage)
    assert anew.is_steady(2) and anew.last.source is RegionSource.SHAPE


@pytest.mark.parametrize("text", ["1,2,3", "a,b,c,d", "5,5,5,90", "1,2", "0,0,nan,9", "0,0,1e9,9"])
def test_a_bad_region_is_refused(text):
    with pytest.raises(InputError, match="such as"):
        RegionSettings(region_px=text)


def test_a_users_body_model_is_read_again_after_it_changes(tmp_path):
    path = shutil.copy(SHIPPED_BODY_MODEL, str(tmp_path))
    assert load_body_model(path)
    Path(path).write_text("half written")
    with pytest.raises(InputError, match="Cannot load"):
        load_body_model(path)
