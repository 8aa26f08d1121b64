from dataclasses import dataclass, replace

import numpy as np
import pytest

from respicam_core.age import age_in_days
from respicam_core.pipeline import Pipeline
from respicam_core.records import Breath, Patient, State, Vitals, VolumeSample, WaveformSample
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_phantom.breathing import Breathing
from respicam_phantom.waveform import Waveform

EPOCH_S = 1.8e9


class Results:
    """What the stage makes of some records."""

    def __init__(self, records):
        made = list(Pipeline([ParameterStage(ParameterSettings())]).run(records))
        self.breaths, self.vitals, self.waveform = (
            [record for record in made if type(record) is kind]
            for kind in (Breath, Vitals, WaveformSample)
        )

    def of_breaths(self, field):
        return np.array([getattr(breath, field) for breath in self.breaths])

    def vitals_between(self, start_s, end_s):
        found = [each for each in self.vitals if start_s <= each.stamp_s - EPOCH_S <= end_s]
        assert found
        return found


@dataclass
class Scene:
    """A phantom's breathing, as volume samples."""

    truth: Waveform
    patient: Patient
    samples: list

    def run(self, **changes):
        return Results([self.patient, *(replace(each, **changes) for each in self.samples)])

    def spoil(self, start_s, end_s, **changes):
        self.samples = [
            replace(each, **changes) if start_s <= each.stamp_s - EPOCH_S < end_s else each
            for each in self.samples
        ]

    def add_slow_noise(self, rms_ml, seed):
        """Each sample keeps half of the error of the one before."""
        white = np.random.default_rng(seed).normal(0, rms_ml * 0.75**0.5, len(self.samples) + 15)
        errors_ml = np.convolve(white, 0.5 ** np.arange(16), "valid").tolist()
        self.samples = [
            replace(
                each,
                volume_ml=each.volume_ml + error,
                thorax_ml=each.thorax_ml + error / 2,
                abdomen_ml=each.abdomen_ml + error / 2,
                relative_total=each.relative_total + error,
            )
            for each, error in zip(self.samples, errors_ml, strict=True)
        ]

    def pairs(self, results):
        """Each breath with the true one; it fails on a false breath."""
        pairs = {}
        for breath in results.breaths:
            true = min(
                self.truth.breaths, key=lambda each: abs(each.peak_s + EPOCH_S - breath.peak_s)
            )
            assert abs(true.peak_s + EPOCH_S - breath.peak_s) < 18 / true.rate_bpm
            assert true not in pairs
            pairs[true] = breath
        return pairs

    def missed(self, results):
        """Of the true breaths that lie clear of both ends."""
        return [
            true
            for true in set(self.truth.breaths) - set(self.pairs(results))
            if true.start_s > 12 / true.rate_bpm
            and true.end_s < self.truth.seconds - max(30 / true.rate_bpm, 1)
        ]


@pytest.fixture
def scene():
    def make(seconds, age="5y", fps=30, noise=0.004, heart=0.024, kept=1.0, drift=0.0, **changes):
        breathing = Breathing.of_age(age, variability=0.06, **changes)
        size_ml = breathing.tidal_volume_ml
        truth = Waveform(replace(breathing, heartbeat_ml=heart * size_ml), seconds, seed=3)
        random = np.random.default_rng(5)
        times_s = np.arange(0, seconds, 1 / fps)
        times_s = times_s[random.random(len(times_s)) < kept]
        errors_ml = random.normal(0, noise / 2**0.5, (2, len(times_s))) + drift * times_s / 2
        parts_ml = [truth.thorax_ml(times_s), truth.abdomen_ml(times_s)] + size_ml * errors_ml
        samples = [
            VolumeSample(
                stamp_s=EPOCH_S + time_s,
                state=State.MEASURING,
                quality=1.0,
                volume_ml=thorax + abdomen,
                thorax_ml=thorax,
                abdomen_ml=abdomen,
                relative_total=thorax + abdomen,
            )
            for time_s, thorax, abdomen in zip(times_s.tolist(), *parts_ml.tolist(), strict=True)
        ]
        return Scene(truth, Patient(stamp_s=EPOCH_S, age_days=age_in_days(age)), samples)

    return make


@pytest.fixture
def epoch_s():
    return EPOCH_S


@pytest.fixture(scope="session")
def results_of():
    return Results
