"""The asynchrony indices of a stream of volume samples."""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import replace
from statistics import median

from respicam_core.records import Asynchrony, State, VolumeSample
from respicam_taa.bands.pattern import name_pattern
from respicam_taa.bands.phase import ABDOMEN, PHASE_METHODS, THORAX, signed_degrees
from respicam_taa.bands.rhythm import BAND_SHARE, BandRhythm, rhythm_at
from respicam_taa.bands.window import RATE_HZ, TraceWindow

PERIOD_S = 0.98  # once a second, whatever the stamps' jitter
LEFT, RIGHT = 2, 3
LEAST_CONFIDENCE = 0.4  # below it no phase is given
LEAST_BELT_CONFIDENCE_SHARE = 0.8  # of the volumes'
BLEND_SHARE = 0.2  # of the phase: the most by which the border draws the volumes' towards zero
RECENT_BREATHS = 5
HIGHEST_LABOURED_INDEX = 100.0  # it has no bound as the net volume vanishes
LOOP_POINTS = 40


class BandIndices:
    """Keeps the window, and describes it when asked."""

    def __init__(self, belts: TraceWindow) -> None:
        """The belts, where a camera gives any, tell the compartments apart more cleanly."""
        self._window = TraceWindow()
        self._belts = belts
        self.rate_bpm = math.nan  # the estimator's; while it has none, there are no indices
        self.breaths_bpm: deque[float] = deque(maxlen=RECENT_BREATHS)  # pauses do not slow these

    def add(self, sample: VolumeSample) -> None:
        """Take a sample's thorax and abdomen, if it is measured."""
        _, thorax, abdomen = sample.traces
        if sample.state is State.MEASURING and math.isfinite(thorax + abdomen):
            sides = () if sample.source == "table" else (sample.left_ml, sample.right_ml)
            self._window.add(sample.stamp_s, sample.segment, (thorax, abdomen, *sides))

    def describe(self, latest: VolumeSample, method: str, window_s: float) -> Asynchrony:
        """The indices up to this sample. They are NaN while there is no rhythm."""
        blank = Asynchrony(
            stamp_s=latest.stamp_s,
            frame_id=latest.frame_id,
            state=latest.state,
            source="bands" if latest.source == "table" else "depth",
            method=method,
        )
        if latest.state is not State.MEASURING or not math.isfinite(sum(latest.traces[1:])):
            return blank
        if math.isnan(self.rate_bpm):
            return blank
        rate_hz = median(self.breaths_bpm or [self.rate_bpm]) / 60
        if (rhythm := rhythm_at(self._window, window_s, rate_hz)) is None:
            return blank
        belts = self._belt_rhythm(latest.stamp_s, rhythm)
        indices = with_indices(blank, rhythm, belts, head_known=latest.head_known)
        return replace(indices, rate_bpm=self.rate_bpm)

    def _belt_rhythm(self, now_s: float, volumes: BandRhythm) -> BandRhythm | None:
        """Return the belts' rhythm, if they saw the same breaths about as well."""
        seconds = volumes.traces.shape[1] / RATE_HZ
        if abs(now_s - self._belts.latest_s) > PERIOD_S or self._belts.span_s < seconds - PERIOD_S:
            return None
        belts = BandRhythm(self._belts.last(seconds), volumes.rate_hz)
        if not math.isclose(belts.rate_hz, volumes.rate_hz, rel_tol=BAND_SHARE / 2):
            return None
        # Unlike the volumes, the belts hold whatever else moves the skin, such as a kick or a sway.
        theirs, own = (each.cross_power(THORAX, ABDOMEN) for each in (volumes, belts))
        blend_rad = BLEND_SHARE * (abs(cmath.phase(theirs)) + math.radians(15))
        if abs(cmath.phase(own * theirs.conjugate())) > blend_rad:
            return None
        least = LEAST_BELT_CONFIDENCE_SHARE * volumes.confidence(THORAX, ABDOMEN)
        return belts if belts.confidence(THORAX, ABDOMEN) >= least else None


def with_indices(
    blank: Asynchrony, rhythm: BandRhythm, belts: BandRhythm | None = None, *, head_known: bool
) -> Asynchrony:
    """Fills in all that follows from thorax, abdomen and, if there are any, left and right."""
    confidence = (belts or rhythm).confidence(THORAX, ABDOMEN)
    phase_deg = math.nan
    if confidence >= LEAST_CONFIDENCE:
        phase_deg = signed_degrees(PHASE_METHODS[blank.method](belts or rhythm))
    thorax, abdomen = rhythm.travel
    total = rhythm.by_cycle[THORAX] + rhythm.by_cycle[ABDOMEN]
    net = float((total.max(axis=1) - total.min(axis=1)).sum())
    effort = thorax + abdomen
    loop = rhythm.smoothed[:2, -rhythm.period - 1 :: math.ceil(rhythm.period / LOOP_POINTS)]
    loop_thorax, loop_abdomen = (loop - loop.min(axis=1, keepdims=True)).tolist()
    return replace(
        blank,
        pattern=name_pattern(rhythm, abs(phase_deg)),
        confidence=confidence,
        rate_bpm=rhythm.rate_bpm,
        phase_angle_deg=phase_deg if head_known else math.nan,
        phase_magnitude_deg=abs(phase_deg),
        left_right_phase_deg=_left_right_phase_deg(rhythm, signed=head_known),
        ribcage_contribution_percent=100 * thorax / effort if head_known else math.nan,
        laboured_breathing_index=effort / max(net, effort / HIGHEST_LABOURED_INDEX),
        loop_thorax=tuple(loop_thorax),
        loop_abdomen=tuple(loop_abdomen),
    )


def _left_right_phase_deg(rhythm: BandRhythm, *, signed: bool) -> float:
    """Positive when the left leads; only its size if the sides may be swapped."""
    if len(rhythm.traces) <= RIGHT or rhythm.confidence(RIGHT, LEFT) < LEAST_CONFIDENCE:
        return math.nan
    phase_deg = signed_degrees(cmath.phase(rhythm.cross_power(RIGHT, LEFT)))
    return phase_deg if signed else abs(phase_deg)
