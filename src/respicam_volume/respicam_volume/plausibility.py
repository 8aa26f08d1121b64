"""Notices a body, a breath or a camera calibration that cannot be true."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.camera import CameraModel
from respicam_core.physiology import largest_breath_ml, stature_range_mm
from respicam_core.records import Patient, SecondTorsoFrame, State, TorsoFrame, View
from respicam_core.signal.swings import SWING_PER_SD
from respicam_volume.integrator import VolumeIntegrator

# Ours, and generous, since a wrong unit errs by 2.5 times or more. A trunk is about 0.3 of the
# stature; a region may hold only a part of it, or a cover that moves with it.
TRUNK_SHARES = (0.15, 0.55)
MOST_UNSEEN_OF_WHOLE = 0.05  # of a trunk whose shortness can be judged
PONDERAL_INDICES_KG_M3 = (45.0, 8.0)  # weight over stature cubed, of the stoutest and the thinnest
FIELDS_OF_VIEW_DEG = (20.0, 150.0)  # across the picture; depth cameras have 45° to 120°
FURTHEST_OFF_CENTRE = 0.2  # of the picture's size, for the principal point
MOST_UNEQUAL_FOCAL_LENGTHS = 1.2  # depth cameras have square pixels
LEAST_ERROR_FACTOR = 8.0  # in volume, of a picture that is out of scale by a factor of two

SCALE_CURE = (
    "The camera's depth unit is probably set wrongly. "
    "Otherwise check the age, the weight and the camera's calibration."
)


class Implausibility(NamedTuple):
    """Why the millilitres cannot be right, and by what factor they may be off."""

    summary: str
    message: str
    factor: float = LEAST_ERROR_FACTOR


def implausibility(
    integrator: VolumeIntegrator, view: View | None, patient: Patient
) -> Implausibility | None:
    """Return what cannot be true of a measurement, if anything; `view` is the main camera's."""
    torso, body = integrator.torso, integrator.body
    length_mm = integrator.length_mm if math.isnan(body.length_mm) else body.length_mm
    return (
        _check_camera(torso, None if isinstance(torso, SecondTorsoFrame) else view)
        or _check_trunk(length_mm, body.unseen_share < MOST_UNSEEN_OF_WHOLE, patient)
        or _check_breath(SWING_PER_SD * integrator.swing_ml, patient)
    )


def is_someone_elses(integrator: VolumeIntegrator, patient: Patient) -> bool:
    """Return whether the breaths are too large for anyone of the age, whatever the weight."""
    usual_ml = SWING_PER_SD * integrator.swing_ml
    return usual_ml > largest_breath_ml(patient.age_days)


def _check_trunk(length_mm: float, whole: bool, patient: Patient) -> Implausibility | None:
    """Return what is wrong with a trunk of this length. One that is not `whole` may be short."""
    shortest_mm, tallest_mm = stature_range_mm(patient.age_days)
    if patient.weight_kg > 0:
        low_mm, high_mm = (1000 * np.cbrt(patient.weight_kg / i) for i in PONDERAL_INDICES_KG_M3)
        shortest_mm, tallest_mm = max(shortest_mm, low_mm), min(tallest_mm, high_mm)
    low_mm, high_mm = TRUNK_SHARES[0] * shortest_mm, TRUNK_SHARES[1] * tallest_mm
    if not (length_mm > high_mm or (whole and 0 < length_mm < low_mm)):
        return None
    size = "large" if length_mm > high_mm else "small"
    scale = length_mm / math.sqrt(low_mm * high_mm)
    return Implausibility(
        f"the body is too {size} for this patient",
        f"The trunk measures {length_mm / 10:.0f} cm, which is too {size} for this patient, so "
        f"volumes cannot be trusted. {SCALE_CURE}",
        max(LEAST_ERROR_FACTOR, 2 * max(scale, 1 / scale) ** 3),
    )


def _check_breath(usual_ml: float, patient: Patient) -> Implausibility | None:
    """Return what is wrong with breaths that are usually of this size."""
    excess = usual_ml / largest_breath_ml(patient.age_days, patient.weight_kg)
    if not excess > 1:
        return None
    return Implausibility(
        "the breaths are too large for this patient",
        "The breaths are too large for this patient's lungs, so volumes cannot be trusted. "
        f"The region may be on someone else. {SCALE_CURE}",
        2 * LEAST_ERROR_FACTOR * excess,
    )


def _check_camera(torso: TorsoFrame, view: View | None) -> Implausibility | None:
    """Return what is wrong with the CameraInfo. Without a View, only the crop's is known."""
    crop = torso.camera
    assert crop is not None
    fault = ""
    if max(crop.fx / crop.fy, crop.fy / crop.fx) > MOST_UNEQUAL_FOCAL_LENGTHS:
        fault = "its two focal lengths differ"
    elif view and (camera := _whole_camera(torso, view)):
        across_deg = 2 * math.degrees(math.atan(camera.width / 2 / camera.fx))
        off_centre = max(abs(camera.cx / camera.width - 0.5), abs(camera.cy / camera.height - 0.5))
        if not FIELDS_OF_VIEW_DEG[0] < across_deg < FIELDS_OF_VIEW_DEG[1]:
            fault = "its field of view is that of no depth camera"
        elif off_centre > FURTHEST_OFF_CENTRE:
            fault = "its principal point lies far from the middle"
    if not fault:
        return None
    return Implausibility(
        "the CameraInfo does not fit the picture",
        f"The CameraInfo does not fit the picture, since {fault}, so volumes cannot be trusted. It "
        "is probably another stream's or another resolution's: have the camera's calibration "
        "checked.",
    )


def _whole_camera(torso: TorsoFrame, view: View) -> CameraModel | None:
    """Return roughly the camera that the crop was cut from, by laying the region on its outline."""
    crop, outline_px = torso.camera, np.reshape(view.outline_px, (-1, 2))
    assert crop is not None and torso.labels is not None
    current = view.state is State.MEASURING and abs(view.stamp_s - torso.stamp_s) < 1
    if not (current and len(outline_px) and view.image_width and view.image_height):
        return None
    left, top, columns, rows = cv2.boundingRect(torso.labels)
    binning = max(1, round(float(np.ptp(outline_px, axis=0).sum()) / (columns + rows - 1)))
    cx, cy = outline_px.min(axis=0) + binning * np.array([crop.cx - left, crop.cy - top])
    return CameraModel(
        view.image_width, view.image_height, binning * crop.fx, binning * crop.fy, cx, cy
    )
