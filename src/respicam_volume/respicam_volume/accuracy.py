"""Gathers the doubts in a measurement into its interval."""

from __future__ import annotations

import math

from respicam_core.intervals import SD_TO_90
from respicam_core.records import VolumeAccuracy
from respicam_volume.calibration.applied import AppliedCalibration
from respicam_volume.doubts import Doubt, interval_ratios, main_cause
from respicam_volume.plausibility import Implausibility
from respicam_volume.rig import Measurement

# Ours. A heartbeat moves 1 to 3% of a breath, and falls differently in each.
LEAST_SCATTER = 0.015
SWAY_SCATTER = 0.2  # of a breath, is left of a sway or a parent's breath that is larger than it
BRIDGING_SD = 0.25  # of the motion that passing gaps hide, which is known only from earlier breaths


def assess(
    measurement: Measurement,
    segment: int,
    calibration: AppliedCalibration | None,
    fault: Implausibility | None,
    infer_hidden: bool,
) -> VolumeAccuracy:
    """Return the accuracy of the samples: calibrated, or else corrected if `infer_hidden`."""
    integrator, correction = measurement.integrator, measurement.correction
    doubts = calibration.doubts(correction) if calibration else list(correction.doubts)
    if not (calibration or infer_hidden):
        omitted = math.log(correction.factor)
        doubts.append(Doubt("hidden motion is left out", max(-omitted, 0), max(omitted, 0)))
    fit = integrator.cells.fit
    bridging_sd = BRIDGING_SD * max(fit.hidden_share, fit.usual_hidden_share)
    doubts.append(Doubt.either_way("depth comes and goes", bridging_sd))
    if fault:
        doubts.append(Doubt.either_way(fault.summary, math.log(fault.factor) / SD_TO_90))
    low_ratio, high_ratio = interval_ratios(doubts)
    return VolumeAccuracy(
        stamp_s=integrator.torso.stamp_s,
        frame_id=integrator.torso.frame_id,
        segment=segment,
        low_ratio=low_ratio,
        high_ratio=high_ratio,
        scatter=max(
            LEAST_SCATTER, calibration.scatter if calibration else 0, SWAY_SCATTER * fit.is_swaying
        ),
        correction=correction.factor if infer_hidden and not calibration else 1.0,
        posture=integrator.body.posture,
        plausible=fault is None,
        main_doubt=fault.summary if fault else main_cause(doubts),
    )
