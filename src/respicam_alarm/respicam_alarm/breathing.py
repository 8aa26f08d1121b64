"""Breathing that goes on, but too fast, too slowly, too shallowly or out of step."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite, isnan, nan
from typing import NamedTuple

from respicam_alarm.baseline import Baseline
from respicam_alarm.kinds import Finding, Kind
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.sustained import Sustained
from respicam_alarm.timeline import Moment
from respicam_core.physiology import OBSTRUCTED_NET_SHARE
from respicam_core.records import Asynchrony, FusedVitals, Priority, State, Vitals, VolumeAccuracy

SURE_PHASE = 0.5  # the confidence from which a phase angle counts
PHASE_AGE_S = 3.0
VERY_SLOW = 0.5  # of the low rate limit; a slower rate is of high priority


class Rule(NamedTuple):
    """How one value is held to its limit."""

    priority: Priority
    delay_s: float
    above: bool  # it is values above the limit that alarm
    hysteresis: float  # the share of the limit by which a value must come back
    message: str


RULES = {
    Kind.OBSTRUCTION_SUSPECTED: Rule(
        Priority.HIGH, 10, False, 0.3, "Breathing effort moves almost no volume. Check the airway."
    ),
    Kind.RATE_HIGH: Rule(Priority.MEDIUM, 15, True, 0.05, "Rate over {:g}/min."),
    Kind.RATE_LOW: Rule(Priority.MEDIUM, 15, False, 0.05, "Rate under {:g}/min."),
    Kind.LOW_TIDAL_VOLUME: Rule(Priority.MEDIUM, 15, False, 0.1, "Tidal volume under {:.0f} mL."),
    Kind.ASYNCHRONY: Rule(
        Priority.MEDIUM, 15, True, 0.1, "Thorax and abdomen are over {:g}° out of step."
    ),
}


class BreathingWatch:
    """Holds each value to its limit."""

    def __init__(self, baseline: Baseline) -> None:
        self.asynchrony: Asynchrony | None = None
        self.vitals = Vitals(stamp_s=nan, state=State.NO_SIGNAL)
        self._baseline = baseline
        self._high_ratio, self._plausible = 1.0, True
        self._delays = {kind: Sustained(rule.delay_s) for kind, rule in RULES.items()}

    @property
    def is_steady(self) -> bool:
        """Whether no delay is running."""
        return all(delay.is_steady for delay in self._delays.values())

    def follow(self, accuracy: VolumeAccuracy) -> None:
        """Take how far the volumes can be trusted."""
        self._baseline.follow(accuracy)
        self._high_ratio = accuracy.high_ratio if accuracy.high_ratio > 0 else 1.0
        self._plausible = accuracy.plausible

    def tidal_volume_low_ml(self, settings: AlarmSettings) -> float:
        """The higher of the limits by weight and by habit; NaN if there is neither."""
        by_weight = settings.tidal_volume_low_ml_kg * settings.weight_kg / self._high_ratio
        by_weight = by_weight if self._plausible else nan
        by_habit = settings.tidal_volume_low_percent / 100 * self._baseline.usual_ml
        return max((limit for limit in (by_weight, by_habit) if limit > 0), default=nan)

    def update(
        self, fused: FusedVitals, settings: AlarmSettings, moment: Moment
    ) -> Iterator[Finding]:
        """Take the latest values, and yield each alarm that has outlasted its delay."""
        vitals, rate_bpm, measuring = self.vitals, fused.rate_bpm, fused.state is State.MEASURING
        volume_ml = vitals.tidal_volume_ml if measuring else nan
        volume_low_ml = self.tidal_volume_low_ml(settings)
        if self._plausible and isfinite(volume_ml) and not volume_ml < volume_low_ml:
            self._baseline.learn(volume_ml, moment.step_s)
        for kind, value, limit in (
            (
                Kind.OBSTRUCTION_SUSPECTED,
                vitals.net_share if measuring else nan,
                OBSTRUCTED_NET_SHARE,
            ),
            (Kind.RATE_HIGH, rate_bpm, settings.limits.rate_high_bpm),
            (Kind.RATE_LOW, rate_bpm, settings.limits.rate_low_bpm),
            (Kind.LOW_TIDAL_VOLUME, volume_ml, volume_low_ml),
            (Kind.ASYNCHRONY, self._phase_deg(moment.now_s), settings.asynchrony_deg),
        ):
            rule, delay = RULES[kind], self._delays[kind]
            excess = value - limit if rule.above else limit - value
            beyond = None if isnan(value) else excess > -rule.hysteresis * limit * delay.on
            if delay.update(beyond, moment) and not isnan(limit):
                very_slow = kind is Kind.RATE_LOW and value < VERY_SLOW * limit
                priority = Priority.HIGH if very_slow else rule.priority
                yield Finding(kind, priority, delay.start_s, rule.message.format(limit))

    def resume(self, kind: Kind, start_s: float) -> None:
        """Go on with an alarm that began before a restart."""
        self._delays[kind].resume(start_s)

    def _phase_deg(self, now_s: float) -> float:
        latest = self.asynchrony
        if latest is None or latest.state is not State.MEASURING:
            return nan
        sure = abs(now_s - latest.stamp_s) <= PHASE_AGE_S and not latest.confidence < SURE_PHASE
        return latest.phase_magnitude_deg if sure else nan
