"""Decides when to search, when to keep the region, and when to draw it afresh."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.physiology import trunk_length_mm
from respicam_core.records import Presence, RegionSource, State
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search.candidates import Candidate
from respicam_roi.search.finder import Finder, Look
from respicam_roi.search.motion_map import MotionMap
from respicam_roi.search.motion_search import MotionSearch
from respicam_roi.tracking import review
from respicam_roi.tracking.region import Region
from respicam_roi.tracking.states import Event, after
from respicam_roi.tracking.stillness import RestWatch
from respicam_roi.tracking.tracker import Reading, Tracker

CALM_S = 0.4  # after a disturbance, before numbers come again
SETTLED_S = 1.2  # after a movement, before motion is taken for breathing again
LOOK_EVERY_S = 0.5  # while there is no region
SELDOM_S = 5.0  # while the bed is empty, or the region is in use
EMPTY_AFTER_S = 8.0
RECHECK_S = 60.0  # of a region against the motion map
LOST_AFTER_LOOKS = 3
LONGEST_HIDDEN_S = 15.0  # then what still shows of the torso is measured, if it breathes


class Follower:
    """All that is known of the patient in one camera's picture."""

    def __init__(self, camera: CameraModel, finder: Finder, head: Array | None) -> None:
        """`head` is the direction of the patient's head in optical axes, if it was set by hand."""
        self.camera, self.finder, self._head = camera, finder, head
        self.age_days = math.nan
        self.state, self.presence = State.SEARCHING, Presence.UNKNOWN
        self.tracker: Tracker | None = None
        self._measured: Candidate | None = None  # the tracker's, or the last that was lost
        self._sighted: Candidate | None = None  # in the last look, waiting for a second to agree
        self._left_behind: Region | None = None  # a lost torso's, while its bulk is still there
        self._depths_mm: deque[Array] = deque(maxlen=3)
        self._looked_mm = np.zeros((0, 0))  # the picture of the last look
        self._infrared: Array | None = None
        self._motion: MotionSearch | None = None
        self._stillness, self._looks = RestWatch(), Pacer(LOOK_EVERY_S)
        self._now_s = self._entered_s = math.nan
        self._disturbed_s = self._recheck_s = -math.inf
        self._moved_s = 0.0  # so far, in the disturbance under way
        self._failed_looks = 0

    def follow(self, stamp_s: float, depth_mm: Array, infrared: Array | None) -> Reading | None:
        """Return the region's cells in a frame, or None while there is no region."""
        step_s, self._now_s, self._infrared = stamp_s - self._now_s, stamp_s, infrared
        self._entered_s = stamp_s if math.isnan(self._entered_s) else self._entered_s
        self._depths_mm.append(depth_mm)
        tracker, reading = self.tracker, None
        if tracker is None:
            self._search()
        elif (reading := self._read(tracker)).disturbance is Event.MOVED:
            self._moved_s += step_s
            self._relocate(tracker.region)
        elif reading.disturbance is Event.HIDDEN:
            self._look_past(tracker.region)
        elif self.state is State.MEASURING:
            self._review(tracker.region)
        if self.tracker is tracker:
            return reading
        return self._read(self.tracker) if self.tracker else None

    def interrupt(self) -> None:
        """Forget the motion so far, since frames were lost or unusable."""
        self._motion = None
        self._depths_mm.clear()

    def _read(self, tracker: Tracker) -> Reading:
        """A disturbance counts at once, and its end only when it has lasted."""
        reading = tracker.read(self._now_s, self._depths_mm[-1])
        if reading.disturbance:
            self._disturbed_s = self._now_s
            self._happen(reading.disturbance)
        elif self._now_s - self._disturbed_s >= CALM_S:
            self._moved_s, self._failed_looks = 0.0, 0
            self._happen(Event.CALM)
        return reading

    def _happen(self, event: Event) -> None:
        if (state := after(self.state, event)) is not self.state:
            self.state, self._entered_s = state, self._now_s
        if event is Event.MOVED:
            self._motion, self._recheck_s = None, self._now_s + SETTLED_S

    def _search(self) -> None:
        self._looks.period_s = SELDOM_S / 2 if self.presence is Presence.ABSENT else LOOK_EVERY_S
        motion = self._motion_map()
        if len(self._depths_mm) < 2 or not (self._looks.is_due(self._now_s) or motion):
            return
        look = self._look(motion)
        before, self._sighted = self._sighted, look.patient
        if patient := look.patient:
            agreed = before and before.torso.overlaps(patient.torso.cells)
            if agreed or patient.breathing or patient.torso.source is RegionSource.MANUAL:
                self._draw(look, patient)
        if self._left_behind and not review.still_bulges(self._left_behind, self._depths_mm[-1]):
            self._left_behind = None
        if self.tracker is None and self._now_s - self._entered_s >= EMPTY_AFTER_S:
            unsure = look.maybe_someone or self._left_behind or self.finder.polygon_px is not None
            unsure = unsure or not look.scene.valid.any()
            self.presence = Presence.UNKNOWN if unsure else Presence.ABSENT

    def _relocate(self, region: Region) -> None:
        """Find the torso again without a breath, since the patient may have stopped breathing."""
        if not self._stillness.has_come(self._now_s, self._depths_mm[-1], region):
            return
        look = self._look()
        if look.patient and self._draw(look, look.patient):
            return
        self._failed_looks += 1
        if self._failed_looks >= LOST_AFTER_LOOKS and self.state is State.MOVING:
            self.tracker, self.presence, self._left_behind = None, Presence.UNKNOWN, region
            self._happen(Event.LOST)

    def _look_past(self, region: Region) -> None:
        """A patient who has turned, or was covered, is nearer the camera but not hidden."""
        motion = self._motion_map()
        lasting = self._now_s - self._entered_s > LONGEST_HIDDEN_S
        # A hand's arrival seems to move the patient, but only for a moment.
        if self._moved_s > CALM_S and self._failed_looks < LOST_AFTER_LOOKS:
            self._relocate(region)
        elif motion and (look := self._look(motion)).patient:
            shows = look.patient.breathing if lasting else review.breathes_through(look, region)
            if shows:
                self._draw(look, look.patient)

    def _review(self, region: Region) -> None:
        assert self._measured is not None
        self._looks.period_s = SELDOM_S
        rechecks = self._now_s >= self._recheck_s and self.finder.polygon_px is None
        motion = self._motion_map() if rechecks else None
        is_due = self._looks.is_due(self._now_s)
        if not (motion or (is_due and review.has_changed(self._looked_mm, self._depths_mm[-1]))):
            return
        look = self._look(motion)
        same = review.same_patient(look, region)
        if other := review.likelier_patient(look, self._measured, trunk_length_mm(self.age_days)):
            self._draw(look, other)
        elif same and same.motion_mm is not None and same.breathing:
            if review.is_better(look, same, drawn := self._region(look, same), region):
                self._draw(look, same, drawn)
            else:
                breathing = same.torso.breathing
                region.torso = replace(region.torso, breathing=breathing, source=same.torso.source)
            self._motion, self._recheck_s = None, self._now_s + RECHECK_S
        elif same and look.patient and look.patient.torso.overlaps(same.torso.cells):
            drawn = self._region(look, same)
            if review.shows_more(look, drawn, region):
                self._draw(look, same, drawn)
                self._recheck_s = self._now_s

    def _motion_map(self) -> MotionMap | None:
        self._motion = self._motion or MotionSearch(self.camera.fx, self._now_s)
        return self._motion.step(self._now_s, self._depths_mm)

    def _look(self, motion: MotionMap | None = None) -> Look:
        self._looked_mm = self._depths_mm[-1]
        scene = DepthScene(self._looked_mm, self.camera)
        return self.finder.look(scene, self._infrared, motion, self._expected_mm())

    def _expected_mm(self) -> float:
        """Return the length of the patient's trunk: by their age, or else as it was measured."""
        length_mm = trunk_length_mm(self.age_days)
        measured = self._measured
        return measured.torso.length_mm if measured and math.isnan(length_mm) else length_mm

    def _region(self, look: Look, patient: Candidate) -> Region:
        torso = patient.torso if self._head is None else patient.torso.headed(self._head)
        return Region(look.scene, torso, self._depths_mm, self.finder.polygon_px)

    def _draw(self, look: Look, patient: Candidate, region: Region | None = None) -> bool:
        region = region or self._region(look, patient)
        if not region.is_usable:
            return False
        self.tracker = Tracker(look, region, self._now_s)
        self._measured, self._sighted, self._left_behind = patient, None, None
        self.presence, self._moved_s = Presence.PRESENT, 0.0
        if self.state is not State.MEASURING:
            self._disturbed_s = self._now_s
        if patient.breathing:
            self._motion, self._recheck_s = None, self._now_s + RECHECK_S
        return True
