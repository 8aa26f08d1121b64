"""Tells the later stages how the patient lies, and how noisy the picture of them is."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.records import BodyView, TorsoFrame
from respicam_roi.geometry.cells import grown
from respicam_roi.tracking.tracker import Tracker

LEAST_LENGTH_PER_WIDTH = 1.3  # of a whole trunk, even a baby's


def body_view(frame: TorsoFrame, tracker: Tracker) -> BodyView:
    """Return the BodyView that goes with a frame of a tracker's region."""
    region = tracker.region
    torso, body = region.torso, region.torso.body
    noise_mm, correlated_cells = tracker.noise.estimate(frame.stamp_s)
    in_view = torso.share_in_picture
    if (region.covered & grown(region.core, 2)).any():  # the rest may lie behind that
        in_view = min(in_view, torso.length_mm / torso.width_mm / LEAST_LENGTH_PER_WIDTH)
    front = body.front_axis if body else np.full(3, np.nan)
    return BodyView(
        stamp_s=frame.stamp_s,
        frame_id=frame.frame_id,
        segment=frame.segment,
        posture=torso.posture,
        confidence=body.confidence if body else math.nan,
        front_axis=tuple((front / np.linalg.norm(front)).tolist()),
        length_mm=torso.length_mm,
        width_mm=torso.width_mm,
        covered_share=body.covered_share if body else math.nan,
        unseen_share=1 - in_view * (1 - region.share(region.unseen)),
        noise_mm=noise_mm,
        noise_correlation_mm=correlated_cells * float(torso.chest_mm[2]) / region.camera.fx,
        drift_noise_mm=tracker.drift.noise_mm,
        borne=tracker.lift is not None,
    )
