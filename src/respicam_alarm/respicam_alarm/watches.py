"""Every condition that is watched for, fed from one place."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from respicam_alarm.apnoea import ApnoeaWatch, PauseLog
from respicam_alarm.baseline import Baseline
from respicam_alarm.breathing import RULES, BreathingWatch
from respicam_alarm.channels import FusionWatch, TopicWatch
from respicam_alarm.fusion import ChannelFusion
from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.pause import Pause, PauseWatch
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.sight import SILENCE, SightWatch, cause_of
from respicam_alarm.timeline import Moment
from respicam_core.quality import precision
from respicam_core.records import (
    Alarm,
    Asynchrony,
    Breath,
    FusedVitals,
    ImageMotion,
    Record,
    State,
    View,
    Vitals,
    VolumeAccuracy,
)

_Judged = TypeVar("_Judged", Breath, Vitals)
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
        self.fused = FusedVitals(stamp_s=0.0, state=State.NO_SIGNAL)
        self._view: View | None = None
        self._precision = 1.0  # of the millilitres
        self._fusion, self._fusion_watch = ChannelFusion(), FusionWatch()
        self._apnoea, self._pauses, self._sight = ApnoeaWatch(), PauseLog(), SightWatch()
        self._topics = {kind: TopicWatch(kind, message) for kind, message in _TOPICS.items()}

    def push(self, record: Record, now_s: float) -> None:
        """Keeps a side input for the next judgement."""
        if isinstance(record, ImageMotion):
            self._fusion.push(record)
            self._topics[Kind.IMAGE_CHANNEL_LOST].hear(now_s)
        elif isinstance(record, View):
            self._view = record
        elif isinstance(record, Asynchrony):
            self.breathing.asynchrony = record
            self._topics[Kind.ASYNCHRONY_LOST].hear(now_s)
        elif isinstance(record, VolumeAccuracy):
            self.breathing.follow(record)
            self._precision = precision(record.low_ratio, record.high_ratio)
        elif isinstance(record, Breath):
            self._fusion.push(self._as_evidence(record))

    def _as_evidence(self, record: _Judged) -> _Judged:
        """Return a record whose quality tells only whether it is breathing, not how much."""
        if self._precision == 1:
            return record
        return replace(record, quality=min(record.quality / self._precision, 1.0))

    def tick(self, elapsed_s: float) -> None:
        """Count the time that has passed on the steady clock."""
        for topic in self._topics.values():
            topic.tick(elapsed_s)

    def judge(
        self, vitals: Vitals | None, settings: AlarmSettings, moment: Moment
    ) -> Iterator[Finding | Note]:
        """All that holds at this moment. No vitals means silence."""
        view, fusion, limit_s = self._view, self._fusion, settings.limits.apnoea_s
        if view and abs(moment.now_s - view.stamp_s) > VIEW_AGE_S:
            view = None
        silent = vitals is None
        if vitals is None:
            vitals = Vitals(stamp_s=moment.now_s, state=State.NO_SIGNAL)
            fusion.forget_image()
        fused = self.fused = fusion.fuse(self._as_evidence(vitals), view, moment)
        still_s, breathing = fused.still_s, fusion.breathing
        self.pause_watch.update(still_s, breathing, fusion.period_s, moment.step_s)
        apnoea = list(self._apnoea.update(still_s, breathing, limit_s, moment.now_s))
        yield from apnoea or self.pause_watch.unresolved(limit_s, moment)
        yield from self._pauses.update(still_s, breathing, fusion.period_s, limit_s, moment)
        minute_bpm = self._pauses.minute_rate_bpm()
        if minute_bpm < fused.rate_bpm:
            fused = self.fused = replace(fused, rate_bpm=minute_bpm)
        yield from self.breathing.update(vitals, fused.rate_bpm, minute_bpm, settings, moment)
        cause = SILENCE if silent else cause_of(fused.state, view)
        yield from self._sight.update(cause, view, moment, breathing or bool(apnoea), limit_s)
        yield from self._fusion_watch.update(fused, view, limit_s, moment)
        for topic in self._topics.values():
            yield from topic.update(0.0 if silent else moment.step_s)

    def resume_pause(self, pause: Pause) -> None:
        """Go on with a pause from before a restart, until a breath is seen."""
        self.pause_watch.resume(pause)
        self._fusion.resume(pause.still_s)

    def resume(self, alarm: Alarm) -> None:
        """Holds an alarm from before a restart, until there is evidence that it is over."""
        kind = Kind(alarm.kind)
        if kind is Kind.APNOEA:
            self._apnoea.resume(alarm.start_s)
        elif kind in RULES:
            self.breathing.resume(kind, alarm.start_s)
        elif kind in self._topics:
            self._topics[kind].resume(alarm.start_s)
