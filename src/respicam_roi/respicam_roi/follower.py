"""Decides when to search, when to keep the region, and when to draw it afresh."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import Presence, State
from respicam_roi import finder
from respicam_roi.proposals import Detect, Proposals
from respicam_roi.region import Region
from respicam_roi.relocation import Likeness
from respicam_roi.scene import Scene
from respicam_roi.search import Search
from respicam_roi.settings import HEAD_DIRECTIONS, RegionSettings
from respicam_roi.stillness import Stillness
from respicam_roi.torso import Torso
from respicam_roi.tracker import Reading, Tracker

CALM_S = 0.4  # after a disturbance, before numbers come again
SHAPE_AFTER_S = 6.0  # breathing draws a better region, so it gets the first chance
MOST_RELOCATIONS = 3  # that fail, before the patient counts as lost
RECHECK_S = 60.0
LEAST_VALID_SHARE = 0.02
MOST_LEFT_OUT = 0.03  # of the breathing motion, before a region is worth a breath to redraw
MOST_OFF_DIVIDE = 0.1  # of the torso's length
COVER_MM = 70.0  # what lies no higher over the torso, and breathes, is bedding


class Follower:
    """All that is known of the patient in one camera's picture."""

    def __init__(
        self, settings: RegionSettings, camera: CameraModel, detect: Detect | None
    ) -> None:
        self.camera = camera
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
        self._now_s = self._lost_s = self._disturbed_s = self._review_s = math.nan
        self._failed_relocations = 0
        self._score, self._scored_s = math.nan, -math.inf

    def detector_score(self) -> float:
        """Of the detector's box on the region; NaN if it draws none. Asked for now and then."""
        if self.tracker is None or self.scene is None:
            return math.nan
        if self.state is State.MEASURING and self._now_s - self._scored_s > RECHECK_S:
            self._scored_s = self._now_s
            self._score = finder.boxed_score(self.scene, self.tracker.region.torso, self._proposals)
        return self._score

    def interrupt(self) -> None:
        """Frames were lost or unusable, so that the motion so far does not join up."""
        self._search = None
        self._depths_mm.clear()

    def follow(self, stamp_s: float, depth_mm: Array, infrared: Array | None) -> Reading | None:
        """None while there is no region."""
        self._now_s, self._proposals = stamp_s, Proposals(self._detect, infrared)
        self._depths_mm.append(depth_mm)
        if self.tracker is None:
            self._look_for_patient()
            return None
        tracker = self.tracker
        reading = tracker.read(stamp_s, depth_mm)
        self._settle(reading.state)
        if reading.state is State.MOVING:
            self._search = None
            self._relocate(tracker)
        elif stamp_s >= self._review_s or self.state is State.OCCLUDED:
            self._review(tracker.region.torso)
        return reading._replace(state=self.state) if self.tracker is tracker else None

    def _settle(self, state: State) -> None:
        """A disturbance counts at once, and its end only when it has lasted."""
        if state is not State.MEASURING:
            self.state, self._disturbed_s = state, self._now_s
        elif not self._now_s - self._disturbed_s < CALM_S:
            self.state, self._failed_relocations = state, 0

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
        if self._polygon_px is not None and len(self._depths_mm) == 2:
            self._find_again(Scene(self._depths_mm[-1], self.camera))
        if self.tracker or not (looked := self._looked()):
            return
        scene, sightings = looked
        waited = self._now_s - self._lost_s >= SHAPE_AFTER_S
        torso = sightings[0].torso if sightings else None
        if torso and finder.is_bystander(scene, torso):
            torso, sightings = None, []
        if self._polygon_px is not None:
            torso = finder.drawn_torso(scene, scene.inside(self._polygon_px), bool(sightings))
        elif torso is None and self._likeness and waited:
            torso = self._likeness.find(scene)
        if torso is None and waited and self._polygon_px is None:
            torso = self._lasting(finder.still_torso(scene, self._proposals))
        if torso:
            self._anchor(scene, torso, reviewed=bool(sightings))
        elif waited:
            self.presence = Presence.UNKNOWN if finder.has_bulk(scene) else Presence.ABSENT

    def _lasting(self, torso: Torso | None) -> Torso | None:
        """A shape counts when two looks in a row agree on it."""
        before, self._shape = self._shape, torso
        return torso if torso and before and before.overlaps(torso) else None

    def _relocate(self, tracker: Tracker) -> None:
        if not self._stillness.has_come(self._now_s, self._depths_mm[-1], tracker):
            return
        if not self._find_again(Scene(self._depths_mm[-1], self.camera)):
            self._failed_relocations += 1
            if self._failed_relocations >= MOST_RELOCATIONS:
                self.tracker, self.state, self.presence = None, State.SEARCHING, Presence.UNKNOWN
                self._lost_s = self._now_s

    def _find_again(self, scene: Scene) -> bool:
        """Without waiting for a breath, since the patient may have stopped breathing."""
        self.scene, torso = scene, None
        if scene.valid_share < LEAST_VALID_SHARE:
            return False
        if self._polygon_px is not None:
            torso = finder.drawn_torso(scene, scene.inside(self._polygon_px), breathes=False)
        elif self._likeness:
            torso = self._likeness.find(scene) or self._lasting(
                finder.still_torso(scene, self._proposals)
            )
        return torso is not None and self._anchor(scene, torso, reviewed=False)

    def _review(self, torso: Torso) -> None:
        """Checks the region against the breathing. A lack of breathing never changes it."""
        if self._polygon_px is not None:
            return
        if looked := self._looked():
            scene, sightings = looked
            own = next((each for each in sightings if torso.overlaps(each.torso)), None)
            other = sightings[0] if sightings and not torso.breathes else None
            sighting = own or (
                other if other and not finder.is_bystander(scene, other.torso) else None
            )
            if self.state is State.OCCLUDED:
                if own and _is_under_cover(torso, own.torso):
                    self._anchor(scene, own.torso, reviewed=True)
            elif sighting and not _serves(torso, sighting):
                self._anchor(scene, sighting.torso, reviewed=True)
            elif sighting and self.tracker:
                self.tracker.region.torso = replace(torso, breathes=True)
                self._rest_from_search()

    def _anchor(self, scene: Scene, torso: Torso, reviewed: bool) -> bool:
        if self._head:
            torso = torso.headed(np.array(self._head))
        region = Region(scene, torso, self._depths_mm, self._polygon_px)
        if not region.is_usable:
            return False
        self.tracker = Tracker(scene, region, self._now_s, self._depths_mm[-1])
        self.presence, self._disturbed_s, self._review_s = (
            Presence.PRESENT,
            self._now_s,
            self._now_s,
        )
        if self.state is State.MEASURING:
            self.state = State.MOVING
        if not region.covered[region.labelled].any() or self._likeness is None:
            self._likeness = Likeness(scene, torso)
        if reviewed:
            self._rest_from_search()
        return True

    def _rest_from_search(self) -> None:
        self._search, self._review_s = None, self._now_s + RECHECK_S


def _is_under_cover(torso: Torso, other: Torso) -> bool:
    """The whole of the old surface breathes again, a little higher up."""
    as_large = (
        other.length_mm > 0.9 * torso.length_mm and other.half_width_mm > 0.85 * torso.half_width_mm
    )
    return as_large and abs(torso.mattress.to_bed(other.chest_mm)[2] - torso.top_mm) < COVER_MM


def _serves(torso: Torso, sighting: finder.Sighting) -> bool:
    mattress = sighting.torso.mattress
    points_mm = (sighting.places_mm - (0, 0, mattress.camera_height_mm)) @ mattress.axes
    left_out = sighting.weights @ (torso.reach(torso.mattress.to_bed(points_mm)) > 1)
    off_divide_mm = torso.along_and_left_mm(torso.mattress.to_bed(sighting.torso.chest_mm))[0]
    return bool(left_out < MOST_LEFT_OUT and abs(off_divide_mm) < MOST_OFF_DIVIDE * torso.length_mm)
