"""What people did at the bedside of a recording, for the stages to do again."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from respicam_core.records.base import Record

LEAD_S = 1.0  # an action is sent this early, since topics keep no order among each other
STAMP_RESOLUTION_S = 1e-5


class ActionKind(StrEnum):
    """What was done. Most are named as the alarm node's services, and take the same arguments."""

    RESUME = "resume"  # a replay has jumped, and these alarm settings are in force there
    NEW_PATIENT = "new_patient"
    SET_LIMITS = "set_limits"
    STANDBY = "standby"
    PAUSE_AUDIO = "pause_audio"
    ACKNOWLEDGE = "acknowledge"
    ADD_MARK = "add_mark"
    DRAW_REGION = "draw_region"  # with the fields of a DrawnRegion


@dataclass(frozen=True, kw_only=True, eq=False)
class BedsideAction(Record):
    """What was done at the bedside of a recording. It is sent early, and done at its stamp."""

    kind: ActionKind
    arguments: str = "{}"  # a JSON object

    @classmethod
    def of(cls, stamp_s: float, kind: ActionKind, /, **values: Any) -> BedsideAction:
        """Return an action with these arguments."""
        return cls(stamp_s=stamp_s, kind=kind, arguments=json.dumps(values))

    @property
    def values(self) -> dict[str, Any]:
        """The arguments by name."""
        return json.loads(self.arguments)


class Agenda(deque[BedsideAction]):
    """The actions that wait for their stamps, in order of time."""

    def due(self, stamp_s: float) -> Iterator[BedsideAction]:
        """Yield those whose time has come, and forget them."""
        while self and self[0].stamp_s <= stamp_s + STAMP_RESOLUTION_S:
            yield self.popleft()


def with_actions(records: Iterable[Record], actions: Iterable[BedsideAction]) -> Iterator[Record]:
    """Yield the records, and each action shortly before its time."""
    agenda = Agenda(actions)
    for record in records:
        if agenda:
            yield from agenda.due(record.stamp_s + LEAD_S)
        yield record
