"""The infrared detector's boxes. They say where to look first, and decide nothing alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

from respicam_core.arrays import Array

LOWEST_SCORE = 0.4
MOST_BOXES = 3


class Box(Protocol):
    @property
    def corners_px(self) -> Array: ...

    @property
    def score(self) -> float: ...


Detect = Callable[[Array], Sequence[Box]]


class Proposals:
    """One picture's boxes, the best first. The detector runs only if they are asked for."""

    def __init__(self, detect: Detect | None, infrared: Array | None) -> None:
        self._detect, self._infrared = detect, infrared

    @cached_property
    def boxes(self) -> list[Box]:
        if self._detect is None or self._infrared is None:
            return []
        boxes = [box for box in self._detect(self._infrared) if box.score >= LOWEST_SCORE]
        return sorted(boxes, key=lambda box: -box.score)[:MOST_BOXES]
