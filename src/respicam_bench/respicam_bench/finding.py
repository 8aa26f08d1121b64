"""Whether the patient is found, on random ward scenes from seeds that no training has seen.

Patients are of any age and posture, with covers, rails, nests, tubes, curtains and, in one scene in
five, a parent. Time-of-flight and stereo cameras film them at 8 fps through the region stage. A
patient is found when the middle of a measured region lies on their trunk, and stays there. One in
four is not breathing. Empty beds have the same furniture, covers and curtains, and are watched for
14 s. The real stills are never trained on; a hit is one that the body model alone would measure.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from respicam_bench.figure import Figure, shared_folder
from respicam_bench.resuming import resumable
from respicam_core.age import age_in_days
from respicam_core.camera import CameraModel
from respicam_core.records import BodyView, Patient, Posture, State, TorsoFrame
from respicam_phantom.breathing import Pause
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, posture_of, random_scene
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search.body_model import SHIPPED_BODY_MODEL, BodyModel
from respicam_roi.search.choice import Expected
from respicam_roi.search.finder import Finder
from respicam_roi.settings import RegionSettings
from respicam_roi.stage import RegionStage

SCENES, EMPTY_BEDS = 200, 60
FINDING_S, WATCHED_S, FPS = 12.0, 14.0, 8.0
POSTURES = {"front": Posture.PRONE, "side": Posture.SIDE}  # all others are supine
# Each real still's focal length, and a model-labelled pixel in the middle of its trunk.
STILLS = {
    "between_rails": (600, (325, 290)),
    "close_up": (610, (450, 270)),
    "covered_infant": (220, (107, 102)),
    "doll": (505, (250, 315)),
    "far_from_wall": (365, (280, 240)),
    "on_a_couch": (610, (260, 240)),
}


class Outcome(NamedTuple):
    """What the region stage made of one scene."""

    found_s: float  # since when the patient has been measured; endless if they are not
    wrong_person: bool  # someone else was measured at some time
    measured: bool  # anything at all was
    head: float  # 1 right, 0 unknown, -1 wrong
    posture_right: bool


def figures() -> Iterator[Figure]:
    """Yield the figures of patients, of empty beds, and of the body model alone."""
    seeds = range(FIRST_UNSEEN_SEED + 10_000, FIRST_UNSEEN_SEED + 10_000 + SCENES)
    outcomes = [_seeded_outcome(seed, empty=False) for seed in seeds]
    found_s, wrong, _, heads, postures = np.array(outcomes).T
    found = found_s <= FINDING_S
    still = np.array([seed % 4 == 0 for seed in seeds])
    yield Figure(f"Torso found within 12 s, of {SCENES}", 100 * found.mean(), "%", at_least=98)
    yield Figure("The same, of those who do not breathe", 100 * found[still].mean(), "%")
    yield Figure("Wrong person measured", wrong.sum(), at_most=0)
    yield Figure("Time to find the torso, median", float(np.median(found_s[found])), "s")
    yield Figure("Time to find the torso, worst of those found", found_s[found].max(), "s")
    yield Figure("Head's end known and right", 100 * np.mean(heads[found] > 0), "%")
    yield Figure("Head's end claimed and wrong", 100 * np.mean(heads[found] < 0), "%")
    yield Figure("Posture right", 100 * postures[found].mean(), "%")
    empty = [_seeded_outcome(seed, empty=True).measured for seed in seeds[:EMPTY_BEDS]]
    yield Figure(f"Empty beds measured, of {EMPTY_BEDS}", sum(empty), at_most=0)
    yield from _model_figures()


@resumable
def _seeded_outcome(seed: int, empty: bool) -> Outcome:
    return outcome(empty_scene(seed) if empty else patient_scene(seed))


def patient_scene(seed: int) -> WardSimulation:
    """Return a random patient, who does not breathe if the seed is a multiple of four."""
    scene = random_scene(seed, seconds=WATCHED_S, fps=FPS)
    pauses = () if seed % 4 else (Pause(0, 2 * WATCHED_S),)
    return WardSimulation(replace(scene, breathing=replace(scene.breathing, pauses=pauses)))


def empty_scene(seed: int) -> WardSimulation:
    """Return a random bed with nobody in it or near it."""
    return WardSimulation(
        random_scene(seed, seconds=WATCHED_S, fps=FPS, empty=True, companion=None)
    )


def outcome(simulation: WardSimulation) -> Outcome:
    """Return what the region stage makes of a scene, given the patient's age."""
    scene, stage = simulation.scene, RegionStage(RegionSettings())
    stage.push(Patient(stamp_s=0.0, age=scene.age, age_days=age_in_days(scene.age)))
    middle_mm, head_axis, _ = simulation.ward.trunk(0, simulation.viewpoint)
    other_mm = simulation.ward.trunk(1, simulation.viewpoint)[0] if scene.companion else np.inf
    result = Outcome(math.inf, False, False, 0.0, False)
    for record in (each for frame in simulation.frames() for each in stage.push(frame)):
        if isinstance(record, BodyView):
            true = POSTURES.get(posture_of(scene), Posture.SUPINE)
            result = result._replace(posture_right=record.posture is true)
        elif isinstance(record, TorsoFrame) and record.state is State.MEASURING:
            assert record.camera and record.labels is not None and record.depth_mm is not None
            points_mm = record.camera.points_mm(record.depth_mm)[record.labels > 0]
            off_mm, to_other_mm = (
                np.linalg.norm(np.nanmedian(points_mm, axis=0) - each)
                for each in (middle_mm, other_mm)
            )
            on_patient = off_mm < min(0.5 * simulation.ward.patient.trunk_mm, to_other_mm)
            time_s = record.stamp_s - scene.start_epoch_s
            result = result._replace(
                found_s=min(result.found_s, time_s) if on_patient else math.inf,
                wrong_person=result.wrong_person or bool(to_other_mm < off_mm),
                measured=True,
                head=record.head_known * float(np.sign(head_axis @ record.head_axis)),
            )
    return result


