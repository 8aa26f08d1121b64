"""Finds the breathing in one steady crop, and holds on to it through a pause of any length."""

from __future__ import annotations

from itertools import cycle

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import State
from respicam_magnifier.ages import Band
from respicam_magnifier.eulerian import BandPass
from respicam_magnifier.history import Clip, History
from respicam_magnifier.lock import Lock
from respicam_magnifier.pattern import find_breathing

# Searches take these in turn: a short clip forgets a movement soon, a long one finds slow breaths.
SEARCH_CLIPS_S = (6.0, 12.0, 22.0, 12.0, 6.0, 45.0)
SEARCH_EVERY_S = 1.0
REVIEW_EVERY_S = 4.0
REVIEW_PERIODS, SHORTEST_REVIEW_S = 4.5, 8.0
FEWEST_FRAMES = 16
LONGEST_DISTURBANCE_S = 3.0  # a picture that has not come back by then is another picture


class Channel:
    def __init__(self, detail: Array, now_s: float) -> None:
        self.band_pass = BandPass(detail)
        self.lock: Lock | None = None
        self._history = History(detail.shape)
        self._clips_s = cycle(SEARCH_CLIPS_S)
        self._studied_s = now_s
        self._disturbed_s = 0.0

    def push(self, detail: Array, light: float, band: Band, now_s: float, step_s: float) -> State:
        difference = self.band_pass.push(detail, band, step_s)
        if self.lock and not self.lock.recognises(self.band_pass.denoised):
            return self._disturbed(now_s, step_s)
        self._history.append(now_s, detail, light)
        if self.lock is None:
            return State.SEARCHING
        if self._disturbed_s:
            self._disturbed_s = 0.0
            self.lock.restart(now_s)
        else:
            self.lock.follow(difference, now_s)
        return State.MEASURING

    def resume(self, detail: Array, now_s: float) -> None:
        """After a break. What was learnt holds if the picture is still the same."""
        self.band_pass = BandPass(detail)
        self._history.clear()
        self._studied_s = now_s
        if self.lock:
            self.lock.restart(now_s)

    def study(self, labels: Array | None, band: Band, now_s: float) -> None:
        """Now and then, looks for breathing or brings its pattern up to date."""
        lock = self.lock
        settled = lock is not None and not lock.is_overdue
        if now_s - self._studied_s < (REVIEW_EVERY_S if settled else SEARCH_EVERY_S):
            return
        self._studied_s = now_s
        if lock and settled:
            clip_s = max(REVIEW_PERIODS * lock.rhythm.tuning.period_s, SHORTEST_REVIEW_S)
        else:
            clip_s = next(self._clips_s)
        clip = self._history.since(now_s - clip_s)
        if len(clip.times_s) < FEWEST_FRAMES:
            return
        found = find_breathing(clip, band, self._mask(labels, clip))
        if lock:
            lock.review(clip, found)
        elif found:
            self.lock = Lock(*found)

    def _mask(self, labels: Array | None, clip: Clip) -> Array:
        """Without a torso from depth, the region first found stays: a curtain may not take over."""
        size = clip.details.shape[:0:-1]
        if labels is not None and labels.any():
            torso = cv2.resize((labels > 0).astype(np.float32), size, interpolation=cv2.INTER_AREA)
            return cv2.dilate(torso, None) > 0.5
        return self.lock.region if self.lock else np.ones(size[::-1], bool)

    def _disturbed(self, now_s: float, step_s: float) -> State:
        self._history.clear()
        self._studied_s = now_s
        self._disturbed_s += step_s
        if self._disturbed_s > LONGEST_DISTURBANCE_S:
            self.lock, self._disturbed_s = None, 0.0
        return State.MOVING
