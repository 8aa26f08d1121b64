"""Acts out what was done at the bedside while a bag was recorded."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from respicam_core.records import Alarm, AlarmEvent, Change, Frame, Priority, Record, TorsoFrame
from respicam_io.bags.recorded_session import RecordedSession

MARK_BEFORE_FRAME_S = 1.0  # a mark has the stamp of a frame, which the bag may just have missed


def with_session(
    records: Iterable[Record], session: RecordedSession, alarm: Any
) -> Iterator[Record]:
    """Yield the records with the marks among them, and change the alarm stage as was done live."""
    changes, marks = deque(session.changes), deque(session.marks)
    is_first = True
    for record in records:
        if type(record) in (Frame, TorsoFrame):
            now_s = record.stamp_s
            while changes and changes[0].stamp_s <= now_s:
                _, values, is_admission = changes.popleft()
                if is_admission:
                    yield from (
                        replace(news, stamp_s=now_s) for news in alarm.new_patient(**values)
                    )
                else:
                    alarm.configure(alarm.settings.changed(values))
            while marks and marks[0][0] <= now_s:
                stamp_s, text = marks.popleft()
                if not is_first or stamp_s > now_s - MARK_BEFORE_FRAME_S:
                    yield _mark(stamp_s, text, now_s)
            is_first = False
        yield record


def _mark(stamp_s: float, text: str, now_s: float) -> AlarmEvent:
    note = Alarm(
        kind="mark",
        priority=Priority.INFO,
        message=text,
        start_s=stamp_s,
        raised_s=stamp_s,
        end_s=stamp_s,
    )
    return AlarmEvent(stamp_s=now_s, change=Change.NOTED, alarm=note)
