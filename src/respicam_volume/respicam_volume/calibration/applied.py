"""Applies a calibration to the waveform, for as long as it holds."""

from __future__ import annotations

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.calibration.model import Calibration, Model, RestingLevel, Viewpoint

ANOTHER_PATIENT = (
    "The calibration was made for another patient, so volumes are uncalibrated. "
    "Calibrate for this patient."
)
ANOTHER_VIEW = (
    "The view has changed since the calibration, so volumes may be less accurate. "
    "Restore the camera and the posture, or calibrate again."
)
ANOTHER_METHOD = (
    "The calibration was made with another volume method, so volumes may be less accurate. "
    "Use the same method, or calibrate again."
)


class AppliedCalibration:
    """Settles at the start of each segment which model holds, so that none changes mid-breath."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._model = calibration.model
        self._rest: RestingLevel | None = None
        self._discharged = False
        self.holds = True

    def discharge(self) -> None:
        """Its patient has left. Only their subject code can bring it back."""
        self._discharged = True

    def begin_segment(self, torso: TorsoFrame, subject: str, method: str) -> str:
        """Gives a warning, or an empty text if all is as it was at the calibration."""
        calibration = self._calibration
        both_named = calibration.subject and subject
        self.holds = calibration.subject == subject if both_named else not self._discharged
        self._rest = None
        then, now = calibration.viewpoint, Viewpoint.of(torso)
        same_view = then is None or (now is not None and then.resembles(now))
        # From elsewhere the compartments are split differently, but the overall gain carries over.
        self._model = calibration.model if same_view else Model(calibration.gain, calibration.gain)
        if not self.holds:
            return ANOTHER_PATIENT
        if not same_view:
            return ANOTHER_VIEW
        return "" if method == calibration.method else ANOTHER_METHOD

    def __call__(self, stamp_s: float, parts_ml: Array) -> Array:
        """The four compartments' calibrated volumes."""
        model = self._model
        thorax, abdomen = model.thorax_gain, model.abdomen_gain
        calibrated_ml = parts_ml * (thorax, thorax, abdomen, abdomen)
        if model.network is None:
            return calibrated_ml
        volumes_ml = parts_ml.reshape(2, 2).sum(axis=1)
        self._rest = self._rest or RestingLevel(stamp_s, volumes_ml)
        bend_ml = model.network(self._rest.excursions_ml(stamp_s, volumes_ml))
        return calibrated_ml + bend_ml / 4
