"""All the beds of a ward, and whether each still speaks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping

from respicam_core.records import AlarmState
from respicam_dashboard.board import Board
from respicam_dashboard.plain import Json

START_UP_S = 10.0  # the beds start with the overview, and get this long to be heard


class WardBoard:
    def __init__(
        self, links: Mapping[str, str], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.beds = {name: Board(clock) for name in links}
        self._clock = clock
        self._started_s = clock()
        for name, url in links.items():
            self.beds[name].put("url", url)

    def since(self, cursors: tuple[int, ...] | None) -> tuple[tuple[int, ...], Json]:
        """The changes of each bed, as for one Board."""
        reached, beds = [], {}
        for index, (name, board) in enumerate(self.beds.items()):
            board.put("status", self.status(name))
            cursor, changes = board.since(cursors[index] if cursors else None)
            reached.append(cursor)
            if changes:
                beds[name] = changes
        return tuple(reached), {"beds": beds} if cursors else {"reset": True, "beds": beds}

    def status(self, name: str) -> str:
        """One of online, silent (no longer heard), missing (never heard) and starting."""
        board = self.beds[name]
        if board.current(AlarmState) is not None:
            return "online"
        if math.isfinite(board.silence_s(AlarmState)):
            return "silent"
        return "starting" if self._clock() - self._started_s < START_UP_S else "missing"
