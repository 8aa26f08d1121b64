"""Volume samples in; the smoothed waveform, breaths and vitals out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from respicam_core.continuity import Continuity
from respicam_core.intervals import breath_interval
from respicam_core.quality import evidence_above_noise, precision, quality
from respicam_core.records import (
    Breath,
    Notice,
    Patient,
    Record,
    Scale,
    State,
    TidalVolumeInterval,
    Vitals,
    VolumeAccuracy,
    VolumeSample,
    WaveformSample,
)
from respicam_core.signal.pacing import Pacer
from respicam_core.signal.screening import Screen, Verdict
from respicam_core.stage import Stage
from respicam_parameters.decimation import Decimator
from respicam_parameters.depths import RecentDepths
from respicam_parameters.detector import BreathDetector
from respicam_parameters.measures import measure
from respicam_parameters.priors import Priors
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.tracker import RhythmTracker
from respicam_parameters.trends import Trends
from respicam_parameters.turns import steadied
from respicam_parameters.waveform import WaveformSmoother, blank

VITALS_EVERY_S = 0.2
DOUBT_S = 15.0  # of nothing but doubtful breaths, before the alarm stage is told
DOUBT_EVERY_S = 1.0
FAINT = (
    "The chest moves far less than in this patient's breaths, or in another place, so it may not "
    "be breathing. Check the patient."
)
NOISY = "Noise is as large as a breath, and could hide an apnoea. Bring the camera closer."
FORGET_AFTER_S = 300.0  # of not measuring; by then the view may be quite another


@dataclass
class _Run:
    """All that ends when the waveform breaks."""

    detector: BreathDetector
    latest: VolumeSample
    accuracy: VolumeAccuracy | None = None
    precision: float = 1.0  # by that accuracy
    decimator: Decimator = field(default_factory=Decimator)
    smoother: WaveformSmoother = field(default_factory=WaveformSmoother)
    depths: RecentDepths = field(default_factory=RecentDepths)
    trends: Trends = field(default_factory=Trends)


class ParameterStage(Stage[ParameterSettings]):
    """Finds and measures the breaths in a waveform, and times the stillness between them."""

    name = "parameter_calculator"
    settings_type = ParameterSettings
    inputs = (VolumeSample, Patient, VolumeAccuracy)
    outputs = (WaveformSample, Breath, Vitals, Notice, TidalVolumeInterval)

    def __init__(self, settings: ParameterSettings) -> None:
        super().__init__(settings)
        self._accuracy: VolumeAccuracy | None = None
        self._continuity = Continuity()
        self._tracker = RhythmTracker()
        self._run: _Run | None = None
        self._measured: VolumeSample | None = None  # the last of the run before
        self._overdue = False  # when that run ended
        self._screen: Screen[VolumeSample] = Screen()
        self._screened_segment = 0
        self._state: State | None = None  # of the last vitals
        self._vitals_pacer, self._doubt_pacer = Pacer(VITALS_EVERY_S), Pacer(DOUBT_EVERY_S)

    def push(self, record: Record) -> Sequence[Record]:
        """Take one input, and return the waveform, breaths and vitals that follow from it."""
        if isinstance(record, Patient):
            last_patients = self.finish() if self.is_someone_new(record) else ()
            self.admit(record)
            if self._run:
                self._tracker.priors = Priors.of(record, self._run.latest)
            return last_patients
        if isinstance(record, VolumeAccuracy):
            self._accuracy = record
            return ()
        assert isinstance(record, VolumeSample)
        traces = record.traces
        if record.state is not State.MEASURING:
            return self._lose(record, record.state)
        if not math.isfinite(traces[0] + record.stamp_s):
            return self._lose(record, State.NO_SIGNAL)
        if record.segment != self._screened_segment:
            self._screen, self._screened_segment = Screen(), record.segment
        records: list[Record] = []
        for sample, verdict in self._screen.push(record, record.stamp_s, traces):
            if verdict is Verdict.GOOD:
                records += self._measure(sample)
            elif verdict is Verdict.LOST:
                records += self._lose(sample, State.NO_SIGNAL)
        return records

    def finish(self) -> Sequence[Record]:
        """Ends the run. A breath that is under way is dropped."""
        run, self._run = self._run, None
        self._continuity.interrupt()
        if run is None:
            return []
        self._measured, self._overdue = run.latest, run.detector.overdue
        return [*run.smoother.flush(), *self._breaths(run, last_chance=True)]

    def _lose(self, sample: VolumeSample, state: State) -> list[Record]:
        records = [*self.finish(), blank(sample, state)]
        if self._vitals_pacer.is_due(sample.stamp_s) or state is not self._state:
            records.append(self._report(sample, state))
        return records

    def forget_patient(self) -> None:
        """Drop the last patient's signature, and any breath of theirs that is under way."""
        self._run, self._overdue = None, False
        self._tracker, self._screen = RhythmTracker(), Screen()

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
        accuracy = self._accuracy
        if accuracy and accuracy is not run.accuracy and accuracy.segment == kept.segment:
            run.accuracy, run.precision = (
                accuracy,
                precision(accuracy.low_ratio, accuracy.high_ratio),
            )
        evidence = min(kept.quality / run.precision, 1.0) if kept.quality >= 0 else 1.0
        run.detector.history.add(kept.stamp_s, kept.traces, evidence)
        records += run.smoother.push(kept)
        if self._vitals_pacer.is_due(kept.stamp_s):
            records += self._breaths(run)
            records.append(self._vitals_of(run))
            records += self._doubts(run)
            usual_depth = self._tracker.usual_depth
            self._screen.least_range = usual_depth if usual_depth > 0 else 0.0
        return records

    def _doubts(self, run: _Run) -> list[Notice]:
        """Return, once a second while it lasts, that the breaths may be something else."""
        detector, filters, stamp_s = run.detector, self._tracker.filters, run.latest.stamp_s
        noisy = filters is not None and not filters.times_pauses
        if detector.paused or not (noisy or detector.doubtful_s >= DOUBT_S):
            return []
        notice = Notice(
            stamp_s=stamp_s, kind="breathing_in_doubt", message=NOISY if noisy else FAINT
        )
        return [notice] if self._doubt_pacer.is_due(stamp_s) else []

    def _vitals_of(self, run: _Run) -> Vitals:
        sample, detector = run.latest, run.detector
        if self._tracker.is_blind:
            return self._report(sample, State.SEARCHING)
        if detector.restless:
            return self._report(sample, State.MOVING)
        evidence = evidence_above_noise(1.0, self._tracker.noise_share)
        values = {"quality": evidence * (sample.quality if sample.quality >= 0 else 1.0)}
        values |= run.trends.current(sample.stamp_s, detector.paused)
        return self._report(sample, State.MEASURING, still_s=detector.still_s, **values)

    def _begin_run(self, sample: VolumeSample) -> _Run:
        if before := self._measured:
            other_unit = (before.scale is Scale.RELATIVE) != (sample.scale is Scale.RELATIVE)
            if other_unit or sample.stamp_s - before.stamp_s > FORGET_AFTER_S:
                self._tracker = RhythmTracker()
        self._tracker.priors = Priors.of(self.patient, sample)
        self._continuity.step_s(sample.stamp_s, sample.segment)
        self._run = _Run(BreathDetector(self._tracker, self._overdue), sample)
        self._vitals_pacer.reset()
        return self._run

    def _breaths(self, run: _Run, last_chance: bool = False) -> list[Record]:
        """Return the breaths that have ended, each after its interval if it has one."""
        records: list[Record] = []
        weight_kg = self.patient.weight_kg
        for cycle in run.detector.look(last_chance):
            level_error, timed = self._tracker.level_error, steadied(cycle, self._tracker)
            noise_sd = math.sqrt(2) * level_error if run.accuracy else 0.0  # a camera's only
            breath, scatter = measure(
                run.depths.steadied(timed, noise_sd),
                run.detector.history,
                run.latest,
                weight_kg,
                level_error,
            )
            if interval := breath_interval(breath, run.accuracy, scatter):
                bounds_ml = interval.tidal_volume_low_ml, interval.tidal_volume_high_ml
                breath = replace(breath, quality=quality(breath.quality, *bounds_ml))
                records.append(interval)
            run.trends.add(breath, self.settings.trend_s)
            records.append(breath)
        return records

    def _report(self, sample: VolumeSample, state: State, **values: float) -> Vitals:
        self._state = state
        return Vitals(
            stamp_s=sample.stamp_s,
            frame_id=sample.frame_id,
            state=state,
            source=sample.source,
            scale=sample.scale,
            **values,
        )


def _alike(sample: VolumeSample, other: VolumeSample) -> bool:
    """Whether they have the same scale, and both or neither has compartments."""
    divided, other_divided = math.isfinite(sum(sample.traces)), math.isfinite(sum(other.traces))
    return sample.scale is other.scale and divided == other_divided
