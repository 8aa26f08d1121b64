"""Finds the breathing in one steady crop, and holds on to it through a pause of any length."""

from __future__ import annotations

from itertools import cycle
from math import nan

from respicam_core.arrays import Array
from respicam_core.records import State
from respicam_magnifier.ages import Band
from respicam_magnifier.eulerian import BandPass
from respicam_magnifier.footage import Footage
from respicam_magnifier.history import Clip, FrameRing
from respicam_magnifier.lock import Lock
from respicam_magnifier.regions import nearer_the_middle, torso_cells, widened
from respicam_magnifier.search import Found, find_breathing
from respicam_magnifier.video_search import find_chest, find_motion

# Searches take these in turn: a short clip forgets a movement soon, a long one finds slow breaths.
SEARCH_CLIPS_S = (10.0, 16.0, 6.0, 10.0, 26.0, 16.0, 10.0, 6.0, 45.0)
SEARCH_EVERY_S = 1.0
REVIEW_EVERY_S = 6.0
RARELY_S = 2.5  # once a pause, or a first search, has gone on for this long:
LONG_PAUSE_S, LONG_SEARCH_S = 10.0, 30.0
REVIEW_PERIODS, SHORTEST_REVIEW_S = 4.5, 8.0
FEWEST_FRAMES = 16
LONGEST_DISTURBANCE_S = 2.0  # if the picture has not come back by then, a new search begins
NEARBY_S = 45.0  # it stays near the last region until the alarm for a long search has sounded
CONTEST_S = 60.0  # for this long, a rhythm nearer the middle of the picture may take over
LONGEST_FLICKER_S = 1.0
LEAP_FADES_S = 0.5  # in the band-pass
LIGHT_JUMP = 0.02  # of the light level between two frames; no breath does that


class ImageChannel:
    """The breathing in one crop: the search for its pattern, and then its signal."""

    def __init__(self, detail: Array, now_s: float, is_video: bool) -> None:
        self.band_pass = BandPass(detail)
        self.footage = Footage(detail.shape) if is_video else None
        self.lock: Lock | None = None
        self._history = FrameRing(detail.shape)
        self._clips_s = cycle(SEARCH_CLIPS_S)
        self._studied_s = self._locked_s = now_s
        self._disturbed_s = self._flicker_s = 0.0
        self._light = nan

    def push(self, detail: Array, light: float, band: Band, now_s: float, step_s: float) -> State:
        """Take a frame's fine detail and light level, and return the channel's state."""
        jumped, self._light = abs(light - self._light) > LIGHT_JUMP, light
        self._flicker_s = self._flicker_s + step_s if jumped else max(self._flicker_s - step_s, 0.0)
        self._flicker_s = min(self._flicker_s, 2 * LONGEST_FLICKER_S)
        if jumped:  # new shadows are no motion
            self.band_pass = BandPass(detail)
        difference = self.band_pass.push(detail, band, step_s)
        self._history.append(now_s, detail, light)
        if self.lock is None:
            return State.SEARCHING
        if self._flicker_s > LONGEST_FLICKER_S:
            return State.NO_SIGNAL
        if not self.lock.recognises(self.band_pass.denoised):
            self._disturbed_s += max(step_s, 1e-3)
            if self._disturbed_s > LONGEST_DISTURBANCE_S:
                return State.SEARCHING
            self._history.clear()
            return State.MOVING
        if self._disturbed_s:  # the hand has gone, and the patient lies as before
            self._disturbed_s = 0.0
            self.resume(detail, now_s)
        elif self.footage:
            self.lock.follow(difference, now_s, self.footage.calm_since(now_s - LEAP_FADES_S))
        else:
            self.lock.follow(difference, now_s)
        return State.MEASURING

    def resume(self, detail: Array, now_s: float) -> None:
        """Go on after a break. What was learnt holds if the picture is still the same."""
        self.band_pass = BandPass(detail)
        self._history.clear()
        self._studied_s = now_s
        if self.footage:
            self.footage.clear()

    def study(self, labels: Array | None, band: Band, now_s: float) -> None:
        """Now and then, looks for breathing or brings its pattern up to date."""
        lock = None if self._disturbed_s else self.lock
        settled = lock is not None and not lock.idle_s
        if now_s - self._studied_s < _study_every_s(
            lock, 0.0 if self.lock else now_s - self._locked_s
        ):
            return
        self._studied_s = now_s
        if lock and settled:
            clip_s = max(REVIEW_PERIODS * lock.tuning.period_s, SHORTEST_REVIEW_S)
        else:
            clip_s = next(self._clips_s)
        clip = self._history.since(now_s - clip_s)
        if len(clip.times_s) < FEWEST_FRAMES:
            return
        torso = torso_cells(labels, clip.details.shape[1:])
        if lock is None:
            if found := self._search(clip, band, torso):
                self.lock, self._locked_s, self._disturbed_s = Lock(found), now_s, 0.0
            return
        torso = None if self.footage else torso
        # With no torso from depth the region first found stays, so no curtain can hide a pause.
        lock.review(clip, self._find(clip, band, lock.region if torso is None else torso))
        if torso is None and settled and now_s - self._locked_s < CONTEST_S:
            self._contest(lock, band, now_s)

    def _search(self, clip: Clip, band: Band, torso: Array | None) -> Found | None:
        if self.lock and self._disturbed_s < NEARBY_S and (self.footage or torso is None):
            return self._find(clip, band, widened(self.lock.region))
        if self.footage:
            return find_chest(clip, band, torso, self.footage)
        return find_breathing(clip, band, torso)

    def _find(self, clip: Clip, band: Band, mask: Array) -> Found | None:
        if self.footage:
            return find_motion(clip, band, mask, self.footage)
        return find_breathing(clip, band, mask)

    def _contest(self, lock: Lock, band: Band, now_s: float) -> None:
        """A curtain moves more than a chest, but it is the chest that the camera was aimed at."""
        middle = nearer_the_middle(lock.region)
        if not middle.any():
            return
        clip = lock.pattern.removed_from(self._history.since(now_s - 2 * SHORTEST_REVIEW_S))
        found = self._find(clip, band, middle)
        if found and lock.is_another_source(found.tuning):
            self.lock = Lock(found)


def _study_every_s(lock: Lock | None, searched_s: float) -> float:
    if lock and not lock.idle_s:
        return REVIEW_EVERY_S
    in_vain = lock.idle_s > LONG_PAUSE_S if lock else searched_s > LONG_SEARCH_S
    return RARELY_S if in_vain else SEARCH_EVERY_S
