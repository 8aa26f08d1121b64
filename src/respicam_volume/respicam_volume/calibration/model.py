"""What a calibration holds, and how it turns the camera's volumes into the patient's."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array, Vector
from respicam_core.records import Posture, TorsoFrame
from respicam_volume.body import body_pose

PLAUSIBLE_GAINS = (0.2, 5.0)  # beyond these, a unit is wrong or the region is not the torso
# A view counts as changed beyond these, which are several times the scatter of a fresh search.
MOVED_SHARE = 0.15  # of the camera's distance; sideways, about 9°
TURNED_DEG = 25.0
REST_WINDOW_S = 20  # holds a whole breath at the slowest rate
REST_SETTLING_S = 3.0


@dataclass(frozen=True)
class CameraPlace:
    """How the camera and the patient stand to each other."""

    camera_mm: Vector  # in the patient's axes
    head_axis: Vector  # in optical axes

    @classmethod
    def of(cls, torso: TorsoFrame) -> CameraPlace | None:
        """Return from where a torso is seen, or None if its axes are unknown."""
        pose = body_pose(torso)
        if pose is None:
            return None
        return cls(tuple(pose.shift_mm.tolist()), tuple(pose.rotation[1].tolist()))

    def resembles(self, other: CameraPlace) -> bool:
        """Return whether the camera and the patient lie much as in another viewpoint."""
        moved_mm = math.dist(self.camera_mm, other.camera_mm)
        near = moved_mm <= MOVED_SHARE * math.hypot(*self.camera_mm)
        alignment = float(np.dot(self.head_axis, other.head_axis))
        return near and alignment >= math.cos(math.radians(TURNED_DEG))


@dataclass(frozen=True, eq=False)
class GainNetwork:
    """One hidden layer, which bends the gains. Past the volumes it has seen it adds no more."""

    span_ml: float  # the largest excursion in training
    units: Array  # a row each: thorax weight, abdomen weight, bias, output weight

    def inputs(self, excursions_ml: Array) -> Array:
        """Return the excursions scaled to the range that the network was trained on."""
        return np.clip(excursions_ml / self.span_ml, -1.0, 1.0)

    def activations(self, excursions_ml: Array) -> Array:
        """Return the hidden units' outputs for these excursions."""
        return np.tanh(self.inputs(excursions_ml) @ self.units[:, :2].T + self.units[:, 2])

    def __call__(self, excursions_ml: Array) -> Array:
        """The volume to add, for (..., 2) thorax and abdomen volumes above their resting level."""
        return self.span_ml * (self.activations(excursions_ml) @ self.units[:, 3])


@dataclass(frozen=True, eq=False)
class Model:
    """A gain for each compartment, and perhaps a network on top."""

    thorax_gain: float
    abdomen_gain: float
    network: GainNetwork | None = None

    @property
    def kind(self) -> str:
        """The model's name in reports."""
        if self.network is not None:
            return "network"
        return "gain" if self.thorax_gain == self.abdomen_gain else "two gains"

    @property
    def plausible(self) -> bool:
        """Whether both gains lie in the range that a chest can have."""
        low, high = PLAUSIBLE_GAINS
        return low <= self.thorax_gain <= high and low <= self.abdomen_gain <= high

    def __call__(self, volumes_ml: Array, excursions_ml: Array) -> Array:
        """The total, for (..., 2) thorax and abdomen volumes and the same above rest."""
        linear_ml = volumes_ml @ (self.thorax_gain, self.abdomen_gain)
        return linear_ml if self.network is None else linear_ml + self.network(excursions_ml)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A model, and the circumstances in which it holds."""

    model: Model
    gain: float  # the best single gain, which stands in when the view has changed
    held_out_error_percent: float
    breaths: int
    subject: str = ""
    method: str = "swept"
    viewpoint: CameraPlace | None = None
    posture: Posture = Posture.UNKNOWN
    correction: float = 1.0  # for hidden motion, in the volumes that the model was fitted to


class RestingLevel:
    """Follows the end-expiratory level of thorax and abdomen, since their zero is arbitrary."""

    def __init__(self, stamp_s: float, volumes_ml: Array) -> None:
        self._lows: deque[tuple[int, Array]] = deque(maxlen=REST_WINDOW_S)
        self._stamp_s = stamp_s
        self._level_ml = volumes_ml

    def excursions_ml(self, stamp_s: float, volumes_ml: Array) -> Array:
        """Return the volumes above their recent lowest level."""
        second = math.floor(stamp_s)
        if not self._lows or self._lows[-1][0] != second:
            self._lows.append((second, volumes_ml))
        elif volumes_ml.sum() < self._lows[-1][1].sum():
            self._lows[-1] = second, volumes_ml
        lowest_ml = min((low for _, low in self._lows), key=lambda low: low[0] + low[1])
        # Settling slowly keeps the level from putting a step into the waveform.
        share = 1 - math.exp((self._stamp_s - stamp_s) / REST_SETTLING_S)
        self._level_ml = self._level_ml + share * (lowest_ml - self._level_ml)
        self._stamp_s = stamp_s
        return volumes_ml - self._level_ml
