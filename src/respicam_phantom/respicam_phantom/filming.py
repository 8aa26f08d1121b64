"""One camera's frames."""

from __future__ import annotations

from bisect import bisect_right
from functools import lru_cache

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Frame, SecondFrame
from respicam_phantom.arrangement import arrangement_at, key_times_s
from respicam_phantom.imaging import Imager, Plate
from respicam_phantom.scenario import Scenario
from respicam_phantom.sensor import Sensor

BLEND_WITHIN_MM = 60.0  # a larger change between key instants is an edge passing, which jumps


class FilmCamera:
    """Turns a plate and the patient's volumes into a frame."""

    def __init__(self, sensor: Sensor, seed: int, second: bool = False) -> None:
        self._sensor, self._model = sensor, sensor.camera
        self._imager = Imager(sensor, 2 * seed + second)
        self._kind = SecondFrame if second else Frame
        self._frame_id = f"{'second_' if second else ''}depth_camera_link"  # as a Kinect's

    def shoot(
        self,
        plate: Plate,
        time_s: float,
        stamp_s: float,
        volumes_ml: Array,
        gain: float = 1.0,
        underway_mm: Array | None = None,
    ) -> Frame:
        """Return the frame of an instant, with the compartments filled by these volumes."""
        imager, sensor = self._imager, self._sensor
        return self._kind(
            stamp_s=stamp_s,
            frame_id=self._frame_id,
            camera=self._model,
            depth_mm=imager.depth_mm(plate, time_s, volumes_ml, underway_mm),
            infrared=imager.infrared(plate, time_s, volumes_ml, gain) if sensor.infrared else None,
            colour=imager.colour(plate, volumes_ml, gain) if sensor.colour else None,
        )


class Storyboard:
    """The plates of one camera over a scenario."""

    def __init__(self, scenario: Scenario, second: bool = False) -> None:
        placement = scenario.second_placement if second else scenario.placement
        if placement is None:
            raise ValueError("The scenario has no second camera.")
        self._times_s = key_times_s(scenario)
        self._keys = [arrangement_at(scenario, placement, time_s) for time_s in self._times_s]
        self._plate_of = lru_cache(maxsize=3)(Plate)

    def plate_at(self, time_s: float) -> Plate:
        """Return the scene as it was cast for this time."""
        return self._plate_of(self._keys[self._index(time_s)])

    def underway_mm(self, time_s: float) -> Array | None:
        """How far a move has changed the depth since the last key instant."""
        index = self._index(time_s)
        if index + 1 == len(self._keys) or self._keys[index] == self._keys[index + 1]:
            return None
        last, coming = (self._plate_of(key) for key in self._keys[index : index + 2])
        change_mm = coming.depth_mm - last.depth_mm
        start_s, end_s = self._times_s[index : index + 2]
        share = float((time_s - start_s) / (end_s - start_s))
        return change_mm * np.where(
            np.abs(change_mm) < BLEND_WITHIN_MM, np.float32(share), np.float32(share > 0.5)
        )

    def _index(self, time_s: float) -> int:
        return max(bisect_right(self._times_s, time_s) - 1, 0)
