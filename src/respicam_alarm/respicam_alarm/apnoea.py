"""Apnoea, and the shorter pauses that are only logged."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from math import inf, isnan, nan
from statistics import median

from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.timeline import Moment
from respicam_core.physiology import PERIODIC_PAUSES, PERIODIC_SPACING_S, SHORTEST_PAUSE_S
from respicam_core.records import Priority

MINUTE_S = 60.0


class ApnoeaWatch:
    """Only breathing ends an apnoea: losing sight of the patient does not."""

    def __init__(self) -> None:
        self._start_s = nan

    def update(
        self, still_s: float, breathing: bool, limit_s: float, now_s: float
    ) -> Iterator[Finding]:
        """Take the pause timer, and yield the apnoea while there is one."""
        if still_s >= limit_s:
            if isnan(self._start_s):
                self._start_s = now_s - still_s
        elif breathing:
            self._start_s = nan
        if not isnan(self._start_s):
            message = f"No breathing effort for {limit_s:g} s or more."
            yield Finding(Kind.APNOEA, Priority.HIGH, self._start_s, message)

    def resume(self, start_s: float) -> None:
        """Go on with an apnoea that began before a restart."""
        self._start_s = start_s


class PauseLog:
    """Notes each pause when breathing returns, and each run of them as periodic breathing.

    A pause is stillness that was watched throughout, so no two overlap and none spans a movement.
    """

    def __init__(self) -> None:
        self._pause_s = self._still_s = 0.0
        self._watched_s = 0.0  # since sight was last lost, or the last pause ended
        self._between_s = inf
        self._run_s = 0.0
        self._run_length = 0
        self._age_s = self._ended_s = 0.0
        self._short_pauses: deque[tuple[float, float]] = deque(maxlen=20)  # end and length
        self._periods_s: deque[float] = deque(maxlen=150)  # over half a minute of breathing

    def minute_rate_bpm(self) -> float:
        """Return the last minute's rate while pause follows pause, and NaN otherwise.

        The rate of the bursts between them hides how few the breaths are.
        """
        if not (self._short_pauses and self._periods_s and self._still_s >= 0):
            return nan
        since_s, period_s = self._age_s - MINUTE_S, median(self._periods_s)
        resting_s = self._still_s if self._still_s > period_s else 0.0
        pauses = [*self._short_pauses, (self._age_s, max(self._pause_s, resting_s))]
        pauses_s = [
            min(end - since_s, length) for end, length in pauses if length and end > since_s
        ]
        if len(pauses_s) < 2:
            return nan
        return max(MINUTE_S - sum(pauses_s), 0.0) / period_s

    def update(
        self, still_s: float, breathing: bool, period_s: float, limit_s: float, moment: Moment
    ) -> Iterator[Note]:
        """Take the pause timer, NaN without sight, and yield what is to be logged."""
        self._age_s += moment.step_s
        self._between_s += moment.step_s
        self._run_s += moment.step_s
        self._watched_s += moment.step_s
        grew, self._still_s = still_s > self._still_s, still_s
        if still_s < period_s:
            self._periods_s.append(period_s)
        # A slow breather rests for seconds after every breath; a pause is a breath missed.
        longest_rest_s = max(SHORTEST_PAUSE_S, period_s or limit_s)
        if isnan(still_s):
            self._pause_s = self._watched_s = 0.0
        elif grew and min(still_s, self._watched_s) > max(longest_rest_s, self._pause_s):
            self._pause_s, self._ended_s = min(still_s, self._watched_s), self._age_s
        elif breathing and self._pause_s:
            pause_s, self._pause_s, self._watched_s = self._pause_s, 0.0, 0.0
            if pause_s < limit_s:
                self._short_pauses.append((self._ended_s, pause_s))
                ago_s = self._age_s - self._ended_s
                yield Note("pause", f"A pause of {pause_s:.0f} s.", pause_s, ended_ago_s=ago_s)
            yield from self._count(pause_s)

    def _count(self, pause_s: float) -> Iterator[Note]:
        if self._between_s - pause_s > PERIODIC_SPACING_S:
            self._run_length, self._run_s = 0, pause_s
        self._run_length += 1
        self._between_s = 0.0
        if self._run_length == PERIODIC_PAUSES:
            message = f"{PERIODIC_PAUSES} pauses, at most {PERIODIC_SPACING_S:g} s apart."
            yield Note("periodic_breathing", message, self._run_s)
