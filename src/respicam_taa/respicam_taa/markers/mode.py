"""From torso frames with colour to the belts' indices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Asynchrony, MarkerBelts, Notice, Record, State, TorsoFrame
from respicam_core.signal.pacing import Pacer
from respicam_core.surface.snapshot import Layout, Snapshot
from respicam_taa.bands.indices import PERIOD_S, with_indices
from respicam_taa.bands.rhythm import own_rhythm
from respicam_taa.bands.window import TraceWindow
from respicam_taa.markers.stickers import PLACES, Sticker, StickerTracker
from respicam_taa.markers.strips import strips_through
from respicam_taa.surface.belts import Belts

NOTICE_PERIOD_S = 10.0  # a waving hand must not flood the log
COLOUR_WAIT_S = 1.0  # a frame's colour is lost now and then
NO_COLOUR = (
    "Marker mode needs a colour picture aligned with depth, and none comes. Until it does, the "
    "indices are taken without stickers. Start the camera with its aligned-colour profile."
)
LEAST_EXCURSION_MM = 0.15  # a heartbeat moves the skin less, a newborn's breath more


class MarkerMode:
    """Measures by stickers: belts with depth, and else the rate from their distances."""

    def __init__(self, colours: str) -> None:
        self.is_in_charge = False  # of the indices: only while there is colour
        self._colourless_since_s = math.inf
        self._has_missed_colour = False
        self._colours = colours
        self._tracker = StickerTracker(colours)
        self._segment = -1
        self._belts: Belts | None = None
        self._placing = -1
        self._run = 0  # values compare only within a run
        self._window = TraceWindow()
        self._pace, self._notice_pace = Pacer(PERIOD_S), Pacer(NOTICE_PERIOD_S)
        self._noticed: tuple[str, ...] = ()
        self._latest = Asynchrony(stamp_s=math.nan, state=State.SEARCHING)

    def push(self, frame: TorsoFrame, method: str, window_s: float) -> list[Record]:
        """Take a frame, and return the belts, indices and notices that are due."""
        if frame.state is State.MEASURING and frame.colour is None:
            return self._without_colour(frame)
        if frame.colour is not None:
            self.is_in_charge, self._colourless_since_s = True, math.inf
        if not self.is_in_charge:
            return []
        state, hidden, values = self._read(frame)
        if state is State.MEASURING:
            self._window.add(frame.stamp_s, self._run, values)
        records: list[Record] = []
        if self._pace.is_due(frame.stamp_s, state):
            if state is self._latest.state:  # it has lasted
                records += self._notices(frame.stamp_s, hidden)
            self._latest = self._described(frame, state, method, window_s)
            records.append(self._latest)
        thorax_mm, abdomen_mm = (math.nan, math.nan) if frame.depth_mm is None else values
        belts = MarkerBelts(
            stamp_s=frame.stamp_s,
            frame_id=frame.frame_id,
            state=state,
            hidden=hidden,
            thorax_mm=thorax_mm,
            abdomen_mm=abdomen_mm,
            rate_bpm=self._latest.rate_bpm,
            phase_angle_deg=self._latest.phase_angle_deg,
            confidence=self._latest.confidence,
        )
        return [*records, belts]

    def _without_colour(self, frame: TorsoFrame) -> list[Record]:
        self._colourless_since_s = min(self._colourless_since_s, frame.stamp_s)
        if frame.stamp_s - self._colourless_since_s < COLOUR_WAIT_S:
            return []
        records: list[Record] = []
        if self.is_in_charge or not self._has_missed_colour:
            records.append(Notice(stamp_s=frame.stamp_s, kind="no_colour", message=NO_COLOUR))
        self.is_in_charge, self._has_missed_colour = False, True
        belts = MarkerBelts(stamp_s=frame.stamp_s, frame_id=frame.frame_id, state=State.NO_SIGNAL)
        return [*records, belts]

    def _read(self, frame: TorsoFrame) -> tuple[State, tuple[str, ...], tuple[float, float]]:
        """The state, the hidden stickers, and the two traces' values."""
        unknown = (math.nan, math.nan)
        if frame.state is not State.MEASURING or (colour := frame.colour) is None:
            return frame.state, (), unknown
        if frame.segment != self._segment:  # the crop has moved
            self._segment, self._tracker, self._placing = (
                frame.segment,
                StickerTracker(self._colours),
                -1,
            )
        found = self._tracker.find(colour, frame.stamp_s)
        stickers = [each for each in found if each]
        if len(stickers) < len(PLACES):
            hidden = tuple(place for place, each in zip(PLACES, found, strict=True) if not each)
            return State.OCCLUDED, hidden, unknown
        if self._placing != self._tracker.placings:
            self._placing, self._run, self._belts = self._tracker.placings, self._run + 1, None
        values = self._values(frame, colour, stickers)
        if not math.isfinite(sum(values)):
            self._placing = -1  # lay the belts afresh, in case they lay badly
            return State.OCCLUDED, (), unknown
        return State.MEASURING, (), values

    def _values(
        self, frame: TorsoFrame, colour: Array, stickers: Sequence[Sticker]
    ) -> tuple[float, float]:
        if frame.depth_mm is None or frame.camera is None:
            left, right, navel = stickers
            return left.distance(right), (navel.distance(left) + navel.distance(right)) / 2
        now = Snapshot(frame.stamp_s, frame.steady_depth_mm(), None)
        if self._belts is None:
            shape = frame.depth_mm.shape
            strips = strips_through(stickers, colour.shape[1] / shape[1], shape)
            up_axis = np.array(frame.up_axis, np.float32)
            self._belts = Belts(Layout(frame.camera, strips[0] | strips[1], up_axis), now, strips)
        return self._belts.rises_mm(now)

    def _described(
        self, frame: TorsoFrame, state: State, method: str, window_s: float
    ) -> Asynchrony:
        blank = Asynchrony(
            stamp_s=frame.stamp_s,
            frame_id=frame.frame_id,
            state=state,
            source="markers",
            method=method,
        )
        rhythm = own_rhythm(self._window, window_s) if state is State.MEASURING else None
        if rhythm is None:
            return blank
        if self._belts is None:
            confidence = float(rhythm.regularity.max())
            return replace(blank, rate_bpm=rhythm.rate_bpm, confidence=confidence)
        if rhythm.excursions.mean() < LEAST_EXCURSION_MM:
            return blank
        return with_indices(blank, rhythm, head_known=True)

    def _notices(self, stamp_s: float, hidden: tuple[str, ...]) -> list[Notice]:
        if not hidden:
            self._noticed = ()
        if hidden == self._noticed or not self._notice_pace.is_due(stamp_s):
            return []
        self._noticed = hidden
        message = (
            f"No sticker is seen on: {', '.join(hidden).replace('_', ' ')}. Uncover it, light the "
            f"room, and check that the colours are {self._colours}."
        )
        return [Notice(stamp_s=stamp_s, kind="sticker_hidden", message=message)]
