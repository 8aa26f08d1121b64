"""What was done at the bedside of a recording, handed out again as its time comes."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from respicam_core.records import Notice
from respicam_io.bags.recorded_session import RecordedSession

_NO_PATIENT = {"age": "", "weight_kg": math.nan, "subject": ""}


class AlarmUpdate(NamedTuple):
    """Settings for the alarm node. An admission has all that are in force."""

    values: dict[str, Any]
    is_admission: bool


class SessionReplay:
    """Follows a replay's time, either way, and tells what the alarm node has yet to be told."""

    def __init__(self, session: RecordedSession) -> None:
        self._session = session
        self._marked_s = -math.inf
        self._changes_made = 0

    def restart_marks(self, stamp_s: float) -> None:
        """Take the marks up to this stamp as given, and the later ones as still to come."""
        self._marked_s = stamp_s

    def marks_due(self, stamp_s: float) -> list[Notice]:
        """Return the marks that time has passed since the last call."""
        due = [mark for mark in self._session.marks if self._marked_s < mark[0] <= stamp_s]
        self._marked_s = max(self._marked_s, stamp_s)
        return [Notice(stamp_s=made_s, kind="mark", message=text) for made_s, text in due]

    def update_due(self, stamp_s: float) -> AlarmUpdate | None:
        """Return what brings the alarm node to the patient and limits of this moment."""
        count = sum(change.stamp_s <= stamp_s for change in self._session.changes)
        if count == self._changes_made:
            return None
        before, after = self._in_force(self._changes_made), self._in_force(count)
        crossed = self._session.changes[slice(*sorted((self._changes_made, count)))]
        self._changes_made = count
        # Only an admission takes a limit back to the node's own default.
        if any(change.is_admission for change in crossed) or before.keys() - after.keys():
            return AlarmUpdate(after, is_admission=True)
        # Compared as text, since NaN is unequal to itself.
        news = {name: v for name, v in after.items() if str(v) != str(before.get(name))}
        return AlarmUpdate(news, is_admission=False)

    def _in_force(self, count: int) -> dict[str, Any]:
        values = _NO_PATIENT | self._session.alarm_settings
        for change in self._session.changes[:count]:
            values |= change.values
        return values
