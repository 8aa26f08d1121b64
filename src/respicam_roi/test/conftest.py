from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_core.records import Notice, State, TorsoFrame, View
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_roi.settings import RegionSettings
from respicam_roi.stage import RegionStage


class Run:
    """What the region stage made of some frames. Times count from the first."""

    def __init__(self, frames, truth=None, stage=None, detect=None, **settings):
        cv2.setNumThreads(1)
        self.truth = truth
        self.stage = stage or RegionStage(RegionSettings(detector="off", **settings), detect)
        self.records = [record for frame in frames for record in self.stage.push(frame)]
        self.torsos, self.views, self.notices = map(self.all, (TorsoFrame, View, Notice))
        self.last = self.torsos[-1]

    def all(self, kind):
        return [record for record in self.records if type(record) is kind]

    def between(self, start_s, end_s=np.inf):
        torsos = [each for each in self.torsos if start_s <= self.time_s(each) < end_s]
        assert torsos
        return torsos

    def time_s(self, record):
        return record.stamp_s - self.torsos[0].stamp_s

    def states(self, start_s, end_s=np.inf):
        return {torso.state for torso in self.between(start_s, end_s)}

    def is_steady(self, start_s, end_s=np.inf):
        kinds = {(torso.state, torso.segment) for torso in self.between(start_s, end_s)}
        return len(kinds) == 1 and kinds.pop()[0] is State.MEASURING

    def volumes_ml(self, start_s, labels=(1, 2, 3, 4)):
        """Times, and the volume that the labelled cells have swept."""
        torsos = self.between(start_s)
        first = torsos[0]
        cubes = np.array([each.steady_depth_mm().astype(float) ** 3 for each in torsos])
        swept_ml = (cubes[0] - cubes) / 3000 * first.camera.footprints()
        times_s = np.array([self.time_s(each) for each in torsos])
        return times_s, np.nansum(swept_ml[:, np.isin(first.labels, labels)], axis=1)

    def gain(self, start_s):
        times_s, volumes_ml = self.volumes_ml(start_s)
        return np.polyfit(self.truth.volume_ml(times_s), volumes_ml, 1)[0]

    def off_torso_mm(self):
        true = self.truth.torso(self.time_s(self.last))
        return np.linalg.norm(np.subtract(self.last.origin_mm, true.origin_mm))

    def head_cosine(self):
        return np.dot(self.last.head_axis, self.truth.torso(self.time_s(self.last)).head_axis)


@pytest.fixture(scope="session")
def run():
    return Run


@pytest.fixture(scope="session")
def film():
    """A small, slow film of a typical patient; `breathing` holds changes to theirs."""

    def simulate(age="5y", breathing=None, **changes):
        usual = {"sensor": Sensor(240, 216), "fps": 8, "seconds": 12}
        scenario = Scenario.of_age(age, **usual | changes)
        breathing = replace(scenario.breathing, **breathing or {})
        return Simulation(replace(scenario, breathing=breathing))

    return simulate


@pytest.fixture(scope="session")
def watch(film):
    """Films a patient, and runs the stage on the film."""

    def watched(*arguments, settings=None, **changes):
        simulation = film(*arguments, **changes)
        return Run(simulation.frames(), simulation.truth, **settings or {})

    return watched
