"""Reads a recording's frames and finds their torsos ahead of the other stages, on any second core.

Only the region stage looks at whole pictures, and all that it hears from the later stages is who
the patient is. So while the patient stays the same, the results are those of the plain pipeline.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

import cv2

from respicam_core.graph.parameters import Parameters
from respicam_core.records import BedsideAction, Frame, Picture, Record, SecondFrame
from respicam_core.settings import Settings
from respicam_core.stage import Stage
from respicam_study.analysis.ahead import ahead
from respicam_study.analysis.graph import region_pipeline
from respicam_study.report.pictures import PictureTaker

KEPT_HEAP_BYTES = 2**25
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
Step = tuple[Record, list[Record]]  # an input, and what the region stage made of it


def region_steps(
    records: Iterable[Record], parameters: Parameters, taker: PictureTaker | None, *, fork: bool
) -> AbstractContextManager[Iterator[Step]]:
    """Give each record with what the region stage made of it. Frames lose their pictures."""
    # Opening the recording may have started OpenCV's threads, on which a fork could hang.
    cv2.setNumThreads(1)
    # glibc may give each picture's memory back, and fetching it again doubles the time.
    for option in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
        ctypes.CDLL(None).mallopt(option, KEPT_HEAP_BYTES)
    steps = _steps(records, parameters, taker)
    return ahead(steps) if fork else nullcontext(steps)


class RegionAhead(Stage[Settings]):
    """Stands in the pipeline for the region stage, and answers a frame with what that gave."""

    name = "ahead/roi_detector"
    inputs = (Frame, SecondFrame)
    outputs = ()

    def __init__(self) -> None:
        super().__init__(Settings())
        self._made: list[Record] = []

    def records(self, steps: Iterable[Step]) -> Iterator[Record]:
        """Yield the steps' inputs, for the pipeline."""
        for record, made in steps:
            self._made = made
            yield record

    def push(self, record: Record) -> Sequence[Record]:
        """Return what the region stage made of the latest frame."""
        return self._made


def _steps(
    records: Iterable[Record], parameters: Parameters, taker: PictureTaker | None
) -> Iterator[Step]:
    pipeline = region_pipeline(parameters, taker or (), [taker] if taker else [])
    for record in records:
        if isinstance(record, Frame):
            made = [each for each in pipeline.routed([record])[1:] if not isinstance(each, Picture)]
            yield type(record)(stamp_s=record.stamp_s), made
        else:
            if isinstance(record, BedsideAction):
                pipeline.routed([record])
            yield record, []
