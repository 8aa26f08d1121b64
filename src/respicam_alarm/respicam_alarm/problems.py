"""Technical alarms for what the host, or another node, says is wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from respicam_alarm.kinds import Finding, Kind
from respicam_alarm.timeline import Moment
from respicam_core.records import Notice, Priority

PRIORITIES = {
    Kind.SECOND_SOURCE: Priority.HIGH,
    Kind.WEBHOOK_FAILED: Priority.MEDIUM,
    Kind.SPEAKER_FAILED: Priority.MEDIUM,
    Kind.LOG_FAILED: Priority.LOW,
    Kind.RECORDER_LOST: Priority.LOW,
}
NOTICED = frozenset({Kind.RECORDER_LOST})  # other nodes may raise these
NOTICE_S = 3.0  # a Notice holds its alarm this long; its sender repeats it


class Problems:
    """The faults of other parts. Each shows while it is set, or its Notice is repeated."""

    def __init__(self) -> None:
        self._messages: dict[Kind, str] = {}
        self._left_s: dict[Kind, float] = {}

    def set(self, messages: Mapping[Kind, str]) -> None:
        """Take each kind's problem in words; an empty text ends it."""
        self._messages.update(messages)

    def hear(self, notice: Notice) -> None:
        """Take a Notice of a kind in NOTICED."""
        kind = Kind(notice.kind)
        self._messages[kind], self._left_s[kind] = notice.message or notice.kind, NOTICE_S

    def update(self, moment: Moment) -> Iterator[Finding]:
        """Yield those that hold at this moment."""
        for kind, left_s in list(self._left_s.items()):
            self._left_s[kind] = left_s - moment.step_s
            if left_s < 0:
                del self._left_s[kind], self._messages[kind]
        for kind, message in self._messages.items():
            if message:
                yield Finding(kind, PRIORITIES[kind], moment.now_s, message)
