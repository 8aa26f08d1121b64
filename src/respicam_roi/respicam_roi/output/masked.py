"""The whole view without a face, for recordings.

A miss is what such a recording is for, and the body model may then miss the head too. So all of the
picture is made too coarse to tell a face, and the heads that are found are blurred besides.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.face import rounded_light
from respicam_core.records import Frame, MaskedFrame
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.cells import Window, blurred, grown
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search.body_input import shrunk_mm
from respicam_roi.search.body_model import BodyModel

MASKED_EVERY_S = 0.1
FINEST_CELL_MM = 7.0  # at the view's median distance: a baby's face is then 14 cells wide
MOST_CELLS = 128  # on the long side, which bounds a recording's size
INFRARED_BLUR_CELLS = 2.0
HEAD_BLUR_CELLS = 3.0
HEADS_EVERY_S = 1.0
HEADS_LAST = 3  # looks, since one may miss a head


class Masker:
    """Makes MaskedFrames of one camera's frames."""

    def __init__(self, body_model: BodyModel | None) -> None:
        self._body_model, self._looks = body_model, Pacer(HEADS_EVERY_S)
        self._heads: deque[Array] = deque(maxlen=HEADS_LAST)
        self._window = Window(0, 0, 0, 0, 0)

    def masked(self, frame: Frame) -> Iterator[MaskedFrame]:
        """Yield the frame without a face, if it has depth."""
        if frame.depth_mm is None or frame.camera is None:
            return
        whole = DepthScene(frame.depth_mm, frame.camera)
        if self._looks.is_due(frame.stamp_s, frame.camera):
            self._look(whole)
        window = self._window
        depth_mm = shrunk_mm(window.crop(whole.depth_mm), window.columns, window.rows)
        heads, valid = np.any(self._heads, axis=0), depth_mm > 0
        smooth_mm = blurred(np.where(valid, depth_mm, np.nan), HEAD_BLUR_CELLS)
        infrared = None
        if frame.infrared is not None:
            means = window.mean(window.crop(frame.infrared))
            infrared = cv2.GaussianBlur(means, (0, 0), INFRARED_BLUR_CELLS)
            infrared[heads] = infrared[heads].mean() if heads.any() else 0
            infrared = np.minimum(rounded_light(infrared), means.max()).astype(frame.infrared.dtype)
        yield MaskedFrame(
            stamp_s=frame.stamp_s,
            frame_id=frame.frame_id,
            camera=window.camera(frame.camera),
            depth_mm=np.rint(np.where(heads & valid, smooth_mm, depth_mm)).astype(np.uint16),
            infrared=infrared,
        )

    def _look(self, scene: DepthScene) -> None:
        shape, some_mm = scene.depth_mm.shape, scene.depth_mm[::8, ::8]
        distance_mm = np.median(some_mm[some_mm > 0]) if some_mm.any() else math.inf
        least = max(FINEST_CELL_MM * scene.camera.fx / distance_mm, max(shape) / MOST_CELLS)
        # Each change of size would start the search afresh in a replay.
        binning = self._window.binning
        window = Window.whole(shape, binning if least <= binning < 2 * least else math.ceil(least))
        if window != self._window:
            self._window = window
            self._heads.clear()
        heads = self._body_model.heads(scene) if self._body_model else np.zeros_like(scene.valid)
        self._heads.append(grown(window.resampled(heads, scene.window) > 0, 2))
