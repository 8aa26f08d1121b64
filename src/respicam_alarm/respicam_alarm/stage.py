"""The alarm stage: the monitor, with its patient, its commands and its files."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from math import isnan, nan

from respicam_alarm import handover
from respicam_alarm.formats import SavedState
from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.monitor import Monitor
from respicam_alarm.outlets import Outlets
from respicam_alarm.pause import Pause
from respicam_alarm.settings import AlarmSettings, changes_text, differing
from respicam_alarm.store import StoredState
from respicam_core.age import age_in_days
from respicam_core.errors import InputError
from respicam_core.records import (
    ActionKind,
    AlarmEvent,
    AlarmState,
    Asynchrony,
    BedsideAction,
    FusedVitals,
    ImageMotion,
    Notice,
    Patient,
    Priority,
    Record,
    ReplayPhase,
    ReplayState,
    View,
    Vitals,
    VolumeAccuracy,
)
from respicam_core.records.actions import Agenda
from respicam_core.records.alarms import ANOTHER_PATIENT, PATIENT_FOUND
from respicam_core.records.blocks import Repeats
from respicam_core.replay_clock import ReplayClock
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Stage

LONGEST_MARK = 500  # characters
SAVE_EVERY_S = 10.0  # for the usual volume, which changes without an event


class AlarmStage(Stage[AlarmSettings]):
    """Raises the alarms. Commands refuse with an InputError, or return the records that follow."""

    name = "alarm"
    settings_type = AlarmSettings
    inputs = (
        *(FusedVitals, Vitals, View, Asynchrony, ImageMotion),
        *(Notice, VolumeAccuracy, ReplayState, BedsideAction),
    )
    outputs = (AlarmState, AlarmEvent, Patient)
    blocks = (Repeats,)

    def __init__(self, settings: AlarmSettings) -> None:
        super().__init__(settings)
        self.outlets = Outlets(settings)
        self._at_launch = settings
        self._monitor = Monitor(settings)
        self._admission, self._is_idle = 0, settings.on_demand
        self._saves = Pacer(SAVE_EVERY_S)
        self._saved_progress: tuple[int, tuple[str, ...]] = (0, ())
        self._clock_s, self._replay_clock = 0.0, ReplayClock()
        self._replay: ReplayState | None = None
        self._patient_is_news = True
        self._age_was_checked = self._was_clear = False
        self._held: list[Record] = []
        self._agenda = Agenda()

    def start(self, now_s: float, bed: str = "/") -> None:
        """Begin live: take a time to use until stamps come, the namespace, and saved state."""
        monitor, store = self._monitor, self.outlets.store
        is_replay = not isnan(self.settings.first_stamp_s)
        monitor.timeline.now_s = now_s = self.settings.first_stamp_s if is_replay else now_s
        self.outlets.go_live(self.settings, bed)
        saved, problem = store.load() if store else StoredState()
        respawned = bool(store and saved and store.is_own(saved))
        findings = [handover.state_lost(problem, now_s)] if problem else []
        if saved and respawned:
            # No limits are safer than another patient's, and nothing learned of that one stays.
            self.settings = handover.with_patient(self.settings) if problem else saved.settings
            monitor.settings, self._admission = self.settings, saved.admission + bool(problem)
            usual_ml = nan if problem else saved.usual_tidal_volume_ml
            monitor.resume(
                saved.alarms, usual_ml, Pause() if problem else handover.pause_now(saved)
            )
            self.outlets.send_again(saved.unsent)
        elif saved and self.settings.check_last_launch and not is_replay:
            self.settings, told = handover.settings_after(saved, self.settings, now_s)
            monitor.settings = self.settings
            findings += [*told, *handover.unanswered(saved, now_s)]
            self.outlets.send_again(saved.unsent if handover.is_recent(saved) else ())
        monitor.note(Note("restarted" if respawned else "started", self._summary()))
        for finding in findings:
            monitor.latch(finding)

    def push(self, record: Record) -> Sequence[Record]:
        """Take one input, and return the events that follow from it."""
        if isinstance(record, ReplayState):
            return self._follow_replay(record)
        if isinstance(record, BedsideAction):
            return self._take_action(record)
        if isinstance(record, Notice) and record.kind in (ANOTHER_PATIENT, PATIENT_FOUND):
            return self._admit_another_body(record)
        if isinstance(record, Repeats):
            fused = next(each for each in record.originals if isinstance(each, FusedVitals))
            judged = self._monitor.repeat(fused, record.stamps_s)
            return [news for _ in judged for news in self._news()]
        self._monitor.push(record)
        if isinstance(record, FusedVitals):
            self._check_age()
            return [*self._news(), *self._act()]
        return self._news() if isinstance(record, Notice) else ()

    def tick(self, clock_s: float) -> Sequence[Record]:
        """Watch for silence, and return the heartbeat."""
        self._clock_s = clock_s
        self._monitor.problems.set(self.outlets.problems(clock_s))
        for note in self.outlets.take_notes():
            self._monitor.note(note)
        self._monitor.tick(self._replay_clock.time_s(clock_s))
        if self._saves.is_due(clock_s) or self._progress() != self._saved_progress:
            self._save()
        return [*self._act(), *self._news(heartbeat=True)]

    def finish(self) -> Sequence[Record]:
        """Write and send what still waits, if that can be done within a few seconds."""
        self.outlets.flush()
        if self._progress() != self._saved_progress:
            self._save()
        self.outlets.close()
        return ()

    def set_problem(self, kind: Kind, message: str) -> None:
        """Show a problem that the host has found as a technical alarm; an empty text ends it."""
        self._monitor.problems.set({kind: message})

    def configure(self, settings: AlarmSettings) -> None:
        """Take a new patient's facts or new limits, and log what changed."""
        if changed := differing(self.settings, settings):
            changes = changes_text(self.settings, settings)
            self.settings = self._monitor.settings = settings
            self._patient_is_news |= not {"age", "weight_kg", "subject"}.isdisjoint(changed)
            self._age_was_checked &= "age" not in changed
            self._monitor.note(Note("settings_changed", f"{changes}. {self._summary()}"))
            self._held = self._news()

    def acknowledge(self, kind: str = "") -> Sequence[Record]:
        """Silence one kind of alarm, or all for an empty text."""
        self._monitor.acknowledge(kind)
        return self._news()

    def pause_audio(self, duration_s: float) -> Sequence[Record]:
        """Mute all sound for a time; 0 ends that."""
        self._monitor.pause_audio(duration_s)
        return self._news()

    def standby(self, duration_s: float) -> Sequence[Record]:
        """Take all alarms down for a time; 0 ends that."""
        self._monitor.standby(duration_s)
        return self._news()

    def new_patient(self, age: str, weight_kg: float = nan, subject: str = "") -> list[Record]:
        """Apnoea and rate limits go back to the age's own, the others to those of the launch."""
        return self._admit(handover.with_patient(self._at_launch, age, weight_kg, subject))

    def begin_spot_check(self, age: str, weight_kg: float, subject: str) -> list[Record]:
        """Admit a new patient, and wake the graph."""
        settings = handover.with_patient(self._at_launch, age, weight_kg, subject)
        self._is_idle = False
        return self._admit(settings)

    def end_spot_check(self, outcome: str) -> list[Record]:
        """Log the outcome, forget the patient, and let the graph idle."""
        self._monitor.note(Note("spot_check", outcome))
        news, self._is_idle = self._news(), True
        return [*news, *self.new_patient("")]

    @property
    def unshown(self) -> Sequence[Finding]:
        """What would alarm now, were this bed not on demand."""
        return self._monitor.unshown

    def _admit(self, settings: AlarmSettings) -> list[Record]:
        self._monitor.admit(settings)
        last_patients_news = self._news()
        self.settings = settings
        self._admission += 1
        self._patient_is_news, self._age_was_checked = True, False
        self._monitor.note(Note("new_patient", "Idle." if self._is_idle else self._summary()))
        return [*last_patients_news, *self._news()]

    def _admit_another_body(self, notice: Notice) -> list[Record]:
        """Drop the last patient's details and limits, unless they suit the new body better."""
        if notice.kind == PATIENT_FOUND:
            news, advice = self._admit(self.settings), "Check the patient's details."
        else:
            news, advice = self.new_patient(""), "Give the new patient's details."
        message = f"Someone else is measured now. {notice.message} {advice}"
        finding = Finding(Kind.ANOTHER_PATIENT, Priority.MEDIUM, notice.stamp_s, message)
        self._monitor.latch(finding)
        return [*news, *self._news()]

    def add_mark(self, text: str) -> Sequence[Record]:
        """Log a user's text."""
        if not 0 < len(text.strip()) <= LONGEST_MARK:
            raise InputError(f"A mark needs from 1 to {LONGEST_MARK} characters of text.")
        self._monitor.note(Note("mark", text.strip()))
        return self._news()

    def _follow_replay(self, replay: ReplayState) -> list[Record]:
        before, self._replay = self._replay, replay
        self._replay_clock.follow(replay, self._clock_s)
        if before and before.jumps != replay.jumps:
            self._monitor, self._agenda = Monitor(self.settings), Agenda()
            self._monitor.timeline.now_s = replay.stamp_s
            self._admission, self._age_was_checked = 0, False
            self._patient_is_news = self._was_clear = True  # so that both are told anew
        self._monitor.is_replay = True
        return self._news()

    def _take_action(self, action: BedsideAction) -> list[Record]:
        if action.kind is ActionKind.RESUME:
            values = action.values
            if settings := values["settings"]:
                self.settings = self._monitor.settings = self._at_launch.changed(settings)
                self._patient_is_news = True
            if values["is_start"]:
                self._monitor.note(Note("started", self._summary()))
            self._age_was_checked = not values["is_start"]
            return self._news()
        if action.kind is not ActionKind.DRAW_REGION:
            self._agenda.append(action)
        return []

    def _act(self) -> list[Record]:
        """Do again what was done at the bedside of a recording up to now."""
        news: list[Record] = []
        timeline = self._monitor.timeline
        for action in self._agenda.due(timeline.now_s) if timeline.started else ():
            with suppress(InputError):  # an alarm that was acknowledged may not show this time
                if action.kind is ActionKind.SET_LIMITS:
                    self.configure(self.settings.changed(action.values))
                else:
                    news += getattr(self, action.kind)(**action.values)
        return news

    def _news(self, *, heartbeat: bool = False) -> list[Record]:
        """Return what has changed, and queue it for the outlets, which make nobody wait."""
        news, self._held = self._held, []
        if self._patient_is_news:
            self._patient_is_news = False
            news.append(self._patient())
        if events := self._monitor.board.take_events():
            self.outlets.send(events, self.settings)
            self._save()
        elif not heartbeat and self._monitor.all_clear == self._was_clear:
            return news
        state = self._monitor.state()
        self._was_clear = state.all_clear
        playing = self._replay is None or self._replay.phase is ReplayPhase.PLAYING
        self.outlets.sound(state if playing else None)
        return [*news, *events, state]

    def _progress(self) -> tuple[int, tuple[str, ...]]:
        """Return what changes with no event and must outlive a crash, to the whole second."""
        return int(self._monitor.pause.still_s), self.outlets.unsent

    def _save(self) -> None:
        self._saved_progress = self._progress()
        if store := self.outlets.store:
            state = SavedState(
                settings=self.settings,
                admission=self._admission,
                alarms=self._monitor.board.alarms,
                usual_tidal_volume_ml=self._monitor.baseline.usual_ml,
                pause=self._monitor.pause,
                unsent=self._saved_progress[1],
                launched=self._at_launch,
                written_s=time.time(),
            )
            store.save(state)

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
            idle=self._is_idle,
        )

    def _summary(self) -> str:
        apnoea_s, low_bpm, high_bpm = self.settings.limits
        return (
            f"Age {self.settings.age.strip() or 'unknown'}: the limits are {apnoea_s:g} s of "
            f"apnoea and {low_bpm:g} to {high_bpm:g} breaths/min."
        )
