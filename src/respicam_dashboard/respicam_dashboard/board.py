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
    Breath,
    FusedVitals,
    Patient,
    Record,
    State,
    View,
    Vitals,
    WaveformSample,
)
from respicam_dashboard.journal import Journal
from respicam_dashboard.numerics import numerics
from respicam_dashboard.plain import Json, plain
from respicam_dashboard.trends import Trends

FRESH_S = 2.1  # outlasts the beat of the slowest replay, and lets the page alarm within 3 s
# Each value's name in the API, and how long after its arrival it counts as current. Stamps
# cannot tell, since a replay's are old.
CURRENT: dict[type[Record], tuple[str, float]] = {
    AlarmState: ("alarms", FRESH_S),
    Vitals: ("vitals", FRESH_S),
    FusedVitals: ("fused_vitals", FRESH_S),
    View: ("view", FRESH_S),
    Asynchrony: ("asynchrony", 4.0),
    Patient: ("patient", math.inf),
}
KINDS = (WaveformSample, Breath, AlarmEvent, *CURRENT)
LOG_LENGTHS = {"waveform": 2000, "breaths": 150, "events": 1000}
FINEST_STEP_S = 0.025  # a table may hold a thousand samples a second; no screen shows them


class Board:
    """Takes records, and tells each reader what has changed since it last asked."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._journal = Journal(LOG_LENGTHS)
        self._trends = Trends()
        self._latest: dict[type[Record], tuple[float, Any]] = {}  # with the time of arrival
        self._breath: Breath | None = None
        self._sample_s = -math.inf

    def take(self, record: Record) -> None:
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
            self._latest[type(record)] = (self._clock(), record)
            if isinstance(record, Vitals):
                if record.state is not State.MEASURING:
                    self._breath = None
                self._trends.add(record.stamp_s, self._numerics())

    def put(self, name: str, value: Any) -> None:
        """Shows a value that is no record."""
        with self._lock:
            self._journal.put(name, value)

    def silence_s(self, kind: type[Record]) -> float:
        """The time since such a record arrived; infinite if none ever did."""
        return self._clock() - self._latest.get(kind, (-math.inf, None))[0]

    def current(self, kind: type[Record]) -> Any:
        """The last such record, or None if it is too old."""
        return self._latest[kind][1] if self.silence_s(kind) < CURRENT[kind][1] else None

    def since(self, cursor: int | None) -> tuple[int, Json]:
        """The changes after a cursor, or everything for None, and the cursor to ask with next."""
        with self._lock:
            for kind, (name, _) in CURRENT.items():
                self._journal.put(name, self.current(kind))
            self._journal.put("numerics", plain(self._numerics()))
            cursor, changes = self._journal.cursor, self._journal.since(cursor or 0)
        if "reset" in changes:  # or an old curve would be drawn as ending now
            changes["waveform_age_s"] = self.silence_s(WaveformSample)
        return cursor, plain(changes)

    def trends(self, span_s: float) -> Json:
        with self._lock:
            columns = self._trends.last(span_s)
        return plain(columns)

    def _numerics(self) -> dict[str, float]:
        current = self.current
        return numerics(current(Vitals), current(FusedVitals), self._breath, current(Asynchrony))

    def _take_sample(self, sample: WaveformSample) -> None:
        if sample.stamp_s < self._sample_s:
            self._forget_curves()
        if sample.stamp_s - self._sample_s >= FINEST_STEP_S:
            self._sample_s = sample.stamp_s
            self._journal.append("waveform", sample)

    def _take_event(self, event: AlarmEvent) -> None:
        # Unlike the Patient record, this comes in order with the last patient's events.
        if event.alarm.kind == "new_patient":
            self._journal.clear("events")
        # A looping replay tells each event again.
        twins = (each for each in self._journal.items("events") if each.stamp_s == event.stamp_s)
        if all(plain(twin) != plain(event) for twin in twins):
            self._journal.append("events", event)

    def _take_patient(self, patient: Patient) -> None:
        before = self.current(Patient)
        if before is not None and before.admission != patient.admission:
            self._forget_curves()
            self._trends = Trends()
            for kind in (Vitals, FusedVitals, Asynchrony):
                self._latest[kind] = (-math.inf, None)

    def _forget_curves(self) -> None:
        self._journal.clear("waveform")
        self._journal.clear("breaths")
        self._breath, self._sample_s = None, -math.inf
