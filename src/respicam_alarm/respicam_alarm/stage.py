"""The alarm stage: the monitor, with its patient, its commands and its files."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import nan
from pathlib import Path

from respicam_alarm.kinds import Note
from respicam_alarm.limits import Limits
from respicam_alarm.monitor import Monitor
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.store import SavedState, Store
from respicam_core.age import age_in_days
from respicam_core.errors import InputError
from respicam_core.records import (
    AlarmEvent,
    AlarmState,
    Asynchrony,
    Breath,
    FusedVitals,
    ImageMotion,
    Notice,
    Patient,
    Record,
    View,
    Vitals,
)
from respicam_core.stage import Stage

LONGEST_MARK = 500  # characters
SAVE_EVERY_TICKS = 50  # for the baseline, and to try a failed disk again
MOST_UNWRITTEN = 1000  # events kept for a disk that may recover


class AlarmStage(Stage[AlarmSettings]):
    """Commands refuse with an InputError, or give the records that follow from them."""

    name = "alarm"
    settings_type = AlarmSettings
    inputs = (Vitals, View, Breath, Asynchrony, ImageMotion, Notice)
    outputs = (AlarmState, AlarmEvent, FusedVitals, Patient)

    def __init__(self, settings: AlarmSettings) -> None:
        super().__init__(settings)
        self._at_launch = settings
        self._monitor = Monitor(settings)
        self._store = Store(Path(settings.state_folder).expanduser())
        self._admission = 0
        self._ticks = 0
        self._patient_is_news = True
        self._age_was_checked = False
        self._held: list[Record] = []
        self._unwritten: deque[AlarmEvent] = deque(maxlen=MOST_UNWRITTEN)

    def start(self, now_s: float) -> None:
        """For a live host: gives a time to use until stamps come, and takes back saved state."""
        self._monitor.timeline.now_s = now_s
        try:
            saved = self._store.load(self.settings) if self.settings.state_folder else None
        except InputError as error:
            self._monitor.note(Note("state_lost", str(error), technical=True))
            saved = None
        if saved:
            self.settings = self._monitor.settings = saved.settings
            self._admission = saved.admission
            self._monitor.resume(saved.alarms, saved.usual_tidal_volume_ml)
        self._monitor.note(Note("restarted" if saved else "started", self._summary()))

    def push(self, record: Record) -> Sequence[Record]:
        fused = self._monitor.push(record)
        if fused is None:
            return self._news() if isinstance(record, Notice) else ()
        self._check_age()
        return [fused, *self._news()]

    def tick(self, clock_s: float) -> Sequence[Record]:
        fused = self._monitor.tick(clock_s)
        self._ticks += 1
        if self._ticks % SAVE_EVERY_TICKS == 0:
            self._write()
        news = self._news(heartbeat=True)
        return [fused, *news] if fused else news

    def configure(self, settings: AlarmSettings) -> None:
        before, after = self.settings.adjustable(), settings.adjustable()
        # Compared as text, since NaN is unequal to itself.
        changed = [name for name in after if repr(before[name]) != repr(after[name])]
        if changed:
            self.settings = self._monitor.settings = settings
            self._patient_is_news |= not {"age", "weight_kg", "subject"}.isdisjoint(changed)
            self._age_was_checked &= "age" not in changed
            changes = "; ".join(f"{n}: {_shown(before[n])} to {_shown(after[n])}" for n in changed)
            self._monitor.note(Note("settings_changed", f"{changes}. {self._summary()}"))
            self._held = self._news()

    def acknowledge(self, kind: str = "") -> Sequence[Record]:
        self._monitor.acknowledge(kind)
        return self._news()

    def pause_audio(self, duration_s: float) -> Sequence[Record]:
        self._monitor.pause_audio(duration_s)
        return self._news()

    def standby(self, duration_s: float) -> Sequence[Record]:
        self._monitor.standby(duration_s)
        return self._news()

    def new_patient(self, age: str, weight_kg: float = nan, subject: str = "") -> Sequence[Record]:
        """Apnoea and rate limits go back to the age's own, the others to those of the launch."""
        patient = {"age": age, "weight_kg": weight_kg or nan, "subject": subject}
        settings = self._at_launch.changed(dict.fromkeys(Limits._fields, nan) | patient)
        self._monitor.admit(settings)
        last_patients_news = self._news()
        self.settings = settings
        self._admission += 1
        self._patient_is_news, self._age_was_checked = True, False
        self._monitor.note(Note("new_patient", self._summary()))
        return [*last_patients_news, *self._news()]

    def add_mark(self, text: str) -> Sequence[Record]:
        if not 0 < len(text.strip()) <= LONGEST_MARK:
            raise InputError(f"A mark needs from 1 to {LONGEST_MARK} characters of text.")
        self._monitor.note(Note("mark", text.strip()))
        return self._news()

    def _news(self, *, heartbeat: bool = False) -> list[Record]:
        """Writes what has changed to disk, and then gives it."""
        news, self._held = self._held, []
        if self._patient_is_news:
            self._patient_is_news = False
            news.append(self._patient())
        if events := self._monitor.board.take_events():
            self._unwritten.extend(events)
            self._write()
        return [*news, *events, self._monitor.state()] if events or heartbeat else news

    def _write(self) -> None:
        if not self.settings.state_folder:
            return
        monitor = self._monitor
        alarms, usual_ml = monitor.board.alarms, monitor.baseline.usual_ml
        try:
            if self._unwritten:
                self._store.append(self._unwritten, self.settings)
                self._unwritten.clear()
            self._store.save(SavedState(self.settings, self._admission, alarms, usual_ml))
            monitor.log_problem = ""
        except OSError as error:
            monitor.log_problem = (
                f"Cannot write the alarm log in {self._store.folder}: {error.strerror}. "
                "Monitoring goes on. Free some space, or check the folder."
            )

    def _check_age(self) -> None:
        if not self._age_was_checked and not self.settings.age.strip():
            self._monitor.note(Note("age_unknown", f"{self._summary()} Set the age to fit them."))
        self._age_was_checked = True

    def _patient(self) -> Patient:
        return Patient(
            stamp_s=self._monitor.timeline.now_s,
            admission=self._admission,
            subject=self.settings.subject,
            age=self.settings.age,
            age_days=age_in_days(self.settings.age),
            weight_kg=self.settings.weight_kg,
        )

    def _summary(self) -> str:
        apnoea_s, low_bpm, high_bpm = self.settings.limits
        return (
            f"Age {self.settings.age.strip() or 'unknown'}: the limits are {apnoea_s:g} s of "
            f"apnoea and {low_bpm:g} to {high_bpm:g} breaths/min."
        )


def _shown(value: float | str) -> str:
    return "unset" if str(value) in ("", "nan") else str(value)