def _model_figures() -> Iterator[Figure]:
    model, times_ms = BodyModel(SHIPPED_BODY_MODEL), []
    for seed in range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + 20):
        scene = random_scene(seed)
        camera = replace(scene.camera, stereo=False, width=640, height=576)
        frame = next(WardSimulation(replace(scene, camera=camera)).frames())
        assert frame.depth_mm is not None and frame.camera
        began_s = time.process_time()
        model.bodies(DepthScene(frame.depth_mm, frame.camera))
        times_ms.append(1000 * (time.process_time() - began_s))
    yield Figure("Body model at 640×576, median", float(np.median(times_ms)), "ms", at_most=30)
    yield Figure("The same with a close-up, worst", max(times_ms), "ms", at_most=30)
    yield Figure("Its file", SHIPPED_BODY_MODEL.stat().st_size / 1e6, "MB", at_most=10)
    name, folder = (
        f"Trunks found in {len(STILLS)} real stills",
        shared_folder() / "data/depth_stills",
    )
    if not folder.is_dir():
        yield Figure(name, math.nan, real=True, not_run="the public recordings are not here")
        return
    hits = 0
    for still, (focal_px, (x, y)) in STILLS.items():
        depth_mm = cv2.imread(str(folder / f"{still}.png"), cv2.IMREAD_UNCHANGED)
        height, width = depth_mm.shape
        seen = DepthScene(
            depth_mm, CameraModel(width, height, focal_px, focal_px, width / 2, height / 2)
        )
        patient = Finder(model, None, None).look(seen, None, None, Expected()).patient
        size = seen.window.binning
        hits += bool(patient and patient.torso.cells[y // size, x // size])
    yield Figure(name, hits, real=True)
