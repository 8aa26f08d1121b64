"""Gathers the uncertainties in a measurement into its interval."""

from __future__ import annotations

import math

from respicam_core.intervals import SD_TO_90
from respicam_core.records import VolumeAccuracy
from respicam_volume.calibration.applied import AppliedCalibration
from respicam_volume.plausibility import Implausibility
from respicam_volume.rig import Measurement
from respicam_volume.uncertainty import Uncertainty, interval_ratios, main_cause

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
    uncertainties = (
        calibration.uncertainties(correction) if calibration else list(correction.uncertainties)
    )
    if not (calibration or infer_hidden):
        omitted = math.log(correction.factor)
        uncertainties.append(
            Uncertainty("hidden motion is left out", max(-omitted, 0), max(omitted, 0))
        )
    fit = integrator.cells.fit
    bridging_sd = BRIDGING_SD * max(fit.hidden_share, fit.usual_hidden_share)
    uncertainties.append(Uncertainty.either_way("depth comes and goes", bridging_sd))
    if fault:
        uncertainties.append(
            Uncertainty.either_way(fault.summary, math.log(fault.factor) / SD_TO_90)
        )
    low_ratio, high_ratio = interval_ratios(uncertainties)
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
        main_doubt=fault.summary if fault else main_cause(uncertainties),
    )
