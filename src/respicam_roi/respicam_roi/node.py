"""The roi_detector node: the only stage that takes a camera's whole images."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from respicam_core.messages.scene import TRANSFORM_EVERY_S, bed_message, has_bed
from respicam_core.records import Frame, Notice, Patient, Record, TorsoFrame, View
from respicam_core.ros.conversions import build, message_class
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_core.ros.qos import QOS
from respicam_core.signal.pacing import Pacer
from respicam_core.topics import TF_TOPIC
from respicam_roi.memory import CHANGEABLE, RegionMemory
from respicam_roi.stage import RegionStage


class RegionNode(StageNode[RegionStage]):
    """Runs the region stage, and publishes the bed's frame and what is wrong with the images."""

    def __init__(self, **options: Any) -> None:
        super().__init__(RegionStage, **options)
        self._memory = RegionMemory(self.settings) if self.settings.state_folder else None
        self._admission: int | None = None
        self._tf_turns = Pacer(TRANSFORM_EVERY_S)
        self._tf = self.create_publisher(
            message_class(TF_TOPIC.message), TF_TOPIC.name, QOS[TF_TOPIC.delivery]
        )
        self._has_warned = False
        self.listen_to_camera()

    def destroy_node(self) -> None:
        """Save the drawn region before the node goes."""
        if self._memory:
            self._memory.close()
        super().destroy_node()

    def push(self, record: Record) -> None:
        """Pass a record to the stage, which drops the drawn region for a new patient."""
        super().push(record)
        if isinstance(record, Patient):
            self._admission = record.admission
        self._update_parameters()

    def tick(self) -> None:
        """Save or take back the drawn region, even while no frames come."""
        self._update_parameters()
        super().tick()

    def take_frame(self, frame: Frame, problem: str = "") -> None:
        """Pass a frame to the stage, and publish what follows, with any problem of its images."""
        self._update_parameters()
        results = self.stage.push(frame)
        if problem:
            results = [replace(r, detail=problem) if isinstance(r, View) else r for r in results]
        self.emit(results)
        for torso in results:
            if isinstance(torso, TorsoFrame):
                self._follow_bed(torso)
                self._warn_once(torso.stamp_s)
                self._tell_news(torso.stamp_s)

    def _follow_bed(self, torso: TorsoFrame) -> None:
        if has_bed(torso) and self._tf_turns.is_due(torso.stamp_s):
            if self._tf.get_subscription_count():
                self._tf.publish(
                    bed_message(build, torso, f"{self.get_namespace()}/bed".lstrip("/"))
                )
            if self.stage.detector:  # the search is over
                self.stage.detector.rest()

    def _update_parameters(self) -> None:
        """Make the parameters follow what the stage has dropped, and what the memory gives back."""
        settings = self.stage.settings
        if self._memory:
            settings = self._memory.follow(settings, self._admission)
        if settings != self.settings:
            changes = [Parameter(name, value=getattr(settings, name)) for name in CHANGEABLE]
            self.set_parameters_atomically(changes)

    def _tell_news(self, stamp_s: float) -> None:
        # A patient comes from the alarm node, so until then no notice would reach its log.
        if self._memory and self._admission is not None:
            while self._memory.news and self.is_watched(Notice):
                kind, message = self._memory.news.popleft()
                self.get_logger().warning(message)
                self.emit([Notice(stamp_s=stamp_s, kind=kind, message=message)])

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
