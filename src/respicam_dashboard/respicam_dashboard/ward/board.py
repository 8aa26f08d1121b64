"""All the beds of a ward, and whether each still speaks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping

from respicam_core.records import AlarmState
from respicam_dashboard.board import Board
from respicam_dashboard.plain import Json

START_UP_S = 10.0  # the beds start with the overview, and get this long to be heard
LISTENER_S = 3.0  # a listener gives its name once a second
OWN_NAME = "ward"


class WardBoard:
    """A Board for each bed, with the bed's link, its status and who listens to it."""

    def __init__(
        self,
        links: Mapping[str, str],
        clock: Callable[[], float] = time.monotonic,
        *,
        network: bool = False,
    ) -> None:
        self._network = network
        self.beds = {name: Board(clock) for name in links}
        self._clock = clock
        self._started_s = clock()
        self._listened_s = dict.fromkeys(links, -math.inf)
        for name, url in links.items():
            self.beds[name].put("url", url)

    def hear_listener(self, bed: str, listener: str) -> None:
        """Note that something brings this bed's alarms to a person."""
        if listener != OWN_NAME:
            self._listened_s[bed] = self._clock()

    def problem(self) -> str:
        """Return why any bed is not being watched; empty if all are."""
        problems = {name: board.problem() for name, board in self.beds.items()}
        return " ".join(f"{name}: {text}" for name, text in problems.items() if text)

    def since(self, cursors: tuple[int, ...] | None) -> tuple[tuple[int, ...], Json]:
        """Return the changes of each bed, as for one Board."""
        reached, beds = [], {}
        for index, (name, board) in enumerate(self.beds.items()):
            board.put("status", self.status(name))
            board.put("last_seen_still", _has_apnoea(board.last(AlarmState)))
            board.put("has_listener", self._clock() - self._listened_s[name] < LISTENER_S)
            cursor, changes = board.since(cursors[index] if cursors else None)
            reached.append(cursor)
            if changes:
                beds[name] = changes
        only_at_first = {} if cursors else {"reset": True, "network": self._network}
        return tuple(reached), {**only_at_first, "beds": beds}

    def status(self, name: str) -> str:
        """Return one of online, silent (no longer heard), missing (never heard) and starting."""
        board = self.beds[name]
        if board.current(AlarmState) is not None:
            return "online"
        if math.isfinite(board.silence_s(AlarmState)):
            return "silent"
        return "starting" if self._clock() - self._started_s < START_UP_S else "missing"


def _has_apnoea(state: AlarmState | None) -> bool:
    return state is not None and any(a.kind == "apnoea" and not a.latched for a in state.alarms)
