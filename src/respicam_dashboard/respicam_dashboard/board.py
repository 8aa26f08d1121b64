"""All that is known of one bed. The graph's thread writes to it, and the server's reads."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from respicam_core.records import (
    AlarmEvent,
    AlarmState,
    Asynchrony,
    BodyView,
    Breath,
    FusedVitals,
    Patient,
    Record,
    ReplayState,
    State,
    View,
    Vitals,
    VolumeAccuracy,
    WaveformSample,
)
from respicam_core.replay_clock import ReplayClock
from respicam_dashboard.journal import Journal
from respicam_dashboard.numerics import numerics
from respicam_dashboard.plain import Json, plain
from respicam_dashboard.trend_file import TrendFile
from respicam_dashboard.trends import TrendSteps

FRESH_S = 2.1  # four of the alarm node's heartbeats; it lets the page alarm within 3 s
# Each value's name in the API, and how long after its arrival it counts as current. Stamps
# cannot tell, since a replay's are old.
CURRENT: dict[type[Record], tuple[str, float]] = {
    AlarmState: ("alarms", FRESH_S),
    Vitals: ("vitals", FRESH_S),
    FusedVitals: ("fused_vitals", FRESH_S),
    View: ("view", FRESH_S),
    Asynchrony: ("asynchrony", 4.0),
    BodyView: ("body", 4.0),
    VolumeAccuracy: ("volume_accuracy", math.inf),  # a doubt stands until it is taken back
    Patient: ("patient", math.inf),
    ReplayState: ("replay", FRESH_S),
}
KINDS = (WaveformSample, Breath, AlarmEvent, *CURRENT)
_MEASURED = (Vitals, FusedVitals, Asynchrony, VolumeAccuracy)
LOG_LENGTHS = {"waveform": 2000, "breaths": 150, "events": 1000}
FINEST_STEP_S = 0.025  # a table may hold a thousand samples a second; no screen shows them
HANDOVER_S = 1.0  # values from this near a new admission may be the last patient's


class Board:
    """Takes records, and tells each reader what has changed since it last asked."""

    def __init__(
        self, clock: Callable[[], float] = time.monotonic, trend_file: TrendFile | None = None
    ) -> None:
        self._clock = clock
        self._replay_clock = ReplayClock()  # a paused replay's values stay current
        self._trend_file = trend_file
        self._lock = threading.Lock()
        self._journal = Journal(LOG_LENGTHS)
        self._trends = TrendSteps(trend_file)
        self._latest: dict[type[Record], tuple[float, Any]] = {}  # with the time of arrival
        self._breath: Breath | None = None
        self._sample_s = self._admitted_s = -math.inf

    def take(self, record: Record) -> None:
        """Note a record of any of KINDS."""
        with self._lock:
            match record:
                case WaveformSample():
                    self._take_sample(record)
                case Breath():
                    self._breath = record
                    self._journal.append("breaths", record)
                case AlarmEvent():
                    self._take_event(record)
                case Patient():
                    self._take_patient(record)
                case ReplayState():
                    self._take_replay(record)
            self._latest[type(record)] = (self._now_s(type(record)), record)
            if isinstance(record, Vitals):
                self._take_vitals(record)

    def put(self, name: str, value: Any) -> None:
        """Show a value that is no record."""
        with self._lock:
            self._journal.put(name, value)

    def silence_s(self, kind: type[Record]) -> float:
        """Return the time since such a record arrived; infinite if none ever did."""
        return self._now_s(kind) - self._latest.get(kind, (-math.inf, None))[0]

    def last(self, kind: type[Record]) -> Any:
        """Return the last such record however old, or None."""
        return self._latest.get(kind, (0.0, None))[1]

    def current(self, kind: type[Record]) -> Any:
        """Return the last such record, or None if it is too old."""
        return self.last(kind) if self.silence_s(kind) < CURRENT[kind][1] else None

    def problem(self) -> str:
        """Return why this bed is not being watched; empty if it is."""
        with self._lock:
            alarms = self.current(AlarmState)
            seen = self.current(View) or self.current(Vitals)  # a table has no View
        if alarms is None:
            return "The alarm node is not heard."
        if alarms.on_demand:
            return "It makes spot checks only."
        if seen is None:
            return "No frames arrive."
        if seen.state is State.NO_SIGNAL:
            return getattr(seen, "detail", "") or "No usable frames arrive."
        return ""

    def since(self, cursor: int | None) -> tuple[int, Json]:
        """Return the next cursor, and the changes after this one; everything for None."""
        with self._lock:
            for kind, (name, _) in CURRENT.items():
                self._journal.put(name, self.current(kind))
            self._journal.put("numerics", plain(self._numerics()))
            cursor, changes = self._journal.cursor, self._journal.since(cursor or 0)
        if "reset" in changes:  # or an old curve would be drawn as ending now
            changes["waveform_age_s"] = self.silence_s(WaveformSample)
        return cursor, plain(changes)

    def trends(self, span_s: float) -> Json:
        """Return the trends' columns over the last `span_s`."""
        with self._lock:
            columns = self._trends.last(span_s)
        return plain(columns)

    def _now_s(self, kind: type[Record]) -> float:
        clock_s = self._clock()
        return clock_s if kind is ReplayState else self._replay_clock.time_s(clock_s)

    def _last(self, kind: type[Record]) -> Any:
        return self._latest.get(kind, (-math.inf, None))[1]

    def _numerics(self) -> dict[str, float]:
        vitals, fused, asynchrony, accuracy = map(self.current, _MEASURED)
        return numerics(vitals, fused, self._breath, asynchrony, accuracy)

    def _take_sample(self, sample: WaveformSample) -> None:
        if sample.stamp_s < self._sample_s:
            self._forget_curves()
        if sample.stamp_s - self._sample_s >= FINEST_STEP_S:
            self._sample_s = sample.stamp_s
            self._journal.append("waveform", sample)

    def _take_vitals(self, vitals: Vitals) -> None:
        if vitals.state is not State.MEASURING:
            self._breath = None
        if abs(vitals.stamp_s - self._admitted_s) > HANDOVER_S:
            self._trends.add(vitals.stamp_s, self._numerics())

    def _take_event(self, event: AlarmEvent) -> None:
        # Unlike the Patient record, this comes in order with the last patient's events.
        if event.alarm.kind == "new_patient":
            self._journal.clear("events")
        # An alarm node that starts again may tell an event again.
        twins = (each for each in self._journal.items("events") if each.stamp_s == event.stamp_s)
        if all(plain(twin) != plain(event) for twin in twins):
            self._journal.append("events", event)

    def _take_patient(self, patient: Patient) -> None:
        before = self.current(Patient)
        if before is not None and before.admission == patient.admission:
            return
        if before is not None:
            self._forget_values()
            self._trends = TrendSteps(self._trend_file)
            self._admitted_s = patient.stamp_s
        if self._trend_file:
            self._trends.start_from(self._trend_file.resume(patient.admission))

    def _take_replay(self, replay: ReplayState) -> None:
        self._replay_clock.follow(replay, self._clock())
        before = self._last(ReplayState)
        if before is not None and before.jumps != replay.jumps:
            self._forget_values()
            self._journal.clear("events")
            self._trends, self._admitted_s = TrendSteps(self._trend_file), -math.inf

    def _forget_values(self) -> None:
        self._forget_curves()
        for kind in _MEASURED:
            self._latest.pop(kind, None)

    def _forget_curves(self) -> None:
        self._journal.clear("waveform")
        self._journal.clear("breaths")
        self._breath, self._sample_s = None, -math.inf
