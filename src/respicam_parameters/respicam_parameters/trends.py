"""Averages over the last breaths, and the one rate."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from operator import attrgetter

from respicam_core.physiology import apnoea_s
from respicam_core.records import Activity, Breath
from respicam_core.variation import rate_variation, volume_variation

FEWEST_BREATHS = 3  # averaged, however slow they are
VARIABILITY_BREATHS = 30
FEWEST_FOR_VARIABILITY = 5
SHARE_BREATHS = 3  # few, so that an obstruction shows soon
STALE_S, STALE_PERIODS = 5.0, 2.5  # with no breath for both of these, there are no current values
MINUTE_S = 60.0
_VARYING = attrgetter("rate_bpm", "tidal_volume_ml", "expired_volume_ml", "scatter")


class Trends:
    """The running averages of one unbroken run."""

    def __init__(self) -> None:
        self._recent: deque[Breath] = deque()
        self._varying: deque[tuple[float, ...]] = deque(maxlen=VARIABILITY_BREATHS)
        self._values: dict[str, float] = {}
        self._peaks_s: deque[float] = deque(maxlen=200)
        self._pauses_s: deque[float] = deque([-math.inf] * 2, maxlen=2)  # when each was last seen
        self._paused_s = -math.inf  # when the last began

    def add(self, breath: Breath, window_s: float) -> None:
        """Take a breath, and average anew over those within the window."""
        recent = self._recent
        recent.append(breath)
        while len(recent) > FEWEST_BREATHS and recent[0].end_s <= breath.end_s - window_s:
            recent.popleft()
        self._peaks_s.append(breath.peak_s)
        self._varying.append(_VARYING(breath))
        rates_bpm, inspired_ml, expired_ml, scatters = zip(*self._varying, strict=True)
        rate_bpm = 60 / _mean([each.ti_s + each.te_s for each in recent])
        tidal_volume_ml = _mean([each.tidal_volume_ml for each in recent])
        is_enough = len(rates_bpm) >= FEWEST_FOR_VARIABILITY
        self._values = {
            "quality": _mean([each.quality for each in recent]),
            "evidence": _mean([each.evidence for each in recent]),
            "rate_bpm": rate_bpm,
            "tidal_volume_ml": tidal_volume_ml,
            "tidal_volume_ml_kg": _mean([each.tidal_volume_ml_kg for each in recent]),
            "minute_ventilation_l_min": rate_bpm * tidal_volume_ml / 1000,
            "net_share": _mean([each.net_share for each in recent][-SHARE_BREATHS:]),
            "rate_cv": rate_variation(rates_bpm, scatters) if is_enough else math.nan,
            "tidal_volume_cv": volume_variation(inspired_ml, expired_ml, scatters)
            if is_enough
            else math.nan,
        }

    def current(
        self, now_s: float, still_s: float, activity: Activity, rested: bool, age_days: float
    ) -> dict[str, float]:
        """Return the evidence and fields of Vitals; none once the breaths behind them are past.

        While pause follows pause the rate is the whole minute's, as that of the bursts between
        them hides how few the breaths are.
        """
        if self._values:
            stale_s = max(STALE_S, STALE_PERIODS * 60 / self._values["rate_bpm"])
            if rested or now_s - self._recent[-1].end_s > stale_s:
                self._values = {}
                self._recent.clear()
                self._varying.clear()
        if activity is Activity.PAUSE:
            if self._peaks_s and self._peaks_s[-1] > self._paused_s:
                self._paused_s = now_s
            else:  # a stirring between two stretches of stillness makes no second pause
                self._pauses_s.pop()
            self._pauses_s.append(now_s)
        if still_s >= apnoea_s(age_days):
            self._pauses_s += [-math.inf] * 2  # that has an alarm of its own
        if self._pauses_s[0] < now_s - MINUTE_S or not self._peaks_s:
            return self._values
        span_s = min(now_s - self._peaks_s[0], MINUTE_S)
        rate_bpm = 60 / span_s * sum(peak_s > now_s - span_s for peak_s in self._peaks_s)
        if rate_bpm > self._values.get("rate_bpm", math.inf):
            return self._values
        litres = self._values.get("tidal_volume_ml", math.nan) / 1000
        return self._values | {"rate_bpm": rate_bpm, "minute_ventilation_l_min": rate_bpm * litres}


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)
