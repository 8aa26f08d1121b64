from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_core.records import ABDOMEN, THORAX, SurfaceMotion
from respicam_phantom.simulation import Simulation
from respicam_taa.settings import AsynchronySettings
from respicam_taa.stage import AsynchronyStage
from respicam_taa.surface.field import MotionField
from respicam_taa.surface.history import SurfaceHistory


def start_and_peak(clip):
    breath = clip.breaths[0]
    stamps_s = np.array([each.stamp_s for each in clip.frames])
    return [int(np.abs(stamps_s - each).argmin()) for each in (breath.start_s, breath.peak_s)]


def flow_error_mm(clip, before, after, slide_mm=0.0):
    history = SurfaceHistory()
    first, second = history.add(before), history.add(after)
    field = MotionField.between(history.layout, first, second)
    true_mm = clip.truth.motion_mm(before.stamp_s - clip.epoch_s, after.stamp_s - clip.epoch_s)
    errors_mm = field.motion_mm - clip.in_cells(true_mm) - slide_mm
    return np.linalg.norm(errors_mm[field.seen], axis=1).mean()


@pytest.mark.parametrize("infrared", [True, False])
def test_breathing_is_followed(paradox, infrared):
    frames = [paradox.frames[index] for index in start_and_peak(paradox)]
    frames = frames if infrared else [replace(each, infrared=None) for each in frames]
    assert flow_error_mm(paradox, *frames) < 0.6


def test_a_slide_along_the_mattress_is_followed(paradox):
    start, peak = start_and_peak(paradox)
    placement = replace(paradox.scenario.placement, aim_mm=(5.0, -6.0))
    moved = Simulation(replace(paradox.scenario, placement=placement, seconds=4))
    after = paradox.torso_frame(list(moved.frames())[peak])
    slide_mm = -np.array([5, -6, 0]) @ placement.pose(0)[0]
    assert flow_error_mm(paradox, paradox.frames[start], after, slide_mm) < 1


def test_a_pattern_that_stays_put_in_the_picture_is_ignored(film):
    clip = film(seconds=4, placement={"tilt_deg": 45}, breathing={"tidal_volume_ml": 150})
    shape = clip.frames[0].infrared.shape
    dots = np.exp(cv2.GaussianBlur(np.random.default_rng(0).normal(size=shape), (0, 0), 0.7))
    frames = [clip.frames[index] for index in start_and_peak(clip)]
    dotted = [replace(each, infrared=(each.infrared * dots).astype("f")) for each in frames]
    assert flow_error_mm(clip, *dotted) < 0.8


def test_a_paradox_has_an_outward_abdomen_and_an_inward_thorax(paradox):
    stage = AsynchronyStage(AsynchronySettings())
    motion, *_ = (out for each in paradox.records for out in stage.push(each))
    assert isinstance(motion, SurfaceMotion)
    frame = paradox.frames[0]
    assert sorted(each.outward for each in motion.regions) == [False, True]
    for region in motion.regions:
        column, row = frame.camera.project(np.array(region.centre_mm)).round().astype(int)
        assert frame.labels[row, column] in (ABDOMEN if region.outward else THORAX)
        # Each compartment moves 75 mL.
        assert region.area_cm2 * region.displacement_mm / 10 == pytest.approx(75, rel=0.3)
    true_mm = paradox.true_retraction_mm(paradox.breaths[0])
    assert motion.cloud_to_cloud_mm == pytest.approx(true_mm, abs=1)
    assert 0.4 * true_mm < motion.cloud_to_sensor_mm < 0.8 * true_mm
