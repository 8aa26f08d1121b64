"""The alarm logic as a pure state machine: it reads no clock and touches no file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf, isfinite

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
    Activity,
    Alarm,
    AlarmState,
    FusedVitals,
    Notice,
    Record,
)

LONGEST_AUDIO_PAUSE_S = 600.0
LONGEST_STANDBY_S = 4 * 3600.0
HANDOVER_S = 1.0  # what arrives this soon after a new admission may be the last patient's
_ALARM_KINDS = frozenset(Kind)


class Monitor:
    """One bed's alarm logic. It takes inputs, ticks and commands, and fills the board."""

    def __init__(self, settings: AlarmSettings) -> None:
        self.settings = settings
        self.board = AlarmBoard()
        self.timeline = Timeline()
        self.baseline = Baseline()
        self.problems = Problems()
        self.unshown: list[Finding] = []
        self.is_replay = False  # if so, timers run by the stamps, however fast those come
        self._watches = Watches(self.baseline)
        self._audio_paused_s = self._standby_s = self._handover_s = 0.0

    @property
    def pause(self) -> Pause:
        """The pause that is under way."""
        return self._watches.pause_watch.pause

    @property
    def all_clear(self) -> bool:
        """Whether breathing is being seen, and nothing is wrong."""
        is_watching = not (self.timeline.silent or self._standby_s or self.settings.on_demand)
        return is_watching and self._watches.is_proven and self.board.is_empty

    def push(self, record: Record) -> None:
        """Judge a verdict, or keep another input for the next one."""
        if not isfinite(record.stamp_s):
            return
        if isinstance(record, FusedVitals):
            self._judge(record, self.timeline.hear(record.stamp_s))
        elif isinstance(record, Notice):
            self._note_notice(record)
        elif not self._handover_s:
            self._watches.push(record, self.timeline.now_s)

    def repeat(self, fused: FusedVitals, stamps_s: Sequence[float]) -> Iterator[None]:
        """Judge the last verdict again at each of these stamps, and yield after each judgement.

        Once no delay is running, one long step does for all that are left.
        """
        is_breathing = fused.activity is Activity.BREATHING
        for stamp_s in stamps_s:
            is_steady = is_breathing and self._watches.is_steady
            hear = self.timeline.hear
            self._judge(fused, hear(stamps_s[-1], longest_s=inf) if is_steady else hear(stamp_s))
            yield
            if is_steady:
                return

    def tick(self, clock_s: float) -> None:
        """Count the time on the steady clock, and judge a silence of the input."""
        elapsed_s = self.timeline.tick(clock_s)
        self._watches.tick(elapsed_s)
        if not self.is_replay:
            self._count_down(elapsed_s)
        if self.timeline.silent:
            self._judge(None, self.timeline.coast())

    def _count_down(self, elapsed_s: float) -> None:
        self._handover_s = max(self._handover_s - elapsed_s, 0.0)
        if self._audio_paused_s > elapsed_s:
            self._audio_paused_s -= elapsed_s
        else:
            self.pause_audio(0.0)
        if self._standby_s > elapsed_s:
            self._standby_s -= elapsed_s
        else:
            self.standby(0.0)

    def state(self) -> AlarmState:
        """Return the alarms that show, the timed states and the limits in force."""
        alarms, limits = self.board.alarms, self.settings.limits
        return AlarmState(
            stamp_s=self.timeline.now_s,
            alarms=alarms,
            all_clear=self.all_clear,
            on_demand=self.settings.on_demand,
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

    def latch(self, finding: Finding) -> None:
        """Show an alarm until it is acknowledged."""
        if self.settings.on_demand:
            self.unshown = [finding]
        else:
            self.board.latch(finding, self.timeline.now_s)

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
        self._watches, self.unshown = Watches(self.baseline), []

    def resume(self, alarms: Sequence[Alarm], usual_ml: float, pause: Pause) -> None:
        """Carries on after a restart, in a graph that is already running."""
        self.board, self.baseline = AlarmBoard(alarms), Baseline(usual_ml)
        self._watches = Watches(self.baseline)
        self.timeline.patience_s = 2 * SILENCE_S  # the other nodes must find this one first
        if pause.still_s:
            self._watches.pause_watch.resume(pause)
        for alarm in alarms:
            if not alarm.latched:
                self._watches.resume(alarm)

    def _judge(self, fused: FusedVitals | None, moment: Moment) -> None:
        if self.is_replay:
            self._count_down(moment.step_s)
        if self._handover_s or (fused and self.timeline.silent):
            return
        findings = []
        for result in self._watches.judge(fused, self.settings, moment):
            if isinstance(result, Finding):
                findings.append(result)
            elif not self._standby_s:
                self.note(result)
        findings += self.problems.update(moment)
        if self.settings.on_demand:
            self.unshown = [] if fused is None else findings
        elif not self._standby_s:
            self.board.show(findings, moment.now_s)

    def _note_notice(self, notice: Notice) -> None:
        if notice.kind in NOTICED:
            self.problems.hear(notice)
            return
        kind = f"{notice.kind}_notice" if notice.kind in _ALARM_KINDS else notice.kind
        now_s = self.timeline.now_s if self.timeline.started else notice.stamp_s
        self.board.note(Note(kind, notice.message, technical=True), now_s)


def _check_duration(what: str, duration_s: float, longest_s: float) -> None:
    if not 0 <= duration_s <= longest_s:
        raise InputError(
            f"{what} cannot last {duration_s:g} s. Give up to {longest_s:g} s, or 0 to end it."
        )
