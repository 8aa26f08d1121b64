import math
from dataclasses import replace

import numpy as np
import pytest

from respicam_core.records import Breath, Compartment, State, SurfaceMotion, TorsoFrame
from respicam_phantom.sensor import Placement, Sensor
from respicam_taa.settings import AsynchronySettings
from respicam_taa.stage import AsynchronyStage


def motions(records):
    stage = AsynchronyStage(AsynchronySettings())
    return [out for each in records for out in stage.push(each) if isinstance(out, SurfaceMotion)]


def retractions_mm(records):
    return [each.retraction_mm for each in motions(records)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"breathing": {"phase_deg": -100}, "fps": 5},
        {"breathing": {"phase_deg": 45}, "sensor": {"noise_mm": 8, "holes": 0.1}},
        {"breathing": {"phase_deg": 170}, "placement": {"tilt_deg": 45, "azimuth_deg": 35}},
    ],
    ids=["in step", "few frames", "noisy", "bed corner"],
)
def test_each_breath_is_within_a_millimetre(film, changes):
    clip = film(**changes)
    true_mm = [clip.true_retraction_mm(each) for each in clip.breaths]
    assert retractions_mm(clip.records) == pytest.approx(true_mm, abs=0.7)


def ray_cast(placement, time_s):
    """A torso whose abdomen rises 24 mm as its thorax sinks 12, cast exactly for each frame."""
    camera = Sensor(320, 288).camera.window(115, 99, 90, 90)
    rotation, place_mm = placement.pose(100)
    rays = camera.rays() @ rotation.T
    near_mm, far_mm = np.full((90, 90), 600.0), np.full((90, 90), 1400.0)
    for _ in range(18):
        depth_mm = (near_mm + far_mm) / 2
        x, y, z = np.moveaxis(place_mm + rays * depth_mm[..., None], 2, 0)
        thorax, abdomen = (np.exp(-(((x - at) / 40) ** 2) - (y / 70) ** 2) for at in (60, -60))
        breath = (1 - math.cos(math.pi * time_s)) / 2
        above = z > 100 * np.exp(-((y / 130) ** 2)) + breath * (24 * abdomen - 12 * thorax)
        near_mm, far_mm = np.where(above, depth_mm, near_mm), np.where(above, far_mm, depth_mm)
    labels = np.where(x > 0, Compartment.LEFT_THORAX, Compartment.LEFT_ABDOMEN)
    return TorsoFrame(
        stamp_s=time_s,
        state=State.MEASURING,
        camera=camera,
        depth_mm=depth_mm.astype(np.float32),
        labels=(labels * (np.abs(x) < 125) * (np.abs(y) < 75)).astype(np.uint8),
        up_axis=tuple(rotation[2]),
    )


@pytest.mark.parametrize("azimuth_deg", [0, 40, 90, 150])
def test_a_severe_retraction_is_the_same_from_any_side(azimuth_deg):
    placement = Placement(tilt_deg=45, azimuth_deg=azimuth_deg)
    frames = [ray_cast(placement, time_s) for time_s in np.arange(-0.4, 2.5, 0.1)]
    breath = Breath(stamp_s=2.5, start_s=0, peak_s=1, end_s=2)
    assert retractions_mm([*frames, breath]) == pytest.approx([36], abs=0.7)


def test_breaths_may_come_early_or_late(paradox):
    usual_mm = retractions_mm(paradox.records)
    early = [replace(each, stamp_s=each.end_s - 0.3) for each in paradox.breaths]
    assert len(usual_mm) == len(paradox.breaths)
    assert retractions_mm(paradox.frames + paradox.breaths) == pytest.approx(usual_mm, abs=0.1)
    mixed = sorted(paradox.frames + early, key=lambda each: each.stamp_s)
    assert retractions_mm(mixed) == pytest.approx(usual_mm, abs=0.3)


def test_a_breath_that_was_not_seen_whole_is_left_out(paradox):
    spoilt = paradox.breaths[1]
    records = [
        replace(each, state=State.OCCLUDED) if abs(each.stamp_s - spoilt.peak_s) < 0.35 else each
        for each in paradox.frames
    ]
    starts_s = [each.start_s for each in motions(records + paradox.breaths)]
    assert starts_s == [each.start_s for each in paradox.breaths if each is not spoilt]


def test_a_hidden_compartment_gives_no_retraction(paradox):
    frames = [
        replace(each, depth_mm=np.where(each.labels > 2, np.float32("nan"), each.depth_mm))
        for each in paradox.frames
    ]
    found_mm = retractions_mm(frames + paradox.breaths)
    assert found_mm and np.isnan(found_mm).all()


@pytest.mark.parametrize("depth_mm", [math.nan, 900.0])
def test_a_blank_picture_gives_no_motion(paradox, depth_mm):
    frames = [
        replace(each, depth_mm=np.full_like(each.depth_mm, depth_mm), infrared=0 * each.infrared)
        for each in paradox.frames
    ]
    found = motions(frames + paradox.breaths)
    assert not any(each.regions or each.retraction_mm > 0.01 for each in found)


def test_the_up_axis_may_be_unknown(paradox):
    frames = [replace(each, up_axis=(math.nan,) * 3) for each in paradox.frames]
    usual_mm = retractions_mm(paradox.records)
    assert retractions_mm(frames + paradox.breaths) == pytest.approx(usual_mm, abs=0.3)
