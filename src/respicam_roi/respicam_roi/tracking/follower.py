"""Decides when to search, when to keep the region, and when to draw it afresh."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.physiology import largest_breath_ml, normal_rates_bpm, trunk_length_mm
from respicam_core.records import Presence, RegionSource, State
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search.bearer import Bearer
from respicam_roi.search.candidates import Candidate
from respicam_roi.search.choice import Expected, has_rival
from respicam_roi.search.finder import Finder, SearchResult
from respicam_roi.search.motion_map import MotionMap
from respicam_roi.search.motion_search import PARTING_S, MotionSearch
from respicam_roi.tracking import review
from respicam_roi.tracking.identity import EXCHANGE_S, Identity
from respicam_roi.tracking.lift import bearer_of
from respicam_roi.tracking.region import Region
from respicam_roi.tracking.scatter import Scatter
from respicam_roi.tracking.states import Event, after
from respicam_roi.tracking.stillness import RestWatch
from respicam_roi.tracking.tracker import STIR_EVERY_S, Reading, Tracker

CALM_S = 0.4  # after a disturbance, before numbers come again
SETTLED_S = 1.2  # after a movement, before motion is taken for breathing again
STIRRED_S = 4.0  # after something stirred, before it is taken to have stopped
LAID_DOWN_S = 60.0  # likewise, if it still hides some of the trunk
LOOK_EVERY_S = 0.5  # while there is no region
SELDOM_S = 5.0  # while the bed is empty, or the region is in use
EMPTY_AFTER_S = 8.0
RECHECK_S = 60.0  # of a region against the motion map
LOST_AFTER_LOOKS = 3
CLEAR_EVERY_S = 0.7  # while something hides a part of the region
SOME_HIDDEN = 0.05  # of the trunk


class Follower:
    """All that is known of the patient in one camera's picture."""

    def __init__(self, camera: CameraModel, finder: Finder, head: Array | None) -> None:
        """`head` is the direction of the patient's head in optical axes, if it was set by hand."""
        self.camera, self.finder, self._head = camera, finder, head
        self.age_days = math.nan
        self.state, self.presence = State.SEARCHING, Presence.UNKNOWN
        self.tracker: Tracker | None = None
        self._measured: Candidate | None = None  # the tracker's, or the last that was lost
        self.refusal = ""  # why there is no region, where that is known
        self.has_company = False  # while there is no region, somebody else is plainly in view
        self.identity = Identity()
        self.replaced_mm = math.nan  # the last trunk's length, once another has been measured
        self.was_mistaken = False  # the first choice was somebody else, and this is news
        self._scatter, self._clearings = Scatter(), Pacer(CLEAR_EVERY_S)
        self._sighted: Candidate | None = None  # in the last look, waiting for a second to agree
        self._left_behind: Region | None = None  # a lost torso's, while its bulk is still there
        self._depths_mm: deque[Array] = deque(maxlen=3)
        self._looked_mm = np.zeros((0, 0))  # the picture of the last look
        self._infrared: Array | None = None
        self._motion: MotionSearch | None = None
        self._stillness, self._looks = RestWatch(), Pacer(LOOK_EVERY_S)
        self._now_s = self._entered_s = self._calm_s = math.nan
        self._disturbed_s = self._stirred_s = self._recheck_s = -math.inf
        self._bearers: Sequence[Bearer] = ()
        self._is_chosen = False  # for good; the first choice is made before any breath shows
        self._failed_looks = 0
        self._stir_mm: Array | None = None  # while there is no region, all of the picture counts
        self._stir_turns = Pacer(STIR_EVERY_S)

    @property
    def is_stirred(self) -> bool:
        """Whether anything but the breath has lately moved in the region, or in the one before."""
        return self._now_s - self._stirred_s < STIRRED_S

    @property
    def is_reached(self) -> bool:
        """Whether that is so, or something has come before the trunk that may move unnoticed."""
        tracker = self.tracker
        hidden_share = tracker.region.share(tracker.intruders.cells) if tracker else 0.0
        is_new = self._now_s - self._stirred_s < LAID_DOWN_S
        return self.is_stirred or (hidden_share > SOME_HIDDEN and is_new)

    def follow(self, stamp_s: float, depth_mm: Array, infrared: Array | None) -> Reading | None:
        """Return the region's cells in a frame, or None while there is no region."""
        self._now_s, self._infrared = stamp_s, infrared
        self._entered_s = stamp_s if math.isnan(self._entered_s) else self._entered_s
        self._depths_mm.append(depth_mm)
        tracker, reading = self.tracker, None
        if tracker is None:
            self._search()
        elif (reading := self._read(tracker)).disturbance is Event.MOVED:
            self._relocate(tracker.region)
        elif reading.disturbance is Event.HIDDEN:
            self._look_past(tracker.region)
        elif self.state is State.MEASURING:
            self._review(tracker, reading)
        if self.tracker is tracker:
            return reading
        return self._read(self.tracker) if self.tracker else None

    def take_age(self, age_days: float) -> None:
        """Take the patient's age. By a wrong one, their own breath may pass for a parent's."""
        if (self._bearers or (self.tracker and self.tracker.lift)) and age_days != self.age_days:
            self._bearers, self.tracker, self.state = (), None, State.SEARCHING
        self.age_days = age_days

    def interrupt(self) -> None:
        """Forget the motion so far, since frames were lost or unusable."""
        self._motion = None
        self._depths_mm.clear()

    def _read(self, tracker: Tracker) -> Reading:
        """A disturbance counts at once, and its end only when it has lasted."""
        scatter_mm = self._scatter.error_mm(self._now_s, self._depths_mm[-1], self._infrared)
        reading = tracker.read(self._now_s, self._depths_mm[-1], scatter_mm)
        if reading.stirs:
            self._stirred_s, self._is_chosen = self._now_s, True  # an arm has a rhythm too
        if reading.disturbance:
            self._disturbed_s = self._now_s
            self._happen(reading.disturbance)
            self.identity.was_unwatched |= self._now_s - self._calm_s > EXCHANGE_S
        elif self._now_s - self._disturbed_s >= CALM_S:
            self._failed_looks, self._calm_s = 0, self._now_s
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
        if self._stir_turns.is_due(self._now_s):
            before_mm, self._stir_mm = self._stir_mm, self._depths_mm[-1]
            if before_mm is not None and review.has_changed(before_mm, self._stir_mm):
                self._stirred_s = self._now_s
        if len(self._depths_mm) < 2 or not (self._looks.is_due(self._now_s) or motion):
            return
        look = self._look(motion)
        self.refusal = look.refusal
        self.has_company = look.patient is None and any(each.shape == 1 for each in look.found)
        before, self._sighted = self._sighted, look.patient
        is_early = self._now_s - self._entered_s < EMPTY_AFTER_S
        if patient := look.patient:
            agreed = before and before.torso.overlaps(patient.torso.cells)
            # A rival's first breaths may yet show it to be a chest.
            if is_early and has_rival(patient, look.candidates, self._expected().length_mm):
                return
            if agreed or patient.breathing or patient.torso.source is RegionSource.MANUAL:
                self._draw(look, patient)
        if self._left_behind and not review.still_bulges(self._left_behind, self._depths_mm[-1]):
            self._left_behind = None
        if self.tracker is None and not is_early:
            unsure = look.maybe_someone or self._left_behind or not look.scene.valid.any()
            self.presence = Presence.UNKNOWN if unsure else Presence.ABSENT

    def _relocate(self, region: Region) -> None:
        """Find the torso again without a breath, since the patient may have stopped breathing."""
        if not self._stillness.has_come(self._now_s, self._depths_mm[-1], region):
            return
        look = self._look_at_patient(self._look())
        if look.patient and self._draw(look, look.patient):
            return
        self._failed_looks += 1
        if self._failed_looks >= LOST_AFTER_LOOKS and self.state is State.MOVING:
            self.tracker, self.presence, self._left_behind = None, Presence.UNKNOWN, region
            self.identity.has_left = True
            self._happen(Event.LOST)

    def _look_past(self, region: Region) -> None:
        """A patient who has turned, or was covered, is nearer the camera but not hidden."""
        motion, depth_mm = self._motion_map(), self._depths_mm[-1]
        rests = self._stillness.has_come(self._now_s, depth_mm, region)
        if not (motion or (rests and review.has_changed(self._looked_mm, depth_mm))):
            return
        look = self._look(motion)
        if look.patient and self._look_at_patient(look) is look:
            is_body = look.patient.torso.body is not None and look.patient.shape > 0
            if is_body or review.breathes_through(look, region):
                self._draw(look, look.patient)

    def _review(self, tracker: Tracker, reading: Reading) -> None:
        assert self._measured is not None
        region, depth_mm = tracker.region, self._depths_mm[-1]
        if reading.hidden_share > SOME_HIDDEN and self._clearings.is_due(self._now_s):
            tracker.intruders.keep(depth_mm)
            if region.share(tracker.intruders.cells) > SOME_HIDDEN:  # its rhythm would be mapped
                self._motion, self._recheck_s = None, max(self._recheck_s, self._now_s + SETTLED_S)
        if self.is_stirred:  # a new region would learn the jerks as its breath
            self._motion = None
            return
        self._looks.period_s = SELDOM_S
        rechecks = self._now_s >= self._recheck_s and self.finder.polygon_px is None
        motion = self._motion_map() if rechecks else None
        is_due = self._looks.is_due(self._now_s)
        if not (motion or (is_due and review.has_changed(self._looked_mm, depth_mm))):
            return
        look = self._look(motion)
        is_long = motion is not None and motion.seconds >= PARTING_S
        if self._switches(look, is_long):
            return
        look = self._look_at_patient(look, motion)
        same = review.same_patient(look, region)
        if not tracker.lift and bearer_of(region.torso, look.scene, look.bearers):
            self._draw(look, same or self._measured)
        elif same and same.breathing:
            self._fit_to_breathing(look, same, region)
            self._rest_from_motion(is_long or (self._is_chosen and len(look.found) == 1))
        elif same and look.patient and look.patient.torso.overlaps(same.torso.cells):
            drawn = self._region(look, same)
            seen = np.isfinite(reading.depth_mm) | tracker.intruders.cells
            if review.shows_more(look, drawn, region, seen):
                self._draw(look, same, drawn)
                self._recheck_s = self._now_s
        if same and self.tracker is tracker:
            self.replaced_mm = self.identity.note(look, same, reading.hidden_share)

    def _switches(self, look: SearchResult, is_long: bool) -> bool:
        """Measure whoever else is the likelier patient, and return whether anyone is."""
        assert self._measured is not None
        other, known = None, self.identity
        if is_long and not self._is_chosen:
            self._is_chosen = True
            other = review.overlooked_patient(look, self._measured, self._expected())
        if other:
            self.identity = Identity()
            self.was_mistaken = self._draw(look, other)
            self.identity = self.identity if self.was_mistaken else known
        elif other := review.likelier_patient(look, self._measured, trunk_length_mm(self.age_days)):
            self.identity.was_unwatched = True
            self._draw(look, other)
        return other is not None

    def _fit_to_breathing(self, look: SearchResult, same: Candidate, region: Region) -> None:
        was_fitted = self._motion and self._motion.awaits_long_map
        knows_less = region.torso.body and not same.torso.body  # of the head and the posture
        may_refit = not (was_fitted or knows_less)
        if review.holds_anothers(look, same, region) or (
            may_refit and review.is_better(look, same, self._region(look, same), region)
        ):
            self._draw(look, same)
        else:
            breathing = same.torso.breathing
            region.torso = replace(region.torso, breathing=breathing, source=same.torso.source)

    def _look_at_patient(self, look: SearchResult, motion: MotionMap | None = None) -> SearchResult:
        """Return the look, or one without what lies on the patient, unless that is a cover."""
        assert self.tracker is not None
        region, intruders = self.tracker.region, self.tracker.intruders
        hidden_share = region.share(intruders.cells)
        is_clear = hidden_share + region.share(region.covered) < SOME_HIDDEN
        if is_clear or not intruders.is_in_place or review.is_cover(look, region, hidden_share):
            return look
        scene = DepthScene(intruders.cleared(look.scene.depth_mm), self.camera)
        cleared = self.finder.look(scene, self._infrared, motion, self._expected())
        return cleared._replace(restless=cleared.restless | look.restless)

    def _motion_map(self) -> MotionMap | None:
        self._motion = self._motion or MotionSearch(self.camera.fx, self._now_s)
        return self._motion.step(self._now_s, self._depths_mm)

    def _look(self, motion: MotionMap | None = None) -> SearchResult:
        self._looked_mm = self._depths_mm[-1]
        scene = DepthScene(self._looked_mm, self.camera)
        look = self.finder.look(scene, self._infrared, motion, self._expected())
        self._bearers = look.bearers if motion else self._bearers
        return look

    def _expected(self) -> Expected:
        length_mm, identity = trunk_length_mm(self.age_days), self.identity
        is_by_age = not (math.isnan(length_mm) or identity.has_left)
        if self._measured and math.isnan(length_mm):
            length_mm = self._measured.torso.length_mm
        breathing = largest_breath_ml(self.age_days), normal_rates_bpm(self.age_days)[0] / 60
        return Expected(length_mm, is_by_age, identity.others_mm, *breathing, self._bearers)

    def _region(self, look: SearchResult, patient: Candidate) -> Region:
        torso = patient.torso if self._head is None else patient.torso.headed(self._head)
        depths_mm = [*list(self._depths_mm)[:-1], look.scene.depth_mm]
        return Region(look.scene, torso, depths_mm, self.finder.polygon_px)

    def _draw(self, look: SearchResult, patient: Candidate, region: Region | None = None) -> bool:
        region = region or self._region(look, patient)
        if not region.is_usable:
            return False
        bearer = bearer_of(region.torso, look.scene, self._bearers)
        self.tracker = Tracker(look, region, self._now_s, bearer)
        self._scatter.rebase(self._depths_mm[-1], self._infrared, look.restless)
        hidden_share = region.share(region.covered | region.unseen)
        self.replaced_mm = self.identity.note(look, patient, hidden_share)
        self._measured, self._sighted, self._left_behind = patient, None, None
        self.presence, self.refusal = Presence.PRESENT, ""
        if self.state is not State.MEASURING:
            self._disturbed_s = self._now_s
        if patient.breathing:
            self._rest_from_motion(is_done=False)
        return True

    def _rest_from_motion(self, is_done: bool) -> None:
        """Breathing was found. Only a long map can tell whether all of it is the patient's."""
        if self._motion and not is_done:
            self._motion.await_long_map()
        else:
            self._motion, self._recheck_s = None, self._now_s + RECHECK_S
