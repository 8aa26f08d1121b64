"""Volume samples in; the smoothed waveform, breaths and vitals out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from respicam_core.continuity import Continuity
from respicam_core.records import (
    Breath,
    Patient,
    Record,
    Scale,
    State,
    Vitals,
    VolumeSample,
    WaveformSample,
)
from respicam_core.stage import Stage
from respicam_parameters.decimation import Decimator
from respicam_parameters.detector import Detector
from respicam_parameters.measures import measure, quality
from respicam_parameters.priors import Priors
from respicam_parameters.rhythm import Rhythm
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.trends import Trends
from respicam_parameters.waveform import WaveformSmoother, blank

VITALS_EVERY_S = 0.19  # just under a fifth of a second, so that no frame rate skips a turn
FORGET_AFTER_S = 300.0  # of not measuring; by then the view may be quite another


@dataclass
class _Run:
    """All that ends when the waveform breaks."""

    detector: Detector
    latest: VolumeSample
    decimator: Decimator = field(default_factory=Decimator)
    smoother: WaveformSmoother = field(default_factory=WaveformSmoother)
    trends: Trends = field(default_factory=Trends)


class ParameterStage(Stage[ParameterSettings]):
    name = "parameter_calculator"
    settings_type = ParameterSettings
    inputs = (VolumeSample, Patient)
    outputs = (WaveformSample, Breath, Vitals)

    def __init__(self, settings: ParameterSettings) -> None:
        super().__init__(settings)
        self._patient: Patient | None = None
        self._continuity = Continuity()
        self._rhythm = Rhythm()
        self._run: _Run | None = None
        self._measured: VolumeSample | None = None  # the last of the run before
        self._vitals: Vitals | None = None

    def push(self, record: Record) -> Sequence[Record]:
        if isinstance(record, Patient):
            return self._admit(record)
        assert isinstance(record, VolumeSample)
        if record.state is State.MEASURING and math.isfinite(record.traces[0] + record.stamp_s):
            return self._measure(record)
        state = State.NO_SIGNAL if record.state is State.MEASURING else record.state
        records = [*self.finish(), blank(record, state)]
        if self._vitals_are_due(record.stamp_s) or (self._vitals and self._vitals.state != state):
            records.append(self._report(record, state))
        return records

    def finish(self) -> Sequence[Record]:
        """Ends the run. A breath that is under way is dropped."""
        run, self._run = self._run, None
        self._continuity.interrupt()
        if run is None:
            return []
        self._measured = run.latest
        return [*run.smoother.flush(), *self._breaths(run, last_chance=True)]

    def _admit(self, patient: Patient) -> Sequence[Record]:
        records: Sequence[Record] = ()
        if self._patient and patient.admission != self._patient.admission:
            records = self.finish()
            self._rhythm = Rhythm()
        self._patient = patient
        if self._run:
            self._rhythm.priors = Priors.of(patient, self._run.latest)
        return records

    def _measure(self, sample: VolumeSample) -> list[Record]:
        records: list[Record] = []
        step_s = self._continuity.step_s(sample.stamp_s, sample.segment)
        run = self._run
        if run is None or step_s is None or not _alike(sample, run.latest):
            records += self.finish()
            run, step_s = self._begin_run(sample), None
        if (kept := run.decimator.push(sample, step_s)) is None:
            return records
        run.latest = kept
        run.detector.history.append(kept.stamp_s, kept.traces, kept.quality)
        records += run.smoother.push(kept)
        if step_s is None or self._vitals_are_due(kept.stamp_s):
            records += self._breaths(run)
            records.append(self._vitals_of(run))
        return records

    def _vitals_of(self, run: _Run) -> Vitals:
        sample, detector = run.latest, run.detector
        if self._rhythm.is_blind:
            return self._report(sample, State.SEARCHING)
        values = {"quality": quality(sample.quality, self._rhythm.noise_share)}
        values |= run.trends.current(sample.stamp_s, detector.paused)
        return self._report(sample, State.MEASURING, still_s=detector.still_s, **values)

    def _begin_run(self, sample: VolumeSample) -> _Run:
        if before := self._measured:
            other_unit = (before.scale is Scale.RELATIVE) != (sample.scale is Scale.RELATIVE)
            if other_unit or sample.stamp_s - before.stamp_s > FORGET_AFTER_S:
                self._rhythm = Rhythm()
        self._rhythm.priors = Priors.of(self._patient or Patient(stamp_s=0.0), sample)
        self._continuity.step_s(sample.stamp_s, sample.segment)
        self._run = _Run(Detector(self._rhythm), sample)
        return self._run

    def _breaths(self, run: _Run, last_chance: bool = False) -> list[Breath]:
        weight_kg = self._patient.weight_kg if self._patient else math.nan
        breaths = [
            measure(cycle, run.detector.history, run.latest, weight_kg, self._rhythm.level_error)
            for cycle in run.detector.look(last_chance)
        ]
        for breath in breaths:
            run.trends.add(breath, self.settings.trend_s)
        return breaths

    def _vitals_are_due(self, stamp_s: float) -> bool:
        return not (self._vitals and 0 <= stamp_s - self._vitals.stamp_s < VITALS_EVERY_S)

    def _report(self, sample: VolumeSample, state: State, **values: float) -> Vitals:
        self._vitals = Vitals(
            stamp_s=sample.stamp_s,
            frame_id=sample.frame_id,
            state=state,
            source=sample.source,
            scale=sample.scale,
            **values,
        )
        return self._vitals


def _alike(sample: VolumeSample, other: VolumeSample) -> bool:
    """Whether they have the same scale, and both or neither has compartments."""
    divided, other_divided = math.isfinite(sum(sample.traces)), math.isfinite(sum(other.traces))
    return sample.scale is other.scale and divided == other_divided
