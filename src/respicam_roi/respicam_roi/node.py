"""The roi_detector node: the only stage that takes a camera's whole images."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from respicam_core.records import Frame, Notice, Record, TorsoFrame, View
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_core.ros.transforms import BedTransform
from respicam_roi.stage import RegionStage


class RegionNode(StageNode[RegionStage]):
    """Runs the region stage, and publishes the bed's frame and what is wrong with the images."""

    def __init__(self, **options: Any) -> None:
        super().__init__(RegionStage, **options)
        if self.stage.detector:
            _ = self.stage.detector.network  # loading it later would cost frames
        self._bed = BedTransform(self)
        self._has_warned = False
        self.listen_to_camera()

    def push(self, record: Record) -> None:
        """Pass a record to the stage, and clear the drawn region if the stage has."""
        drawn_px = self.stage.settings.region_px
        super().push(record)
        if self.stage.settings.region_px != drawn_px:  # it was the last patient's
            self.set_parameters([Parameter("region_px", value="")])

    def take_frame(self, frame: Frame, problem: str = "") -> None:
        """Pass a frame to the stage, and publish what follows, with any problem of its images."""
        results = self.stage.push(frame)
        if problem:
            results = [replace(r, detail=problem) if isinstance(r, View) else r for r in results]
        self.emit(results)
        for torso in results:
            if isinstance(torso, TorsoFrame):
                self._bed.follow(torso)
                self._warn_once(torso.stamp_s)

    def _warn_once(self, stamp_s: float) -> None:
        warning = self.diagnostics.warning
        if warning and not self._has_warned and self.is_watched(Notice):
            self._has_warned = True
            self.emit([Notice(stamp_s=stamp_s, kind="camera_streams", message=warning)])


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return RegionNode(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
