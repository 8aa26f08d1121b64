"""Human-shaped bodies on furnished beds. No scene here was trained on."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("numba")

from respicam_core.age import age_in_days
from respicam_core.records import BodyView, Patient, Posture, Presence, RegionSource, State
from respicam_phantom.breathing import Pause
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.scene import DepthCamera, Figure, Furniture, WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED

STEREO = DepthCamera(stereo=True, width=424, height=240, field_of_view_deg=87)
PARENT = Figure(years=35, stature_mm=1720, female=1)
SEATED = {"upright": True, "legs": ("seated",) * 2, "arms": ("on_lap",) * 2}
CURLED = {"lying_deg": 90, "legs": ("drawn_up",) * 2, "arms": ("forward",) * 2}
SPLAYED = {"legs": ("splayed",) * 2, "arms": ("up",) * 2}


@pytest.fixture
def ward(run):
    def watched(age, figure=None, breathes=True, settings=None, **changes):
        scene = WardScene.of_age(
            age, **{"fps": 8, "seconds": 9, "seed": FIRST_UNSEEN_SEED} | changes
        )
        film = WardSimulation(
            replace(
                scene,
                patient=replace(scene.patient, **figure or {}),
                breathing=replace(scene.breathing, pauses=() if breathes else (Pause(0, 99),)),
            )
        )
        patient = Patient(stamp_s=0, age_days=age_in_days(age))
        seen = run([patient, *film.frames()], film.truth, **settings or {})
        seen.middle_mm, seen.head_axis, _ = film.ward.trunk(0, film.viewpoint)
        seen.trunk_mm = film.ward.patient.trunk_mm
        return seen

    return watched


def is_on_the_patient(seen):
    off_mm = np.cross(seen.last.origin_mm - seen.middle_mm, seen.last.up_axis)
    return np.linalg.norm(off_mm) < 0.25 * seen.trunk_mm


@pytest.mark.parametrize(
    ("age", "figure", "changes", "posture"),
    [
        ("5y", {}, {"furniture": Furniture(backrest_deg=40, pillow=True)}, Posture.SUPINE),
        ("14y", SEATED, {"furniture": Furniture(floor_mm=2500)}, Posture.SUPINE),
        ("3d", SPLAYED | {"lying_deg": 180}, {"furniture": Furniture(nest=True)}, Posture.PRONE),
        ("2y", CURLED, {"placement": Placement(900, roll_deg=130)}, Posture.SIDE),
        ("9m", SPLAYED, {"furniture": Furniture(rails=True, tubes=1), "camera": STEREO}, None),
        ("30y", {"heaviness": 1.2}, {"placement": Placement(420, roll_deg=90)}, None),
        ("5y", {}, {"furniture": Furniture(cover=0.9, cover_mm=20)}, None),
    ],
    ids=["backrest", "seated", "nest", "curled", "cot", "close-up", "duvet"],
)
def test_a_patient_who_does_not_breathe_is_measured_in_any_pose(
    ward, age, figure, changes, posture
):
    seen = ward(age, figure, breathes=False, seconds=4, **changes)
    assert seen.is_steady(2.5) and is_on_the_patient(seen)
    assert seen.last.head_known and np.dot(seen.last.head_axis, seen.head_axis) > 0.9
    assert posture in (None, seen.all(BodyView)[-1].posture)


@pytest.mark.parametrize(
    "furniture", [Furniture(backrest_deg=35), Furniture(cover=1.6, cover_mm=20)]
)
def test_breathing_alone_finds_the_patient(ward, furniture):
    seen = ward("5y", furniture=furniture, settings={"body_model": "off"})
    assert seen.is_steady(8) and is_on_the_patient(seen)
    assert seen.last.source is RegionSource.MOTION and not seen.last.head_known


@pytest.mark.parametrize("breathes", [True, False])
def test_the_baby_is_measured_and_not_the_parent_who_breathes_beside_it(ward, breathes):
    seen = ward("9m", SPLAYED, breathes, companion=PARENT, placement=Placement(1200), seconds=12)
    assert seen.is_steady(8) and is_on_the_patient(seen)


def test_a_parent_is_not_measured_in_place_of_a_baby_who_is_not_there(ward):
    seen = ward("9m", empty=True, companion=PARENT, placement=Placement(1200), seconds=12)
    assert seen.states(0) == {State.SEARCHING}


@pytest.mark.parametrize(
    "changes",
    [
        {"furniture": Furniture(rails=True, curtain=True, cover=0.6, pillow=True)},
        {"furniture": Furniture(rails=True, nest=True), "rocking_mm": 4, "camera": STEREO},
    ],
    ids=["curtain", "rocking cot"],
)
def test_an_empty_bed_is_called_empty(ward, changes):
    seen = ward("9m", empty=True, seconds=12, **changes)
    assert seen.states(0) == {State.SEARCHING} and seen.views[-1].presence is Presence.ABSENT


def test_kicking_is_not_a_moving_torso(ward):
    seen = ward("9m", SPLAYED, kicking=((7, 14),), seconds=14)
    times_s, volumes_ml = seen.volumes_ml(7)
    assert seen.is_steady(7) and np.corrcoef(volumes_ml, seen.truth.volume_ml(times_s))[0, 1] > 0.9


def test_the_size_and_correlation_of_the_noise_are_read_from_the_stream(ward):
    quiet, loud, stereo = (
        ward("5y", camera=camera, seconds=5).all(BodyView)[-1]
        for camera in (DepthCamera(noise=1), DepthCamera(noise=4), STEREO)
    )
    assert loud.noise_mm / quiet.noise_mm == pytest.approx(4, rel=0.25)
    assert stereo.noise_correlation_mm > 1.5 * loud.noise_correlation_mm


def test_drift_is_unknown_where_nothing_but_the_patient_shows(ward):
    close = ward("30y", placement=Placement(400), camera=DepthCamera(field_of_view_deg=30))
    assert close.is_steady(8.5) and np.isnan(close.last.drift_mm)
    assert np.isfinite(ward("5y", seconds=3).last.drift_mm)
