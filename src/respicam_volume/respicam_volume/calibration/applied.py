"""Applies a calibration to the waveform, for as long as it holds."""

from __future__ import annotations

import math

from respicam_core.arrays import Array
from respicam_core.records import Posture, TorsoFrame
from respicam_volume.calibration.model import Calibration, CameraPlace, Model, RestingLevel
from respicam_volume.hidden.correction import Correction
from respicam_volume.uncertainty import Uncertainty, interval_ratios

ANOTHER_PATIENT = (
    "The calibration was made for another patient, so volumes are uncalibrated. "
    "Calibrate for this patient."
)
ANOTHER_POSTURE = (
    "The posture has changed since the calibration, so volumes are uncalibrated. "
    "Restore the posture, or calibrate again."
)
ANOTHER_VIEW = (
    "The view has changed since the calibration, so volumes may be less accurate. "
    "Restore the camera and the posture, or calibrate again."
)
ANOTHER_METHOD = (
    "The calibration was made with another volume method, so volumes may be less accurate. "
    "Use the same method, or calibrate again."
)
REFERENCE_SD = 0.02  # ours: a spirometer good to 3%, and a region that is found anew
SD_PER_MEAN_ERROR = math.sqrt(math.pi / 2)  # for a normal distribution


class AppliedCalibration:
    """Settles at the start of each segment which model holds, so that none changes mid-breath."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._model = calibration.model
        self._posture = calibration.posture
        self._rest: RestingLevel | None = None
        self._discharged = False
        self._as_calibrated = True
        self.holds = True

    def discharge(self) -> None:
        """Its patient has left. Only their subject code can bring it back."""
        self._discharged = True

    def begin_segment(self, torso: TorsoFrame, subject: str, method: str, posture: Posture) -> str:
        """Return a warning, or an empty text if all is as it was at the calibration."""
        calibration = self._calibration
        both_named = calibration.subject and subject
        same_patient = calibration.subject == subject if both_named else not self._discharged
        if self._posture is Posture.UNKNOWN and same_patient:
            self._posture = posture  # the file names none, so the first one seen stands in
        self.holds = same_patient and posture in (self._posture, Posture.UNKNOWN)
        self._rest = None
        then, now = calibration.viewpoint, CameraPlace.of(torso)
        same_view = then is None or (now is not None and then.resembles(now))
        self._as_calibrated = same_view and method == calibration.method
        # From elsewhere the compartments are split differently, but the overall gain carries over.
        self._model = calibration.model if same_view else Model(calibration.gain, calibration.gain)
        if not self.holds:
            return ANOTHER_POSTURE if same_patient else ANOTHER_PATIENT
        if not same_view:
            return ANOTHER_VIEW
        return "" if self._as_calibrated else ANOTHER_METHOD

    def uncertainties(self, geometry: Correction) -> list[Uncertainty]:
        """Return a calibrated volume's uncertainties, given what geometry makes of the view."""
        calibration = self._calibration
        sd = SD_PER_MEAN_ERROR * calibration.held_out_error_percent / 100
        fit_sd = math.hypot(REFERENCE_SD, sd / math.sqrt(calibration.breaths))
        uncertainties = [Uncertainty.either_way("the calibration's own error", fit_sd)]
        if not self._as_calibrated:
            uncertainties += [
                d._replace(cause="a change since the calibration") for d in geometry.uncertainties
            ]
        if calibration.posture is Posture.UNKNOWN or not self._as_calibrated:
            # A gain that this view cannot need was probably made for another.
            low, high = interval_ratios(geometry.uncertainties)
            needed = geometry.factor / (calibration.gain * calibration.correction)
            below, above = max(-math.log(needed * high), 0), max(math.log(needed * low), 0)
            uncertainties.append(
                Uncertainty("a calibration that may be another posture's", below, above)
            )
        return uncertainties

    @property
    def scatter(self) -> float:
        """The SD of a breath's error at the calibration, as a share of its volume."""
        return SD_PER_MEAN_ERROR * self._calibration.held_out_error_percent / 100

    def __call__(self, stamp_s: float, parts_ml: Array) -> Array:
        """Return the four compartments' calibrated volumes, from their uncorrected ones."""
        model, parts_ml = self._model, self._calibration.correction * parts_ml
        thorax, abdomen = model.thorax_gain, model.abdomen_gain
        calibrated_ml = parts_ml * (thorax, thorax, abdomen, abdomen)
        if model.network is None:
            return calibrated_ml
        volumes_ml = parts_ml.reshape(2, 2).sum(axis=1)
        self._rest = self._rest or RestingLevel(stamp_s, volumes_ml)
        bend_ml = model.network(self._rest.excursions_ml(stamp_s, volumes_ml))
        return calibrated_ml + bend_ml / 4
