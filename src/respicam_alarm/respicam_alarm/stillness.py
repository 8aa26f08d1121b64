"""How long one channel has seen no breathing, across the moments when it saw nothing."""

from __future__ import annotations

from math import inf, isnan, nan

BRIEF_S = 15.0  # after a longer disturbance, a pause from before it no longer counts
FRESH_S = 2.0  # of stillness after a disturbance, before the pause ahead of it is added
JITTER_S = 0.05


class Stillness:
    """Adds up the pieces of a pause. Time out of sight is never counted."""

    def __init__(self, fewest_moves: int) -> None:
        """It takes `fewest_moves` restarts of the channel's timer to prove a breath."""
        self._fewest_moves = fewest_moves
        self.breathing = False  # effort was seen just now
        self._own_s = nan
        self._earlier_s = 0.0
        self._unseen_s = inf
        self._moves = 0

    @property
    def sighted(self) -> bool:
        return not isnan(self._own_s)

    def update(self, own_s: float, step_s: float) -> float:
        """Takes the channel's own timer, NaN if it is blind, and gives the whole pause."""
        before_s, self._own_s = self._own_s, own_s
        moved = own_s < before_s + step_s - JITTER_S
        if moved or (isnan(own_s) and not isnan(before_s)):
            self._earlier_s += max(before_s - own_s, 0.0) if moved else before_s
        if isnan(own_s):
            self._moves = 0
            self._unseen_s += step_s
            if self._unseen_s > BRIEF_S:
                self._earlier_s = 0.0
        else:
            self._unseen_s = 0.0
            self._moves = self._moves + 1 if moved else self._moves if own_s < 2 * FRESH_S else 0
        self.breathing = moved and self._moves >= self._fewest_moves
        if self.breathing:
            self._earlier_s = 0.0
        return own_s + self._earlier_s if own_s >= FRESH_S else own_s
