"""One trace of the chest, from its samples to its breaths and its own word on the breathing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from respicam_core.arrays import Array
from respicam_core.intervals import with_interval
from respicam_core.physiology import SHORTEST_PAUSE_S
from respicam_core.quality import evidence_above_noise
from respicam_core.records import (
    Activity,
    Patient,
    Record,
    Scale,
    State,
    VolumeAccuracy,
    VolumeSample,
)
from respicam_parameters.follower import Follower
from respicam_parameters.history import History
from respicam_parameters.measures import measure, sample_evidence
from respicam_parameters.model import TraceModel
from respicam_parameters.priors import Priors
from respicam_parameters.trends import Trends
from respicam_parameters.turns import steadied

BRIEF_S = 15.0  # after a longer disturbance, a pause from before it no longer counts
FRESH_S = 2.0  # of stillness after a disturbance, before the pause ahead of it is added
UNPACED_PAUSE_S = 5.0
FINDING_S = 25.0  # of movement in which no breath is found; the slowest rhythm takes this long
FORGET_AFTER_S = 300.0  # of not measuring; by then the view may be quite another


class Reading(NamedTuple):
    """What one channel says at a moment."""

    activity: Activity
    still_s: float = math.nan  # NaN if the chest cannot be judged
    evidence: float = math.nan
    trends: dict[str, float] = {}  # noqa: RUF012 - fields of Vitals, which nobody changes
    held_s: float = 0.0  # a pause or a doubt goes back to the last breath, or the last sure one
    usual: tuple[float, float] = math.nan, math.nan  # the usual breath's seconds and millilitres

    @property
    def rate_bpm(self) -> float:
        """The rate, or NaN."""
        return self.trends.get("rate_bpm", math.nan)


class Channel:
    """Keeps one patient's model and pause over the breaks in a trace."""

    def __init__(self) -> None:
        self.model = TraceModel()
        self.reading = Reading(Activity.UNSEEN)
        self.accuracy: VolumeAccuracy | None = None
        self.like = VolumeSample(
            stamp_s=math.nan, state=State.NO_SIGNAL
        )  # of this run, or the last
        self._history = History()
        self._follower: Follower | None = None
        self._trends = Trends()
        self._carried_s = self._watched_s = 0.0
        self._sure = 0

    @property
    def is_running(self) -> bool:
        """Whether a run is under way."""
        return self._follower is not None

    @property
    def last_s(self) -> float:
        """The stamp of the last sample."""
        return self._history.last_s

    def add(self, like: VolumeSample, rows: Array, patient: Patient) -> None:
        """Take rows that go on from the last, or that begin a run after `finish`."""
        if self._follower:
            self._history.add(rows)
            return
        history, other_unit = History(), _is_relative(like) != _is_relative(self.like)
        history.add(rows)
        if other_unit or history.first_s - self.last_s > FORGET_AFTER_S:
            self.model = TraceModel()
        if history.first_s - self.last_s > BRIEF_S:  # time enough to be laid on a parent
            self.model.calm_s = 0.0
        is_brief = 0 < history.first_s - self._watched_s <= BRIEF_S
        self.like, self._history, self.model.priors = like, history, Priors.of(patient, like)
        self._follower = Follower(self.model, history, self._carried_s * is_brief)
        self._trends, self._sure = Trends(), 0

    def look(
        self, looks_s: list[float], patient: Patient, trend_s: float, last_chance: bool = False
    ) -> Iterator[tuple[int, list[Record]]]:
        """Yield each look that changes the reading, with the breaths that are known by then."""
        if follower := self._follower:
            for at in follower.advance(looks_s, last_chance):
                breaths = [*self._breaths(follower, patient.weight_kg, trend_s)]
                self.reading = self._read(follower, patient)
                yield at, breaths

    def finish(self, patient: Patient, trend_s: float) -> list[Record]:
        """End the run, and return its last breaths. One that is under way is dropped."""
        looks = self.look([self.last_s], patient, trend_s, last_chance=True)
        breaths = [record for _, records in looks for record in records]
        if follower := self._follower:
            self._carried_s = 0.0 if follower.is_under_way else follower.still_s
            self._watched_s = self.last_s
        self._follower, self.reading = None, Reading(Activity.UNSEEN)
        return breaths

    def _read(self, follower: Follower, patient: Patient) -> Reading:
        model, history, still_s = self.model, self._history, follower.still_s
        watched_s = history.now_s - history.first_s
        if follower.restless:
            return Reading(Activity.MOVEMENT)
        if model.could_hide_breaths(watched_s):
            return Reading(Activity.UNSEEN)
        still_s = min(still_s, watched_s) if watched_s < FRESH_S else still_s
        activity = self._activity(follower, still_s)
        _, last = history.rows(history.now_s)
        evidence = evidence_above_noise(1.0, model.noise_share) * sample_evidence(last[:, -1:])
        rested = still_s > follower.sequence.longest_rest_s
        trends = self._trends.current(history.now_s, still_s, activity, rested, patient.age_days)
        if activity is not Activity.BREATHING and follower.sequence.is_foreign:
            trends = {}  # they may be those of a hand or a toy
        doubted_s = history.now_s - follower.proven_s if activity is Activity.DOUBT else 0.0
        held_s = still_s if activity is Activity.PAUSE else doubted_s
        signature = model.signature
        usual = signature.period_s, math.nan if _is_relative(self.like) else signature.depth
        return Reading(activity, still_s, trends.get("evidence", evidence), trends, held_s, usual)

    def _activity(self, follower: Follower, still_s: float) -> Activity:
        """Return the next activity. One odd breath amid sure ones changes nothing."""
        sequence, before = follower.sequence, self.reading.activity
        was_proven, self._sure = sequence.sure > self._sure, sequence.sure
        # A slow breather rests for seconds after every breath; a pause is a breath missed.
        # The first rhythm that is found may be an overtone, so a few breaths must bear it out.
        is_paced = self.model.filters and self.model.signature.period_s > 0
        if still_s > max(SHORTEST_PAUSE_S if is_paced else UNPACED_PAUSE_S, self.model.period_s):
            return Activity.PAUSE
        if sequence.doubtful > (before is Activity.BREATHING and not sequence.is_foreign):
            return Activity.DOUBT
        if self.model.filters and (was_proven or before is Activity.BREATHING):
            return Activity.BREATHING
        is_new = self._history.now_s - self._history.first_s < FINDING_S
        return Activity.UNSEEN if is_new or before is Activity.PAUSE else Activity.DOUBT

    def _breaths(self, follower: Follower, weight_kg: float, trend_s: float) -> Iterator[Record]:
        """Yield the breaths that have ended."""
        model, accuracy = self.model, self.accuracy
        accuracy = accuracy if accuracy and accuracy.segment == self.like.segment else None
        for cycle in follower.take_cycles():
            cycle = steadied(cycle, model)
            breath, scatter = measure(cycle, self._history, self.like, weight_kg, model.level_error)
            breath = with_interval(breath, accuracy, scatter)
            self._trends.add(breath, trend_s)
            yield breath


def _is_relative(sample: VolumeSample) -> bool:
    return sample.scale is Scale.RELATIVE
