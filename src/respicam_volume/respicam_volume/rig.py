"""One or two cameras as a single instrument, whose waveform outlasts the loss of either."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import BodyView, SecondTorsoFrame, State, TorsoFrame
from respicam_volume.fusion import Fusion
from respicam_volume.grid import measurable
from respicam_volume.hidden.correction import Correction
from respicam_volume.integrator import SEAM_LEAK, VolumeIntegrator

MOST_HIDDEN_SHARE = 0.8  # of the motion; the rest cannot speak for the whole
TAKES_OVER_AFTER_S = 1.2  # so that a camera that comes and goes does not lead by fits
SILENT_AFTER_S = 0.45  # two frames at the lowest usable rate
IN_ORDER, REVERSED = slice(None), slice(None, None, -1)


@dataclass(frozen=True, eq=False)
class Measurement:
    """One instant's volumes, from whichever cameras measure."""

    integrator: VolumeIntegrator  # the one that leads
    parts_ml: Array
    starts_segment: bool
    correction: Correction  # which `parts_ml` does not yet hold
    head_known: bool
    unfused: bool  # both cameras measure, but only one is used


class _Camera:
    """Keeps a integrator for as long as its region stays."""

    def __init__(self) -> None:
        self.integrator: VolumeIntegrator | None = None
        self._earlier: VolumeIntegrator | None = None  # of the region before
        self.state = State.NO_SIGNAL
        self.stamp_s = math.nan
        self.since_s = math.nan  # when it began to measure

    @property
    def measuring(self) -> VolumeIntegrator | None:
        return self.integrator if self.state is State.MEASURING else None

    def push(self, torso: TorsoFrame, method: str, body: BodyView | None) -> None:
        if self.integrator and not self._continues(torso, self.integrator.torso):
            self._earlier, self.integrator = self.integrator, None
        unbroken = self.measuring and torso.stamp_s - self.stamp_s <= LONGEST_STEP_S
        self.stamp_s, self.state = torso.stamp_s, torso.state
        self.since_s = self.since_s if unbroken else torso.stamp_s
        if torso.state is State.MEASURING:
            self.state = self._measure(torso, method, body)

    def _continues(self, torso: TorsoFrame, before: TorsoFrame) -> bool:
        same_region = torso.segment == before.segment and torso.camera == before.camera
        return same_region and torso.stamp_s > self.stamp_s

    def _measure(self, torso: TorsoFrame, method: str, body: BodyView | None) -> State:
        if torso.depth_mm is None or torso.camera is None:
            return State.NO_SIGNAL
        if self.integrator is None:
            if not measurable(torso):
                has_region = torso.labels is not None and torso.labels.any()
                return State.OCCLUDED if has_region else State.SEARCHING
            self.integrator = VolumeIntegrator(torso, method, body, self._earlier)
        elif body:
            self.integrator.describe(body)
        self.integrator.measure(torso)
        if (fit := self.integrator.cells.fit).hidden_share > MOST_HIDDEN_SHARE:
            return State.OCCLUDED
        return State.MOVING if fit.is_restless else State.MEASURING


