"""A scenario played out: its frames and its truth."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Frame
from respicam_phantom.disturbances import Disturbance, Freeze, Gap, Lighting
from respicam_phantom.filming import FilmCamera, Storyboard
from respicam_phantom.scenario import Scenario
from respicam_phantom.truth import Truth

__all__ = ["Scenario", "Simulation"]
Event = TypeVar("Event", bound=Disturbance)


class Simulation:
    """Nothing is rendered until a frame, or the truth about a picture, is asked for."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        cameras = (False, True) if scenario.second_placement else (False,)
        self._storyboards = [Storyboard(scenario, second) for second in cameras]
        self.truth = Truth(scenario, self._storyboards)

    def times_s(self) -> Array:
        """When frames are taken. The first is at 0; a frame's stamp adds `start_epoch_s`."""
        scenario = self.scenario
        times_s = np.arange(round(scenario.seconds * scenario.fps)) / scenario.fps
        jitter = np.random.default_rng([scenario.seed, 8]).standard_normal(len(times_s))
        limit_s = 0.4 / scenario.fps  # so that stamps stay in order
        times_s[1:] += (scenario.sensor.stamp_jitter_s * jitter[1:]).clip(-limit_s, limit_s)
        for gap in self._all(Gap):
            times_s = times_s[(times_s < gap.start_s) | (times_s >= gap.end_s)]
        return times_s

    def frames(self) -> Iterator[Frame]:
        """Each Frame, after the SecondFrame of the same instant if there is a second camera."""
        films = [self._film(second) for second in reversed(range(len(self._storyboards)))]
        for frames in zip(*films, strict=True):
            yield from frames

    def _film(self, second: int) -> Iterator[Frame]:
        scenario, storyboard = self.scenario, self._storyboards[second]
        camera = FilmCamera(scenario.sensor, scenario.seed, bool(second))
        freezes, lights = self._all(Freeze), self._all(Lighting)
        times_s = self.times_s()
        frame = None
        for time_s, volumes_ml in zip(
            times_s.tolist(), self.truth.compartments_ml(times_s), strict=True
        ):
            stamp_s = scenario.start_epoch_s + time_s
            if frame is not None and any(freeze.progress(time_s) for freeze in freezes):
                frame = replace(frame, stamp_s=stamp_s)
            else:
                gain = math.prod(light.gain ** light.progress(time_s) for light in lights)
                plate, underway_mm = storyboard.plate_at(time_s), storyboard.underway_mm(time_s)
                frame = camera.shoot(plate, time_s, stamp_s, volumes_ml, gain, underway_mm)
            yield frame

    def _all(self, kind: type[Event]) -> list[Event]:
        return [each for each in self.scenario.disturbances if isinstance(each, kind)]
