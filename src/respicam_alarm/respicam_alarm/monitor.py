"""The alarm logic as a pure state machine: it reads no clock and touches no file."""

from __future__ import annotations

from collections.abc import Sequence
from math import isfinite

from respicam_alarm.baseline import Baseline
from respicam_alarm.board import AlarmBoard
from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.pause import Pause
from respicam_alarm.problems import NOTICED, Problems
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.timeline import SILENCE_S, Moment, Timeline
from respicam_alarm.watches import Watches
from respicam_core.errors import InputError
from respicam_core.records import (
    Alarm,
    AlarmState,
    FusedVitals,
    Notice,
    Record,
    State,
    Vitals,
)

LONGEST_AUDIO_PAUSE_S = 600.0
LONGEST_STANDBY_S = 4 * 3600.0
HANDOVER_S = 1.0  # what arrives this soon after a new admission may be the last patient's
_ALARM_KINDS = frozenset(Kind)


class Monitor:
    """Inputs, ticks and commands go in; the board shows the alarms and holds their events."""

    def __init__(self, settings: AlarmSettings) -> None:
        self.settings = settings
        self.board = AlarmBoard()
        self.timeline = Timeline()
        self.baseline = Baseline()
        self.problems = Problems()
        self._watches = Watches(self.baseline)
        self._audio_paused_s = self._standby_s = self._handover_s = 0.0

    @property
    def pause(self) -> Pause:
        """The pause that is under way."""
        return self._watches.pause_watch.pause

    def push(self, record: Record) -> FusedVitals | None:
        """Gives the fused values, if the record brings new ones."""
        if not isfinite(record.stamp_s):
            return None
        if isinstance(record, Vitals):
            return self._judge(record, self.timeline.hear(record.stamp_s))
        if isinstance(record, Notice):
            self._note_notice(record)
        elif not self._handover_s:
            self._watches.push(record, self.timeline.now_s)
        return None

    def tick(self, clock_s: float) -> FusedVitals | None:
        """Gives fused values without numbers, if the input is silent."""
        elapsed_s = self.timeline.tick(clock_s)
        self._watches.tick(elapsed_s)
        self._handover_s = max(self._handover_s - elapsed_s, 0.0)
        if self._audio_paused_s > elapsed_s:
            self._audio_paused_s -= elapsed_s
        else:
            self.pause_audio(0.0)
        if self._standby_s > elapsed_s:
            self._standby_s -= elapsed_s
        else:
            self.standby(0.0)
        return self._judge(None, self.timeline.coast()) if self.timeline.silent else None

    def state(self) -> AlarmState:
        """Return the alarms that show, the timed states and the limits in force."""
        alarms, limits = self.board.alarms, self.settings.limits
        measuring = self._watches.fused.state is State.MEASURING and not self.timeline.silent
        breathing = measuring and self._watches.pause_watch.breathing_seen
        return AlarmState(
            stamp_s=self.timeline.now_s,
            alarms=alarms,
            all_clear=breathing and not alarms and not self._standby_s,
            audio_paused_s=self._audio_paused_s,
            standby_s=self._standby_s,
            apnoea_s=limits.apnoea_s,
            rate_low_bpm=limits.rate_low_bpm,
            rate_high_bpm=limits.rate_high_bpm,
            tidal_volume_low_ml=self._watches.breathing.tidal_volume_low_ml(self.settings),
        )

    def note(self, note: Note) -> None:
        """Log something at the present time."""
        self.board.note(note, self.timeline.now_s)

    def acknowledge(self, kind: str) -> None:
        """Silence one kind of alarm, or all for an empty text."""
        self.board.acknowledge(kind, self.timeline.now_s)

    def pause_audio(self, duration_s: float) -> None:
        """Mute all sound for a time; 0 ends that."""
        _check_duration("An audio pause", duration_s, LONGEST_AUDIO_PAUSE_S)
        if duration_s or self._audio_paused_s:
            message = f"Sound is paused for {duration_s:g} s." if duration_s else "Sound is on."
            self.note(Note("audio_pause", message))
        self._audio_paused_s = duration_s

    def standby(self, duration_s: float) -> None:
        """Take all alarms down for a time; 0 ends that."""
        _check_duration("A standby", duration_s, LONGEST_STANDBY_S)
        if duration_s:
            self.board.clear("A standby", self.timeline.now_s)
            self.note(Note("standby", f"All alarms are off for {duration_s:g} s."))
        elif self._standby_s:
            self._watches = Watches(self.baseline)
            self.note(Note("standby", "Alarms are on."))
        self._standby_s = duration_s

    def admit(self, settings: AlarmSettings) -> None:
        """Forgets the last patient."""
        self.board.clear("A new patient", self.timeline.now_s)
        self.pause_audio(0.0)
        self.standby(0.0)
        self.settings, self.baseline, self._handover_s = settings, Baseline(), HANDOVER_S
        self._watches = Watches(self.baseline)

    def start_afresh(self) -> None:
        """Drop all alarms and timers, but keep the patient: a replay has jumped."""
        self.board.clear("A jump in the replay", self.timeline.now_s)
        self._watches = Watches(self.baseline)

    def resume(self, alarms: Sequence[Alarm], usual_ml: float, pause: Pause) -> None:
        """Carries on after a restart, in a graph that is already running."""
        self.board, self.baseline = AlarmBoard(alarms), Baseline(usual_ml)
        self._watches = Watches(self.baseline)
        self.timeline.patience_s = 2 * SILENCE_S  # the other nodes must find this one first
        if pause.still_s:
            self._watches.resume_pause(pause)
        for alarm in alarms:
            if not alarm.latched:
                self._watches.resume(alarm)

    def _judge(self, vitals: Vitals | None, moment: Moment) -> FusedVitals | None:
        if self._handover_s or (vitals and self.timeline.silent):
            return None
        findings = []
        for result in self._watches.judge(vitals, self.settings, moment):
            if isinstance(result, Finding):
                findings.append(result)
            elif not self._standby_s:
                self.note(result)
        findings += self.problems.update(moment)
        if not self._standby_s:
            self.board.show(findings, moment.now_s)
        return self._watches.fused

    def _note_notice(self, notice: Notice) -> None:
        if notice.kind in NOTICED:
            self.problems.hear(notice)
            return
        kind = f"{notice.kind}_notice" if notice.kind in _ALARM_KINDS else notice.kind
        now_s = self.timeline.now_s if self.timeline.started else notice.stamp_s
        self.board.note(Note(kind, notice.message, technical=kind != "mark"), now_s)


def _check_duration(what: str, duration_s: float, longest_s: float) -> None:
    if not 0 <= duration_s <= longest_s:
        raise InputError(
            f"{what} cannot last {duration_s:g} s. Give up to {longest_s:g} s, or 0 to end it."
        )
