"""Every condition that is watched for, fed from one place."""

from __future__ import annotations

from collections.abc import Iterator

from respicam_alarm.apnoea import ApnoeaWatch, PauseLog
from respicam_alarm.baseline import Baseline
from respicam_alarm.breathing import RULES, BreathingWatch
from respicam_alarm.channels import FusionWatch, TopicWatch
from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.pause import PauseWatch
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.sight import SILENCE, SightWatch, cause_of
from respicam_alarm.timeline import Moment
from respicam_core.records import (
    Activity,
    Alarm,
    Asynchrony,
    FusedVitals,
    ImageMotion,
    Record,
    State,
    View,
    Vitals,
    VolumeAccuracy,
)

VIEW_AGE_S = 3.0  # an older View explains nothing
_TOPICS = {
    Kind.IMAGE_CHANNEL_LOST: "The magnifier has stopped, so depth alone is watched.",
    Kind.ASYNCHRONY_LOST: "The asynchrony node has stopped, so the phase angle is not watched.",
}


class Watches:
    """Holds one patient's watches, and feeds them all."""

    def __init__(self, baseline: Baseline) -> None:
        self.breathing = BreathingWatch(baseline)
        self.pause_watch = PauseWatch()
        self.is_proven = False  # a breath was seen within half the apnoea limit, and no doubt since
        self._view: View | None = None
        self._fusion_watch = FusionWatch()
        self._apnoea, self._pauses, self._sight = ApnoeaWatch(), PauseLog(), SightWatch()
        self._topics = {kind: TopicWatch(kind, message) for kind, message in _TOPICS.items()}

    @property
    def is_steady(self) -> bool:
        """Whether the same verdict again and again would raise and end nothing."""
        return self.breathing.is_steady and self._sight.is_steady and self._fusion_watch.is_steady

    def push(self, record: Record, now_s: float) -> None:
        """Keeps a side input for the next judgement."""
        if isinstance(record, Vitals):
            self.breathing.vitals = record
        elif isinstance(record, ImageMotion):
            self._topics[Kind.IMAGE_CHANNEL_LOST].hear(now_s)
        elif isinstance(record, View):
            self._view = record
        elif isinstance(record, Asynchrony):
            self.breathing.asynchrony = record
            self._topics[Kind.ASYNCHRONY_LOST].hear(now_s)
        elif isinstance(record, VolumeAccuracy):
            self.breathing.follow(record)

    def tick(self, elapsed_s: float) -> None:
        """Count the time that has passed on the steady clock."""
        for topic in self._topics.values():
            topic.tick(elapsed_s)

    def judge(
        self, fused: FusedVitals | None, settings: AlarmSettings, moment: Moment
    ) -> Iterator[Finding | Note]:
        """All that holds at this moment. No verdict means silence."""
        view, limit_s, silent = self._view, settings.limits.apnoea_s, fused is None
        if view and abs(moment.now_s - view.stamp_s) > VIEW_AGE_S:
            view = None
        fused = fused or FusedVitals(stamp_s=moment.now_s, state=State.NO_SIGNAL)
        still_s = self.pause_watch.update(fused, silent, moment.step_s)
        found = list(self._apnoea.update(fused, still_s, limit_s, moment))
        is_apnoea = bool(found) and found[0].kind is Kind.APNOEA
        yield from found or self.pause_watch.unresolved(limit_s, moment)
        yield from self._pauses.update(fused, limit_s, moment)
        yield from self.breathing.update(fused, settings, moment)
        is_breathing = fused.activity is Activity.BREATHING
        is_overdue = self._apnoea.unproven_s >= limit_s
        is_resting = fused.activity is Activity.PAUSE and self.pause_watch.breathing_seen
        # Well before the limit, since a jerk that passed for a breath makes a pause seem shorter.
        self.is_proven = is_breathing or (is_resting and self._apnoea.unproven_s < limit_s / 2)
        cause = SILENCE if silent else cause_of(fused.state, view)
        is_judged, is_moving = is_breathing or is_apnoea, fused.still_s == 0
        yield from self._sight.update(cause, view, moment, is_judged, is_overdue, is_moving)
        yield from self._fusion_watch.update(fused, view, limit_s, moment)
        for topic in self._topics.values():
            yield from topic.update(0.0 if silent else moment.step_s)

    def resume(self, alarm: Alarm) -> None:
        """Holds an alarm from before a restart, until there is evidence that it is over."""
        kind = Kind(alarm.kind)
        if kind is Kind.APNOEA:
            self._apnoea.resume(alarm.start_s)
        elif kind in RULES:
            self.breathing.resume(kind, alarm.start_s)
        elif kind in self._topics:
            self._topics[kind].resume(alarm.start_s)
