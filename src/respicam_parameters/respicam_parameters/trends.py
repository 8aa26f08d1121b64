"""Averages over the last breaths."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from respicam_core.records import Breath

FEWEST_BREATHS = 3  # averaged, however slow they are
VARIABILITY_BREATHS = 30
FEWEST_FOR_VARIABILITY = 5
SHARE_BREATHS = 3  # few, so that an obstruction shows soon
STALE_S, STALE_PERIODS = 5.0, 2.5  # with no breath for both of these, there are no current values


class Trends:
    """Of one unbroken run."""

    def __init__(self) -> None:
        self._breaths: deque[Breath] = deque(maxlen=240)
        self._values: dict[str, float] = {}

    def add(self, breath: Breath, window_s: float) -> None:
        """Take a breath, and average anew over those within the window."""
        self._breaths.append(breath)
        breaths = list(self._breaths)
        inside = sum(each.end_s > breath.end_s - window_s for each in breaths)
        recent = breaths[-max(inside, FEWEST_BREATHS) :]
        varied = breaths[-VARIABILITY_BREATHS:]
        rate_bpm = 60 / _mean([each.ti_s + each.te_s for each in recent])
        tidal_volume_ml = _mean([each.tidal_volume_ml for each in recent])
        self._values = {
            "quality": _mean([each.quality for each in recent]),
            "rate_bpm": rate_bpm,
            "tidal_volume_ml": tidal_volume_ml,
            "tidal_volume_ml_kg": _mean([each.tidal_volume_ml_kg for each in recent]),
            "minute_ventilation_l_min": rate_bpm * tidal_volume_ml / 1000,
            "net_share": _mean([each.net_share for each in recent[-SHARE_BREATHS:]]),
            "rate_cv": _variation([each.rate_bpm for each in varied]),
            "tidal_volume_cv": _variation([each.tidal_volume_ml for each in varied]),
        }

    def current(self, now_s: float, paused: bool) -> dict[str, float]:
        """Fields of Vitals; none once the breaths behind them are past."""
        if self._values:
            stale_s = max(STALE_S, STALE_PERIODS * 60 / self._values["rate_bpm"])
            if paused or now_s - self._breaths[-1].end_s > stale_s:
                self._breaths.clear()
                self._values = {}
        return self._values


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def _variation(values: Sequence[float]) -> float:
    """The coefficient of variation."""
    mean = _mean(values)
    if len(values) < FEWEST_FOR_VARIABILITY or not mean > 0:
        return math.nan
    return math.sqrt(sum((value - mean) ** 2 for value in values) / (len(values) - 1)) / mean
