"""A look at the whole picture, then close looks at the torso that it suggests."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.search.detector.boxes import Box
from respicam_roi.search.detector.networks import Network, open_network
from respicam_roi.search.detector.window import Cutout, tone_mapped

SHIPPED_MODEL = Path(__file__).parents[2] / "weights" / "torso.onnx"
LEAST_SCORE = 0.25  # as in ultralytics
WORTH_A_CLOSE_LOOK = 0.04
SURE_SCORE = 0.75  # below this, a close-up is often of a toy or a fold
LEAD_WEIGHT = 0.2
MOST_CANDIDATES = 3
SAME_TORSO = 0.2  # boxes that overlap more are one torso
DISTANT_ZOOM = 2.0  # for a small patient far away, in the middle of the picture
SMALLEST_SIDE_PX = 2.0

Scored = tuple[Box, float]


@dataclass(frozen=True, eq=False)
class Detection:
    """A box round a torso."""

    corners_px: Array  # (4, 2), in order around the box
    score: float  # 0 to 1


class Detector:
    """Finds torsos in infrared pictures."""

    def __init__(self, path: Path) -> None:
        self._path = path

    @cached_property
    def network(self) -> Network:
        """The network, loaded when it is first needed."""
        return open_network(self._path)

    def rest(self) -> None:
        """Let go of the shipped network's memory until it is next needed."""
        if self._path == SHIPPED_MODEL:  # a user's file may have changed or gone by then
            vars(self).pop("network", None)

    def detect(self, infrared: Array) -> list[Detection]:
        """Return the torsos in a picture of any size and range, best first."""
        if infrared.dtype not in (np.uint8, np.uint16):
            infrared = np.nan_to_num(infrared.astype(np.float32), posinf=0, neginf=0)
        found = self._look(infrared, Cutout.whole(self.network.shape, infrared))
        least = LEAST_SCORE
        if self.network.knows_close_ups:
            found, least = self._followed_up(infrared, found), SURE_SCORE
        return [Detection(box.corners_px, score) for box, score in found if score >= least]

    def _followed_up(self, infrared: Array, leads: list[Scored]) -> list[Scored]:
        """Three more looks at most, so that the time is bounded."""
        found = self._checked(infrared, leads)
        if found and found[0][1] >= SURE_SCORE:
            return found
        middle = Cutout.whole(self.network.shape, infrared, DISTANT_ZOOM)
        return _distinct(found + self._checked(infrared, self._look(infrared, middle)))

    def _checked(self, infrared: Array, leads: list[Scored]) -> list[Scored]:
        """Return the best lead as a close-up shows it. That is credulous, so the lead counts."""
        if not leads:
            return []
        lead, lead_score = leads[0]
        seen = self._look(infrared, Cutout.close_up(self.network.shape, lead))[:1]
        return [(box, score ** (1 - LEAD_WEIGHT) * lead_score**LEAD_WEIGHT) for box, score in seen]

    def _look(self, infrared: Array, window: Cutout) -> list[Scored]:
        output = self.network(tone_mapped(window.cut(infrared)))
        scores = output[4:-1].max(axis=0)
        usable = np.isfinite(output).all(axis=0) & (output[2:4].min(axis=0) >= SMALLEST_SIDE_PX)
        likely = np.flatnonzero(usable & (scores >= WORTH_A_CLOSE_LOOK))
        boxes = [Box(*row) for row in output[[0, 1, 2, 3, -1]][:, likely].T.tolist()]
        found = _distinct(list(zip(boxes, scores[likely].tolist(), strict=True)))
        return [(window.mapped(box), score) for box, score in found]


def load_detector(model: str) -> Detector | None:
    """Return the detector that a setting names: a path, `off`, or empty for any shipped one."""
    if model == "off":
        return None
    if not model:
        return Detector(SHIPPED_MODEL) if SHIPPED_MODEL.is_file() else None
    detector = Detector(Path(model).expanduser())
    _ = detector.network  # a user's bad file is refused now, not at the bedside
    return detector


def _distinct(found: list[Scored]) -> list[Scored]:
    kept: list[Scored] = []
    for box, score in sorted(found, key=lambda each: -each[1]):
        if len(kept) < MOST_CANDIDATES and all(box.overlap(k) < SAME_TORSO for k, _ in kept):
            kept.append((box, score))
    return kept
