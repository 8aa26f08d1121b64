"""Conditions that are worth a line in the log, once each time they arise."""

from __future__ import annotations

import math

PATIENCE_S = 5.0  # a hand that passes is no news


class LastingCondition:
    """Arises when it has held for a while, and again only after as long an absence."""

    def __init__(self) -> None:
        self._present = False
        self._agreed_s = math.nan  # when it last was as `_present` says

    def arises(self, stamp_s: float, present: bool) -> bool:
        """Take whether the condition is present, and return whether it has just become lasting."""
        if present == self._present or not self._agreed_s <= stamp_s:
            self._agreed_s = stamp_s
        elif stamp_s - self._agreed_s >= PATIENCE_S:
            self._present, self._agreed_s = present, stamp_s
            return present
        return False
