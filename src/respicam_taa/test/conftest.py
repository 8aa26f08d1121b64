from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_core.records import Breath, State, TorsoFrame
from respicam_phantom.scenario import Scenario
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Simulation

CELL = 2


class Clip:
    """The phantom as a faultless region stage and breath detector would report it."""

    def __init__(self, age="9m", *, breathing=(), placement=(), sensor=(), **changes):
        usual = Scenario.of_age(age, **{"seconds": 8, "fps": 15} | changes)
        self.scenario = replace(
            usual,
            breathing=replace(usual.breathing, **dict(breathing)),
            placement=replace(usual.placement, **dict(placement)),
            sensor=Sensor(**{"width": 256, "height": 230, "noise_mm": 2.0} | dict(sensor)),
        )
        self.simulation = Simulation(self.scenario)
        self.truth = self.simulation.truth
        self.epoch_s = self.scenario.start_epoch_s
        self._torso = self.truth.torso()
        left, top, width, height = cv2.boundingRect(self._torso.mask.view(np.uint8))
        self._box = (left - 6, top - 6, (width + 12) // CELL * CELL, (height + 12) // CELL * CELL)
        self.frames = [self.torso_frame(each) for each in self.simulation.frames()]
        self.breaths = [
            Breath(
                stamp_s=self.epoch_s + cycle.end_s + 0.5,
                start_s=self.epoch_s + cycle.start_s,
                peak_s=self.epoch_s + cycle.start_s + cycle.ti_s,
                end_s=self.epoch_s + cycle.end_s,
                frame_id=self.frames[0].frame_id,
            )
            for cycle in self.truth.cycles
            if cycle.start_s >= 0 and cycle.end_s < self.scenario.seconds - 0.1
        ]

    @property
    def records(self):
        return sorted(self.frames + self.breaths, key=lambda each: each.stamp_s)

    def cropped(self, image):
        left, top, width, height = self._box
        return image[top : top + height, left : left + width]

    def in_cells(self, image):
        cropped = self.cropped(image).astype(np.float32)
        return cv2.resize(cropped, None, fx=1 / CELL, fy=1 / CELL, interpolation=cv2.INTER_AREA)

    def torso_frame(self, frame):
        valid = self.in_cells(frame.depth_mm > 0)
        inside = self.in_cells(self._torso.mask) == 1
        return TorsoFrame(
            stamp_s=frame.stamp_s,
            frame_id=frame.frame_id,
            state=State.MEASURING,
            camera=frame.camera.window(*self._box, CELL),
            depth_mm=self.in_cells(frame.depth_mm) / np.where(valid > 0.5, valid, np.nan),
            infrared=None if frame.infrared is None else self.in_cells(frame.infrared),
            colour=None if frame.colour is None else self.cropped(frame.colour).copy(),
            labels=self.cropped(self._torso.labels)[::CELL, ::CELL] * inside,
            head_known=True,
            up_axis=self._torso.up_axis,
        )

    def true_retraction_mm(self, breath):
        times_s = np.linspace(breath.start_s, breath.end_s, 200) - self.epoch_s
        return np.ptp(self.truth.displacements_mm(times_s) @ [1, -1])


@pytest.fixture(scope="session")
def film():
    return Clip


@pytest.fixture(scope="session")
def paradox():
    return Clip(breathing={"paradox": True, "tidal_volume_ml": 150, "thorax_share": 0.5})
