from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from respicam_core.records import SecondFrame, SecondTorsoFrame, State, TorsoFrame, VolumeSample
from respicam_phantom.breathing import Breathing
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_volume.settings import VolumeSettings
from respicam_volume.stage import VolumeStage


@dataclass
class Film:
    """The phantom's frames with its true region, so that only this package is under test."""

    simulation: Simulation
    torsos: list

    def run(self, torsos=None, **settings):
        stage = VolumeStage(VolumeSettings(**settings))
        return [made for record in torsos or self.torsos for made in stage.push(record)]

    def samples(self, torsos=None, **settings):
        return [each for each in self.run(torsos, **settings) if isinstance(each, VolumeSample)]

    def true_ml(self, samples, parts=slice(None)):
        times_s = [sample.stamp_s for sample in samples]
        return self.simulation.truth.compartments_ml(times_s)[:, parts].sum(axis=1)

    def gain(self, samples, field="volume_ml", parts=slice(None)):
        values = [getattr(sample, field) for sample in samples]
        return np.polyfit(self.true_ml(samples, parts), values, 1)[0]

    def errors(self, samples):
        """As shares of a breath."""
        errors_ml = [sample.volume_ml for sample in samples] - self.true_ml(samples)
        return errors_ml / self.simulation.scenario.breathing.tidal_volume_ml


@cache
def _film(tilt=0, azimuth=0, second=None, seconds=12, noisy=False, **breathing):
    scenario = Scenario(
        placement=Placement(900, tilt, azimuth, 30),
        second_placement=second and Placement(1000, *second, 200),
        sensor=Sensor(160, 144) if noisy else Sensor.ideal(200, 180),
        breathing=Breathing(**breathing),
        seconds=seconds,
        fps=10,
        start_epoch_s=0,
    )
    simulation = Simulation(scenario)
    truths = [simulation.truth.torso(second=which) for which in (False, bool(second))]
    torsos = []
    for frame in simulation.frames():
        is_second = isinstance(frame, SecondFrame)
        true = truths[is_second]
        torso = (SecondTorsoFrame if is_second else TorsoFrame)(
            stamp_s=frame.stamp_s,
            state=State.MEASURING,
            quality=1.0,
            camera=frame.camera,
            depth_mm=np.where(frame.depth_mm > 0, frame.depth_mm, np.nan).astype(np.float32),
            labels=true.labels,
            head_known=True,
            head_axis=true.head_axis,
            up_axis=true.up_axis,
        )
        torsos.append(replace(torso, origin_mm=true.origin_mm))
    return Film(simulation, torsos)


@pytest.fixture(scope="session")
def film():
    return _film
