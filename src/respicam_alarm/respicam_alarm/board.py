"""The life cycle of alarms: raised, escalated, acknowledged, ended, latched, cleared."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from respicam_alarm.kinds import LATCHING, PHYSIOLOGICAL, URGENCY, Finding, Kind, Note
from respicam_core.errors import InputError
from respicam_core.records import Alarm, AlarmEvent, Change, Priority

APART_S = 0.001  # kind and time identify an entry, so no two notes share a time


class AlarmBoard:
    """The alarms that show, one to a kind. Each change waits as an event until it is taken."""

    def __init__(self, alarms: Iterable[Alarm] = ()) -> None:
        self._alarms = {alarm.kind: alarm for alarm in alarms}
        self._events: list[AlarmEvent] = []
        self._noted_s = 0.0

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """The most urgent first."""
        return tuple(sorted(self._alarms.values(), key=_place))

    @property
    def is_empty(self) -> bool:
        """Whether no alarm shows."""
        return not self._alarms

    def take_events(self) -> list[AlarmEvent]:
        """Return the events since the last call."""
        events, self._events = self._events, []
        return events

    def show(self, findings: Iterable[Finding], now_s: float) -> None:
        """Raises these if they are new, and ends all others."""
        due = {str(finding.kind): finding for finding in findings}
        for alarm in list(self._alarms.values()):
            if alarm.kind not in due and not alarm.latched:
                self._end(alarm, now_s, latch=alarm.kind in LATCHING and not alarm.acknowledged)
        for kind, finding in due.items():
            shown = self._alarms.get(kind)
            if shown is None or shown.latched:
                self._raise(finding, now_s)
            elif URGENCY[finding.priority] > URGENCY[shown.priority]:
                louder = replace(
                    shown, priority=finding.priority, message=finding.message, acknowledged=False
                )
                self._put(Change.ESCALATED, louder, now_s)
            elif finding.message != shown.message:
                self._alarms[kind] = replace(shown, message=finding.message)

    def acknowledge(self, kind: str, now_s: float) -> None:
        """Silences one kind, or with an empty text all. What was latched goes."""
        if kind and kind not in self._alarms:
            showing = ", ".join(self._alarms) or "none"
            raise InputError(f"No {kind!r} alarm shows. The alarms now: {showing}.")
        for alarm in [self._alarms[kind]] if kind else self.alarms:
            if not alarm.acknowledged:
                self._put(Change.ACKNOWLEDGED, replace(alarm, acknowledged=True), now_s)
            if alarm.latched:
                self._unlatch(alarm.kind, now_s)

    def latch(self, finding: Finding, now_s: float) -> None:
        """Show something that is already over, until it is acknowledged."""
        self._raise(finding, now_s)
        self._end(self._alarms[finding.kind], now_s, latch=True)

    def clear(self, cause: str, now_s: float) -> None:
        """Take everything down. What still afflicts the patient is cleared, and has not ended."""
        for alarm in self.alarms:
            if alarm.technical and not alarm.latched:
                self._end(alarm, now_s, latch=False)
                continue
            self._unlatch(alarm.kind, now_s)
            if alarm.kind == Kind.APNOEA and not alarm.latched:
                message = f"{cause} took down an apnoea before breathing was seen to return."
                self.note(Note("apnoea_unresolved", message), now_s)

    def note(self, note: Note, now_s: float) -> None:
        """Log something that is no alarm."""
        crowded = -1 < now_s - self._noted_s < APART_S
        self._noted_s = self._noted_s + APART_S if crowded else now_s
        entry = Alarm(
            kind=note.kind,
            priority=Priority.INFO,
            technical=note.technical,
            message=note.message,
            start_s=now_s - note.ended_ago_s - note.lasted_s,
            raised_s=self._noted_s,
            end_s=self._noted_s - note.ended_ago_s,
        )
        self._log(Change.NOTED, entry, now_s)

    def _raise(self, finding: Finding, now_s: float) -> None:
        if finding.kind in self._alarms:
            self._unlatch(finding.kind, now_s)
        alarm = Alarm(
            kind=str(finding.kind),
            priority=finding.priority,
            technical=finding.kind not in PHYSIOLOGICAL,
            message=finding.message,
            start_s=min(finding.start_s, now_s),  # stamps may have gone backwards since
            raised_s=now_s,
        )
        self._put(Change.RAISED, alarm, now_s)

    def _end(self, alarm: Alarm, now_s: float, *, latch: bool) -> None:
        ended = replace(alarm, end_s=max(now_s, alarm.raised_s), latched=latch)
        self._put(Change.ENDED, ended, now_s)
        if not latch:
            del self._alarms[alarm.kind]

    def _unlatch(self, kind: str, now_s: float) -> None:
        self._log(Change.CLEARED, replace(self._alarms.pop(kind), latched=False), now_s)

    def _put(self, change: Change, alarm: Alarm, now_s: float) -> None:
        self._alarms[alarm.kind] = alarm
        self._log(change, alarm, now_s)

    def _log(self, change: Change, alarm: Alarm, now_s: float) -> None:
        self._events.append(AlarmEvent(stamp_s=now_s, change=change, alarm=alarm))


def _place(alarm: Alarm) -> tuple[int, bool, bool, bool]:
    return -URGENCY[alarm.priority], alarm.acknowledged, alarm.latched, alarm.technical
