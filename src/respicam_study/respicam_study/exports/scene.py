"""A bag that RViz and Foxglove play as it is."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from respicam_core.messages.definitions import build
from respicam_core.messages.scene import TRANSFORM_EVERY_S, bed_message, has_bed
from respicam_core.records import (
    BreathCloud,
    MeshDrawing,
    MotionCloud,
    MotionDrawing,
    Record,
    TorsoFrame,
)
from respicam_core.records.blocks import Repeats, WaveformBlock, unpacked
from respicam_core.signal.pacing import Pacer
from respicam_core.topics import RESULT_TOPICS, TF_TOPIC
from respicam_io.bag_writer import BagWriter
from respicam_study.results.sink import Sink


class SceneBag(Sink):
    """The clouds, the markers, the mesh, the bed's frame and the results. It holds no picture."""

    kinds = (
        *(*RESULT_TOPICS, WaveformBlock, Repeats),
        *(TorsoFrame, MotionCloud, BreathCloud, MotionDrawing, MeshDrawing),
    )

    def __init__(self, path: Path, origin_s: float) -> None:
        self._held = ExitStack()
        self._bag = self._held.enter_context(BagWriter(path, compress=True))
        self._origin_s, self._turns = origin_s, Pacer(TRANSFORM_EVERY_S)

    def add(self, record: Record) -> None:
        """Write a record under its live topic."""
        if not isinstance(record, TorsoFrame):
            for each in unpacked([record]):  # a player would wait from an undated one's 1970
                self._bag.write(replace(each, stamp_s=max(each.stamp_s, self._origin_s)))
        elif has_bed(record) and self._turns.is_due(record.stamp_s):
            message = bed_message(build, record, "bed")
            self._bag.write_message(TF_TOPIC.name, message, TF_TOPIC.delivery)

    def close(self) -> None:
        """Finish the bag."""
        self._held.close()
