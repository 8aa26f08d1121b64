"""A simulation without an end, which its settings steer as it runs."""

from __future__ import annotations

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Frame
from respicam_phantom.arrangement import Arrangement, arrangement_at
from respicam_phantom.breathing import Breathing
from respicam_phantom.cycles import OVERLAPPING_CYCLES, CycleSum, EffortCycle, draw_cycle
from respicam_phantom.disturbances import Away, Hand
from respicam_phantom.filming import FilmCamera
from respicam_phantom.imaging import Plate
from respicam_phantom.settings import PhantomSettings


class LiveBreathing:
    """Decides each breath as it starts, so that no change of settings makes a step."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng([seed, 1])
        self._cycles: deque[EffortCycle] = deque(maxlen=OVERLAPPING_CYCLES)
        self._sum: CycleSum | None = None
        self._next_start_s: float | None = None

    def volumes_ml(self, time_s: float, breathing: Breathing, apnoea: bool) -> Array:
        """Return the compartments' volumes now. A change takes effect with the next breath."""
        start_s = time_s if self._next_start_s is None else self._next_start_s
        if start_s <= time_s and apnoea:
            self._next_start_s = None
        elif start_s <= time_s:
            self._cycles.append(cycle := draw_cycle(breathing, start_s, self._random))
            self._sum = CycleSum(self._cycles)
            self._next_start_s = cycle.end_s if cycle.end_s > time_s else None
        return self._sum(np.array(time_s)) if self._sum else np.zeros(4)


class LivePhantom:
    """A new scene takes several frames' time to cast, so the old one is filmed meanwhile."""

    def __init__(self, settings: PhantomSettings) -> None:
        self._settings, self._scenario = settings, settings.scenario()
        self._arrangements = _arrangements(settings)
        self._plates = _plates(self._arrangements)
        self._cameras = [
            FilmCamera(self._scenario.sensor, settings.seed, second=index > 0)
            for index in range(len(self._plates))
        ]
        self._lungs, self._breathing = LiveBreathing(settings.seed), self._scenario.breathing
        self._caster = ThreadPoolExecutor(max_workers=1)
        self._coming: Future[list[Plate]] | None = None
        self._frames: list[Frame] = []

    def configure(self, settings: PhantomSettings) -> None:
        """Take new settings. A changed scene shows once it has been rendered."""
        self._settings, self._scenario = settings, settings.scenario()
        if (arrangements := _arrangements(settings)) != self._arrangements:
            if self._coming:
                self._coming.cancel()
            self._arrangements = arrangements
            self._coming = self._caster.submit(_plates, arrangements)

    def frames(self, time_s: float, stamp_s: float) -> list[Frame]:
        """One for each camera, the second camera's first."""
        if self._coming and self._coming.done():
            self._show(self._coming.result())
        if not self._coming:
            self._breathing = self._scenario.breathing
        volumes_ml = self._lungs.volumes_ml(time_s, self._breathing, self._settings.apnoea)
        if self._settings.frozen and self._frames:
            return [replace(frame, stamp_s=stamp_s) for frame in self._frames]
        self._frames = [
            camera.shoot(plate, time_s, stamp_s, volumes_ml)
            for camera, plate in zip(self._cameras, self._plates, strict=True)
        ][::-1]
        return self._frames

    def close(self) -> None:
        """Stop rendering scenes."""
        self._caster.shutdown(cancel_futures=True)

    def _show(self, plates: list[Plate]) -> None:
        if plates[0].scene.arrangement.bed.body != self._plates[0].scene.arrangement.bed.body:
            self._lungs = LiveBreathing(self._settings.seed)  # a baby cannot end an adult's breath
        self._plates, self._coming = plates, None


def _arrangements(settings: PhantomSettings) -> list[Arrangement]:
    wanted = ((Hand(), settings.hand), (Away(), settings.empty_bed))
    scenario = replace(settings.scenario(), disturbances=tuple(each for each, on in wanted if on))
    placements = (scenario.placement, scenario.second_placement)
    return [arrangement_at(scenario, placement, 0.0) for placement in placements if placement]


def _plates(arrangements: list[Arrangement]) -> list[Plate]:
    return [Plate(arrangement) for arrangement in arrangements]
