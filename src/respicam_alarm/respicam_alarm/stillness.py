"""How long one channel has seen no breathing, across the moments when it saw nothing."""

from __future__ import annotations

from math import inf, isnan, nan

BRIEF_S = 15.0  # after a longer disturbance, a pause from before it no longer counts
FRESH_S = 2.0  # of stillness after a disturbance, before the pause ahead of it is added
JITTER_S = 0.05


class Stillness:
    """Adds up the pieces of a pause. Time out of sight is never counted, and none twice."""

    def __init__(self, fewest_moves: int) -> None:
        """It takes `fewest_moves` restarts of the channel's timer to prove a breath."""
        self._fewest_moves = fewest_moves
        self.breathing = False  # effort was seen just now
        self._own_s = nan
        self._watched_s = 0.0  # since breathing was last proven
        self._sighted_s = 0.0  # the most that this can be
        self._carried = False  # the channel's timer has restarted since then, with no proof
        self._unseen_s = self._held_ago_s = inf
        self._moves = 0

    @property
    def sighted(self) -> bool:
        """Return whether the channel sees the patient."""
        return not isnan(self._own_s)

    def resume(self, still_s: float) -> None:
        """Go on with a pause from before a restart, as after any brief disturbance."""
        self._watched_s = self._sighted_s = still_s
        self._carried, self._unseen_s = True, 0.0

    def update(self, own_s: float, step_s: float) -> float:
        """Take the channel's own timer, NaN if it is blind, and return the whole pause.

        A timer that stands still is waiting for a verdict, and so does the pause.
        """
        before_s, self._own_s = self._own_s, own_s
        if isnan(own_s):
            self._moves, self._unseen_s, self.breathing = 0, self._unseen_s + step_s, False
            self._carried = self._unseen_s <= BRIEF_S
            return nan
        self._unseen_s = 0.0
        moved = own_s < max(before_s, step_s) - JITTER_S
        self._held_ago_s = 0.0 if own_s == before_s > 0 else self._held_ago_s + step_s
        self._moves += moved and self._held_ago_s < FRESH_S  # the verdict has come
        self._moves = self._moves + 1 if moved else self._moves if own_s < 2 * FRESH_S else 0
        self.breathing = moved and self._moves >= self._fewest_moves
        self._carried = (self._carried or moved) and not self.breathing
        if not self._carried:
            self._watched_s = self._sighted_s = own_s
        else:
            self._sighted_s += step_s
            gained_s = step_s if isnan(before_s) else max(own_s - before_s, 0.0)
            self._watched_s = min(self._watched_s + gained_s, self._sighted_s)
        return max(own_s, self._watched_s) if own_s >= FRESH_S else own_s
