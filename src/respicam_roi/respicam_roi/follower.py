"""Decides when to search, when to keep the region, and when to draw it afresh."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import Presence, State
from respicam_roi import finder, review
from respicam_roi.proposals import Detect, Proposals
from respicam_roi.region import Region
from respicam_roi.relocation import Likeness
from respicam_roi.scene import Scene
from respicam_roi.search import Search
from respicam_roi.settings import HEAD_DIRECTIONS, RegionSettings
from respicam_roi.still_body import has_bulk, is_bystander, still_torso
from respicam_roi.stillness import Stillness
from respicam_roi.torso import Torso
from respicam_roi.tracker import Reading, Tracker

CALM_S = 0.4  # after a disturbance, before numbers come again
SETTLED_S = 1.2  # after a movement, before motion is taken for breathing again
SHAPE_AFTER_S = 6.0  # breathing draws a better region, so it gets the first chance
EMPTY_AFTER_S = 10.0
RECHECK_S = 60.0
OVERHUNG_RECHECK_S = 5.0  # what hung over the torso may have left, and show more of it
MOST_RELOCATIONS = 3  # that fail, before the patient counts as lost
LEAST_VALID_SHARE = 0.02
STAYS_PUT_MM, AGAIN_S, MOST_LEEWAY = 6.0, 6.0, 3.0


class Follower:
    """All that is known of the patient in one camera's picture."""

    def __init__(
        self, settings: RegionSettings, camera: CameraModel, detect: Detect | None
    ) -> None:
        self.camera = camera
        self.age_days = math.nan
        self.state = State.SEARCHING
        self.presence = Presence.UNKNOWN
        self.tracker: Tracker | None = None
        self.scene: Scene | None = None  # the latest that was looked at
        self._polygon_px = settings.polygon_px()
        self._head = HEAD_DIRECTIONS.get(settings.head)
        self._detect = detect
        self._depths_mm: deque[Array] = deque(maxlen=3)
        self._proposals = Proposals(None, None)
        self._search: Search | None = None
        self._likeness: Likeness | None = None
        self._shape: Torso | None = None
        self._stillness = Stillness()
        self._now_s = self._lost_s = math.nan
        self._disturbed_s = self._review_s = self._scored_s = -math.inf
        self._failed_relocations = self._failed_reviews = 0
        self._moving_s = 0.0  # so far, in the disturbance under way
        self._score = math.nan

    def follow(self, stamp_s: float, depth_mm: Array, infrared: Array | None) -> Reading | None:
        """None while there is no region, and in the frame from which a new one is drawn."""
        step_s = stamp_s - self._now_s
        self._now_s, self._proposals = stamp_s, Proposals(self._detect, infrared)
        self._depths_mm.append(depth_mm)
        if (tracker := self.tracker) is None:
            self._look_for_patient()
            return None
        reading = tracker.read(stamp_s, depth_mm)
        self._settle(reading.state)
        if reading.state is State.MOVING:
            self._search, self._review_s = None, stamp_s + SETTLED_S
            self._moving_s += step_s
            self._relocate(tracker.region)
        elif self.state is State.OCCLUDED and self._has_moved():
            self._relocate(tracker.region)  # a patient who has turned is higher, not hidden
        elif stamp_s >= self._review_s or self.state is State.OCCLUDED:
            self._review(tracker.region)
        return reading._replace(state=self.state) if self.tracker is tracker else None

    def interrupt(self) -> None:
        """Frames were lost or unusable, so that the motion so far does not join up."""
        self._search = None
        self._depths_mm.clear()

    def detector_score(self) -> float:
        """Of the detector's box on the region; NaN if it draws none. Renewed now and then."""
        if self.tracker is None or self.scene is None:
            return math.nan
        if self.state is State.MEASURING and self._now_s - self._scored_s > RECHECK_S:
            self._scored_s = self._now_s
            self._score = self._proposals.score(self.scene, self.tracker.region.torso)
        return self._score

    def _settle(self, state: State) -> None:
        """A disturbance counts at once, and its end only when it has lasted."""
        if state is not State.MEASURING:
            self.state, self._disturbed_s = state, self._now_s
        elif self._now_s - self._disturbed_s >= CALM_S:
            if self.state is State.OCCLUDED:
                self._search = None
            self.state, self._failed_relocations, self._moving_s = state, 0, 0.0

    def _has_moved(self) -> bool:
        """In this disturbance, and for longer than a hand's arrival seems to move the patient."""
        return self._moving_s > CALM_S and self._failed_relocations < MOST_RELOCATIONS

    def _looked(self) -> tuple[Scene, list[finder.Sighting]] | None:
        """Gathers motion, and now and then gives what breathes."""
        self._search = self._search or Search(self.camera)
        motion = self._search.step(self._now_s, self._depths_mm)
        if motion is None:
            return None
        self.scene = scene = Scene(self._depths_mm[-1], self.camera, motion.moving)
        if scene.valid_share < LEAST_VALID_SHARE:
            return None
        within = None if self._polygon_px is None else scene.inside(self._polygon_px)
        return scene, finder.breathing_torsos(scene, motion, self._proposals, within)

    def _look_for_patient(self) -> None:
        if math.isnan(self._lost_s):
            self._lost_s = self._now_s
        if self._polygon_px is not None and len(self._depths_mm) == 2 and self._find_at_rest():
            return
        if not (looked := self._looked()):
            return
        scene, sightings = looked
        if sightings and self._polygon_px is not None:
            self._anchor(scene, finder.drawn_torso(scene, self._polygon_px, breathes=True))
        elif sightings and not is_bystander(scene, sightings[0].torso):
            if self._anchor(scene, sightings[0].torso):
                self._rest_from_search()
        elif self._now_s - self._lost_s >= SHAPE_AFTER_S:
            empty = self._now_s - self._lost_s >= EMPTY_AFTER_S and not has_bulk(
                scene, self.age_days
            )
            self.presence = Presence.ABSENT if empty else Presence.UNKNOWN
            self._anchor(scene, self._by_shape(scene))

    def _relocate(self, region: Region) -> None:
        at_rest = self._stillness.has_come(self._now_s, self._depths_mm[-1], region)
        if at_rest and not self._find_at_rest():
            self._failed_relocations += 1
            if self._failed_relocations >= MOST_RELOCATIONS and self.state is State.MOVING:
                self.tracker, self.state, self.presence = None, State.SEARCHING, Presence.UNKNOWN
                self._lost_s = self._now_s

    def _find_at_rest(self) -> bool:
        """Without waiting for a breath, since the patient may have stopped breathing."""
        self.scene = scene = Scene(self._depths_mm[-1], self.camera)
        return scene.valid_share >= LEAST_VALID_SHARE and self._anchor(scene, self._by_shape(scene))

    def _by_shape(self, scene: Scene) -> Torso | None:
        """The torso that was drawn or is known; or else one on which two looks in a row agree."""
        if self._polygon_px is not None:
            return finder.drawn_torso(scene, self._polygon_px, breathes=False)
        if self._likeness and (known := self._likeness.find(scene)):
            return known
        before, self._shape = self._shape, still_torso(scene, self._proposals, self.age_days)
        return self._shape if before and self._shape and before.overlaps(self._shape) else None

    def _review(self, region: Region) -> None:
        looked = self._looked() if self._polygon_px is None else None
        if not looked or not (sighting := review.patient_among(looked[1], region.torso, looked[0])):
            return
        if self.state is State.OCCLUDED:
            redraw = review.is_under_cover(region, sighting, self._depths_mm[-1])
        elif review.serves(region.torso, sighting):
            region.torso = replace(region.torso, breathes=True)
            self._rest_from_search()
            return
        else:
            self._failed_reviews += 1
            redraw = self._failed_reviews > region.torso.breathes  # a proven one gets two chances
        if redraw and self._anchor(looked[0], sighting.torso):
            self._rest_from_search()

    def _anchor(self, scene: Scene, torso: Torso | None) -> bool:
        if torso is None:
            return False
        if self._head:
            torso = torso.headed(np.array(self._head))
        region = Region(scene, torso, self._depths_mm, self._polygon_px)
        if not region.is_usable:
            return False
        self.tracker = Tracker(scene, region, self._now_s, self._depths_mm[-1], self._leeway(torso))
        self.presence, self._shape = Presence.PRESENT, None
        self._disturbed_s, self._scored_s, self._moving_s = self._now_s, -math.inf, 0.0
        if self.state is State.MEASURING:
            self.state = State.MOVING
        if self._likeness is None or not region.covered[region.labelled].any():
            self._likeness = Likeness(scene, torso)
        return True

    def _leeway(self, torso: Torso) -> float:
        """Grows for a patient who keeps seeming to move, yet stays put: that is their breathing."""
        old = self.tracker
        if old is None or np.linalg.norm(old.region.torso.chest_mm - torso.chest_mm) > STAYS_PUT_MM:
            return 1.0
        again = self.state is State.MOVING and self._now_s - old.began_s < AGAIN_S
        return min(old.leeway * 1.25, MOST_LEEWAY) if again else old.leeway

    def _rest_from_search(self) -> None:
        overhung = self.tracker and self.tracker.region.covered.any()
        rest_s = OVERHUNG_RECHECK_S if overhung else RECHECK_S
        self._search, self._review_s, self._failed_reviews = None, self._now_s + rest_s, 0
