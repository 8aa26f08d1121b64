"""Gathers one patient's breaths until their values are sure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite, nan, sqrt
from statistics import fmean, median, stdev

from respicam_alarm.kinds import Finding, Kind
from respicam_core.errors import InputError
from respicam_core.intervals import SD_TO_90, MeanInterval
from respicam_core.records import (
    Activity,
    Asynchrony,
    Breath,
    FusedVitals,
    Presence,
    Record,
    View,
    VolumeAccuracy,
)

USUAL_S, LONGEST_S = 60.0, 600.0
FEWEST_BREATHS = 3
ENOUGH_BREATHS = 8  # fewer tell too little of how much they vary
SURE_SHARE = 0.05  # how far the means of the rate and the volume may still move, 9 times in 10
NO_PICTURE = "No frames came from the camera. Check its driver, cable and power."
NOBODY = "No patient was found under the camera."
TOO_FEW = "Too few breaths were seen. Allow more time, and keep the patient and the camera still."


@dataclass(frozen=True)
class Outcome:
    """The result of the action, whose file explains the fields."""

    measured: bool = False
    reason: str = ""
    findings: tuple[str, ...] = ()
    duration_s: float = 0.0
    breaths: int = 0
    rate_bpm: float = nan
    rate_low_bpm: float = nan
    rate_high_bpm: float = nan
    tidal_volume_ml: float = nan
    tidal_volume_low_ml: float = nan
    tidal_volume_high_ml: float = nan
    minute_ventilation_l_min: float = nan
    phase_magnitude_deg: float = nan
    longest_pause_s: float = nan


class SpotCheck:
    """Takes the results that follow a new patient's admission."""

    def __init__(self, duration_s: float) -> None:
        if not 0 <= duration_s <= LONGEST_S:
            raise InputError(
                f"A spot check cannot last {duration_s:g} s. Give up to {LONGEST_S:g} s."
            )
        self.fused: FusedVitals | None = None
        self.view: View | None = None
        self.breaths: list[Breath] = []
        self._duration_s = duration_s or USUAL_S
        self._from_s = inf  # what began before this stamp is the last patient's
        self._findings: dict[Kind, str] = {}
        self._phases_deg: list[float] = []
        self._longest_pause_s, self._is_plausible, self._was_sure = 0.0, True, False

    def push(self, record: Record) -> None:
        """Take any result."""
        if isinstance(record, FusedVitals) and record.activity is Activity.UNSEEN:
            self._from_s = min(self._from_s, record.stamp_s)  # each patient begins unseen
        if record.stamp_s < self._from_s:
            return
        match record:
            case FusedVitals():
                self.fused = record
                self._was_sure |= record.activity is Activity.BREATHING
                if record.activity is Activity.PAUSE:
                    self._longest_pause_s = max(self._longest_pause_s, record.still_s)
            case Breath() if record.start_s >= self._from_s:
                self.breaths.append(record)
            case Asynchrony() if isfinite(record.phase_magnitude_deg):
                self._phases_deg.append(record.phase_magnitude_deg)
            case VolumeAccuracy():
                self._is_plausible = record.plausible
            case View():
                self.view = record

    def outcome(self, elapsed_s: float, findings: Sequence[Finding]) -> Outcome | None:
        """Take what would alarm now, and return the outcome once there is one."""
        self._findings |= {each.kind: each.message for each in findings if self.fused}
        if not (elapsed_s >= self._duration_s or Kind.APNOEA in self._findings or self._is_sure()):
            return None
        facts = Outcome(
            reason=self._reason(),
            findings=tuple(self._findings),
            duration_s=elapsed_s,
            breaths=len(self.breaths),
        )
        return facts if facts.reason else self._measured(facts)

    def _periods_s(self) -> list[float]:
        """Return the times between the breaths' starts, so that a pause lowers the rate."""
        nexts = [*self.breaths[1:], None]
        return [
            (after.start_s if after and after.segment == each.segment else each.end_s)
            - each.start_s
            for each, after in zip(self.breaths, nexts, strict=True)
        ]

    def _is_sure(self) -> bool:
        is_breathing = self.fused is not None and self.fused.activity is Activity.BREATHING
        if len(self.breaths) < ENOUGH_BREATHS or not is_breathing or self._longest_pause_s:
            return False
        volumes_ml = [each.tidal_volume_ml for each in self.breaths if each.tidal_volume_ml > 0]
        return all(
            _reach(each) < SURE_SHARE for each in (self._periods_s(), volumes_ml) if each[1:]
        )

    def _reason(self) -> str:
        for kind in (Kind.APNOEA, Kind.BREATHING_IN_DOUBT):
            if kind in self._findings:
                return self._findings[kind]
        if len(self.breaths) >= FEWEST_BREATHS and self._was_sure:
            return ""
        if self.fused is None or self.view is None:
            return NO_PICTURE
        if self.fused.activity is Activity.PAUSE:
            return f"The chest has been still for {self.fused.still_s:.0f} s. Check the patient."
        cause = NOBODY if self.view.presence is Presence.ABSENT else TOO_FEW
        return f"{cause} {self.view.detail}".strip()

    def _measured(self, facts: Outcome) -> Outcome:
        periods_s, interval = self._periods_s(), MeanInterval()
        rate_bpm, spread = 60 / fmean(periods_s), 1 + _reach(periods_s)
        sized = [each for each in self.breaths if each.tidal_volume_ml > 0 and self._is_plausible]
        for breath in sized:
            interval.add(breath)
        volume_ml = fmean([each.tidal_volume_ml for each in sized] or [nan])
        low_ml, high_ml = interval.around_ml(volume_ml)
        return replace(
            facts,
            measured=True,
            rate_bpm=rate_bpm,
            rate_low_bpm=rate_bpm / spread,
            rate_high_bpm=rate_bpm * spread,
            tidal_volume_ml=volume_ml,
            tidal_volume_low_ml=low_ml,
            tidal_volume_high_ml=high_ml,
            minute_ventilation_l_min=rate_bpm * volume_ml / 1000,
            phase_magnitude_deg=median(self._phases_deg or [nan]),
            longest_pause_s=self._longest_pause_s,
        )


def _reach(values: Sequence[float]) -> float:
    """Return half of the 90% interval of a mean, as a share of it."""
    freedom = len(values) - 1
    student = SD_TO_90 + 1.52 / freedom + 2.0 / freedom**2  # Student's t, within 1% from 2 on
    return student * stdev(values) / sqrt(len(values)) / fmean(values)