class Rig:
    """The main camera leads while it measures, and the second one otherwise."""

    def __init__(self, method: str, may_go_on: bool) -> None:
        """Unless it `may_go_on`, each new region starts a segment."""
        self._method, self._may_go_on = method, may_go_on
        self._main, self._second = _Camera(), _Camera()
        self._main_heard_s = math.nan  # by the second camera's clock
        self._main_at_second_s = -math.inf  # when the second was last heard, by the main's clock
        self._fusion: Fusion | None = None
        self._corrected_by: Fusion | None = None
        self._leader: VolumeIntegrator | None = None
        self._order = IN_ORDER  # of the leader's compartments in the waveform
        self._stamp_s = -math.inf
        self._parts_ml = self._offset_ml = self._correction_ml = np.zeros(4)

    def push(self, torso: TorsoFrame, body: BodyView | None) -> Measurement | State | None:
        """Return a measurement, why there is none, or None if the other camera speaks for now.

        `body` is the main camera's latest. Of the second camera's view it tells only how the
        patient lies.
        """
        if isinstance(torso, SecondTorsoFrame):
            return self._push_second(
                torso,
                body and BodyView(stamp_s=body.stamp_s, posture=body.posture, borne=body.borne),
            )
        if torso.stamp_s <= self._main.stamp_s:
            self._leader = None
        self._main.push(
            torso, self._method, body if body and body.segment == torso.segment else None
        )
        self._main_heard_s = self._second.stamp_s
        if self._second_stands_in():
            return None
        if main := self._main.measuring:
            return self._lead(main)
        self._leader = None
        return self._main.state

    def _push_second(self, torso: TorsoFrame, body: BodyView | None) -> Measurement | State | None:
        self._second.push(torso, self._method, body)
        self._main_at_second_s = self._main.stamp_s
        if not self._main_heard_s <= torso.stamp_s:
            self._main_heard_s = torso.stamp_s
        main_silent = torso.stamp_s - self._main_heard_s > SILENT_AFTER_S
        if (second := self._second.measuring) and (main_silent or self._second_stands_in()):
            return self._lead(second)
        if main_silent and torso.stamp_s > self._stamp_s:
            self._leader = None
            return self._second.state
        return None

    def _both_measure(self) -> bool:
        heard = self._main.stamp_s - self._main_at_second_s <= SILENT_AFTER_S
        return bool(self._main.measuring and self._second.measuring and heard)

    def _second_stands_in(self) -> bool:
        main, second = self._main, self._second
        if not (second.measuring and abs(main.stamp_s - second.stamp_s) <= SILENT_AFTER_S):
            return False
        settling = (
            self._leader is second.integrator and main.stamp_s - main.since_s < TAKES_OVER_AFTER_S
        )
        return settling or not main.measuring

    def _lead(self, integrator: VolumeIntegrator) -> Measurement | None:
        reading = integrator.latest
        step_s = reading.stamp_s - self._stamp_s
        if self._leader and integrator is not self._leader and -LONGEST_STEP_S < step_s <= 0:
            return None  # the other camera has already spoken for this instant
        carries_on = 0 < step_s <= LONGEST_STEP_S and (
            integrator is self._leader or self._hand_to(integrator) or self._go_on(integrator)
        )
        if not carries_on:
            self._order, self._offset_ml, self._corrected_by = IN_ORDER, -reading.parts_ml, None
        fusion = self._correct() if integrator is self._main.integrator else None
        self._leader, self._stamp_s = integrator, reading.stamp_s
        self._parts_ml = reading.parts_ml[self._order] + self._offset_ml
        return Measurement(
            integrator=integrator,
            parts_ml=self._parts_ml,
            starts_segment=not carries_on,
            correction=fusion.for_hidden if fusion else integrator.correction,
            head_known=integrator.torso.head_known and self._order is IN_ORDER,
            unfused=fusion is None and self._both_measure(),
        )

    def _hand_to(self, integrator: VolumeIntegrator) -> bool:
        """Carries the waveform over to the other camera, if both are known to see one torso."""
        fusion = self._fusion if integrator is self._second.integrator else self._current_fusion()
        if not (fusion and fusion.joins(integrator, self._leader)):
            return False
        if fusion.reversed:
            self._order = REVERSED if self._order is IN_ORDER else IN_ORDER
        self._offset_ml = self._parts_ml - integrator.at(self._stamp_s).parts_ml[self._order]
        self._corrected_by = None
        return True

    def _go_on(self, integrator: VolumeIntegrator) -> bool:
        """Carry the waveform over to a region that was drawn anew, or a breath would be lost."""
        leader = self._leader
        is_same_camera = leader and type(leader.torso) is type(integrator.torso)
        if not (self._may_go_on and leader and is_same_camera and integrator.goes_on_from(leader)):
            return False
        step_ml = leader.latest.parts_ml - leader.before_latest.parts_ml  # no region saw this one
        self._offset_ml = self._parts_ml + (step_ml - integrator.latest.parts_ml)[self._order]
        self._corrected_by = None
        return True

    def _correct(self) -> Fusion | None:
        fusion = self._current_fusion()
        if fusion is None or not fusion.registered:
            self._corrected_by = None
            return None
        fusion.review()
        correction_ml = fusion.correction_ml(min(self._main.stamp_s, self._second.stamp_s))
        if fusion is self._corrected_by:
            self._offset_ml = self._offset_ml + (correction_ml - self._correction_ml)[self._order]
        else:
            seam_ml = self._offset_ml - correction_ml[self._order]
            self._offset_ml = self._offset_ml - SEAM_LEAK / 4 * seam_ml
        self._corrected_by, self._correction_ml = fusion, correction_ml
        return fusion

    def _current_fusion(self) -> Fusion | None:
        main, second = self._main.measuring, self._second.measuring
        if not (
            main and second and abs(self._main.stamp_s - self._second.stamp_s) <= SILENT_AFTER_S
        ):
            return None
        if not (self._fusion and self._fusion.holds_for(main, second)):
            self._fusion = Fusion(main, second)
        return self._fusion
