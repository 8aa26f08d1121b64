"""Pairs the camera's breaths with the reference's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import product

import numpy as np

from respicam_core.arrays import Array
from respicam_io.recording import UNKNOWN_DATE
from respicam_io.tables.times import DAY_S
from respicam_study.agreement.alignment import Clock, GappedTrace, align, align_near, correlation
from respicam_study.agreement.measured import TIMES, Measured

MATCH_WITHIN = 0.3  # of the reference breath's length, between the two peaks
EDGE = 0.3  # of a breath: a trough cannot be told this near the edge of what was measured
OVERLAY_STEPS = 40  # to a breath
ALIKE = (
    "The breaths are so alike that the clocks may be whole breaths out. "
    "Include a sigh or a pause, or give --offset."
)


@dataclass(frozen=True, eq=False)
class Pairing:
    """A breath counts against one instrument only if that one was measuring throughout it."""

    camera: Measured
    reference: Measured
    clock: Clock
    ours: Array  # indices of the camera's matched breaths
    theirs: Array  # and of the reference's
    missed: int
    false: int
    unseen: int  # reference breaths at which the camera said that it was not measuring
    uptime: float  # of the time that both were recording
    excluded: int = 0  # reference breaths in the stretches that are left out

    def pairs(self, parameter: str) -> Array:
        """Return rows of camera and reference. An angle of ours is the turn nearest to theirs."""
        camera, reference = self.camera.breaths[parameter], self.reference.breaths[parameter]
        camera, reference = camera[self.ours], reference[self.theirs]
        if parameter == "phase_angle_deg":
            camera = reference + (camera - reference + 180) % 360 - 180
        return np.column_stack([camera, reference])

    def overlaid(self) -> tuple[Array, Array, Array]:
        """Return times on the camera's clock, and both waveforms above their troughs."""
        camera = _above_troughs(self.camera)
        step_s = self.reference.period_s / OVERLAY_STEPS
        times_s = np.arange(camera.times_s[0], camera.times_s[-1], step_s)
        reference_s = self.clock.inverse().camera_s(times_s)
        return times_s, camera.at(times_s), _above_troughs(self.reference).at(reference_s)

    @property
    def warnings(self) -> list[str]:
        """What was wrong with either input, or with their alignment."""
        return [*self.camera.warnings, *self.reference.warnings, *[ALIKE] * self.clock.ambiguous]

    @property
    def waveform_correlation(self) -> float:
        """Pearson's, of the two waveforms above their troughs; NaN for a log, which has none."""
        return math.nan if self.reference.is_log else correlation(*self.overlaid()[1:])


def pair(camera: Measured, reference: Measured, offset_s: float = math.nan) -> Pairing:
    """Pair the breaths. The clocks are aligned, unless their offset is given."""
    seen, known = camera.trace(), reference.trace()
    if not math.isnan(offset_s):
        clock = Clock(offset_s)
    elif math.isnan(near_s := clocks_offset_s(camera, reference.starts)):
        clock = align(seen, known, reference.period_s)
    else:
        clock = align_near(seen, known, reference.period_s, near_s)
    known = GappedTrace(clock.camera_s(known.times_s), known.values)
    ours_s = np.array([camera.breaths[name] for name in TIMES])
    theirs_s = clock.camera_s(np.array([reference.breaths[name] for name in TIMES]))
    ours, theirs = _match(ours_s, theirs_s)
    our_out, their_out = camera.breaths_left_out, camera.left_out.overlaps(theirs_s[1], theirs_s[1])
    their_out[theirs[our_out[ours]]] = True
    unmatched_s = np.delete(theirs_s, np.union1d(theirs, np.flatnonzero(their_out)), axis=1)
    surplus_s = np.delete(ours_s, np.union1d(ours, np.flatnonzero(our_out)), axis=1)
    ours, theirs = ours[~their_out[theirs]], theirs[~their_out[theirs]]
    missed = _count_within(unmatched_s, seen)
    recorded = GappedTrace(seen.times_s[[0, -1]], np.zeros(2))
    shared_s = np.arange(seen.times_s[0], seen.times_s[-1], 0.1)
    shared_s = shared_s[
        np.isfinite(known.at(shared_s)) & ~camera.left_out.overlaps(shared_s, shared_s)
    ]
    return Pairing(
        camera=camera,
        reference=reference,
        clock=clock,
        ours=ours,
        theirs=theirs,
        missed=missed,
        false=_count_within(surplus_s, known),
        unseen=_count_within(unmatched_s, recorded) - missed,
        uptime=float(np.isfinite(seen.at(shared_s)).mean()) if len(shared_s) else math.nan,
        excluded=int(their_out.sum()),
    )


def clocks_offset_s(camera: Measured, starts: Sequence[datetime]) -> float:
    """Return the camera's time at another file's start, by a clock that both have; else NaN."""
    for ours, theirs in product(camera.starts, starts):
        if theirs.tzinfo and ours.tzinfo:
            return (theirs - ours).total_seconds()
        # A time in UTC says nothing of the clock in the room.
        if not theirs.tzinfo and ours.utcoffset() != timedelta(0):
            apart_s = (theirs - ours.replace(tzinfo=None)).total_seconds()
            is_dated = min(ours.year, theirs.year) > UNKNOWN_DATE.year
            return apart_s if is_dated else math.remainder(apart_s, DAY_S)
    return math.nan


def _match(ours_s: Array, theirs_s: Array) -> tuple[Array, Array]:
    """Breaths whose peaks are each other's nearest, and near."""
    (_, our_peaks_s, _), (starts_s, their_peaks_s, ends_s) = ours_s, theirs_s
    theirs = np.arange(len(their_peaks_s))
    ours = _nearest(our_peaks_s, their_peaks_s)
    mutual = _nearest(their_peaks_s, our_peaks_s)[ours] == theirs
    near = np.abs(our_peaks_s[ours] - their_peaks_s) <= MATCH_WITHIN * (ends_s - starts_s)
    return ours[mutual & near], theirs[mutual & near]


def _nearest(rising: Array, values: Array) -> Array:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)


def _count_within(breaths_s: Array, trace: GappedTrace) -> int:
    starts_s, _, ends_s = breaths_s
    margins_s = EDGE * (ends_s - starts_s)
    breaks_s = np.concatenate([[-np.inf], trace.times_s[np.isnan(trace.values)], [np.inf]])
    first_s, last_s = starts_s - margins_s, ends_s + margins_s
    unbroken = np.searchsorted(breaks_s, first_s) == np.searchsorted(breaks_s, last_s)
    return int(np.sum(unbroken & np.isfinite(trace.at(first_s) + trace.at(last_s))))


def _above_troughs(measured: Measured) -> GappedTrace:
    """NaN outside the runs of whole breaths."""
    trace = measured.trace()
    troughs_s = np.union1d(measured.breaths["start_s"], measured.breaths["end_s"])
    times_s = np.union1d(troughs_s, trace.times_s[np.isnan(trace.values)])
    return GappedTrace(
        trace.times_s, trace.values - GappedTrace(times_s, trace.at(times_s)).at(trace.times_s)
    )
