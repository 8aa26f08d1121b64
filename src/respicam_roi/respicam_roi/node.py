"""The roi_detector node: the only one that takes a camera's whole images."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import CameraInfo, Image

from respicam_core import topics
from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.frame_assembler import FrameAssembler
from respicam_core.messages.camera_info import camera_of
from respicam_core.messages.header import stamp_of
from respicam_core.messages.images import depth_mm_of, pixels_of, rgb_of
from respicam_core.records import Frame, Patient, Record, TorsoFrame, View
from respicam_core.ros.camera_subscription import CameraSubscription
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_core.ros.transforms import BedTransform
from respicam_roi.stage import RegionStage

LONGEST_WAIT_S = 0.3  # for an image's companions, when no later image ends the wait


class RegionNode(StageNode[RegionStage]):
    def __init__(self, **options: Any) -> None:
        super().__init__(RegionStage, **options)
        if self.stage.detector:
            _ = self.stage.detector.network  # loading it later would cost frames
        self._admission: int | None = None
        self._bed = BedTransform(self)
        self._frames = frames = FrameAssembler()
        self._problems: dict[str, str] = {}
        self._arrived_s = time.monotonic()
        CameraSubscription(self, CameraInfo, topics.CAMERA_INFO_TOPIC, self._take_camera_info)
        for topic, decode, add in (
            (topics.INFRARED_TOPIC, _infrared_of, frames.add_infrared),
            (topics.COLOUR_TOPIC, rgb_of, frames.add_colour),
            (topics.DEPTH_TOPIC, depth_mm_of, frames.add_depth),
        ):
            take = self._taker(topic, decode, add)
            is_main = topic == topics.DEPTH_TOPIC
            CameraSubscription(self, Image, topic, self.counted(take) if is_main else take)

    def push(self, record: Record) -> None:
        if isinstance(record, Patient):
            if self._admission not in (None, record.admission):
                self.set_parameters([Parameter("region_px", value="")])  # it was the last patient's
            self._admission = record.admission
        results = self.stage.push(record)
        self.emit(results)
        for torso in results:
            if isinstance(torso, TorsoFrame):
                self._bed.follow(torso)

    def tick(self) -> None:
        if time.monotonic() - self._arrived_s > LONGEST_WAIT_S:
            for frame in self._frames.flush():
                self.push(frame)
        super().tick()

    def _take_camera_info(self, info: CameraInfo) -> None:
        try:
            self._frames.camera = camera_of(info)
            self._report(topics.CAMERA_INFO_TOPIC, "")
        except InputError as error:
            self._frames.camera = None
            self._report(topics.CAMERA_INFO_TOPIC, str(error))

    def _taker(
        self, topic: str, decode: Callable[[Any], Array], add: Callable[..., list[Frame]]
    ) -> Callable[[Any], None]:
        def take(image: Image) -> None:
            self._arrived_s = time.monotonic()
            try:
                pixels = decode(image)
            except InputError as error:
                self._refuse(topic, image, str(error))
                return
            self._report(topic, "")
            for frame in add(stamp_of(image), pixels, image.header.frame_id):
                self.push(frame)

        return take

    def _refuse(self, topic: str, image: Image, problem: str) -> None:
        """Measuring goes on without infrared or colour, but not without depth."""
        self._report(topic, problem)
        if topic == topics.DEPTH_TOPIC:
            empty = Frame(stamp_s=stamp_of(image), frame_id=image.header.frame_id)
            self.emit(
                replace(each, detail=problem) if isinstance(each, View) else each
                for each in self.stage.push(empty)
            )

    def _report(self, topic: str, problem: str) -> None:
        if problem != self._problems.get(topic, ""):
            self._problems[topic] = problem
            lines = [f"{name}: {text}" for name, text in self._problems.items() if text]
            self.diagnostics.problem = " ".join(lines)
            if problem:
                self.get_logger().error(f"{topic}: {problem}")


def _infrared_of(image: Image) -> Array:
    pixels = pixels_of(image)
    return pixels if pixels.ndim == 2 else pixels[..., 1]  # some drivers send grey as colour


def make_node(**options: Any) -> Node:
    return RegionNode(**options)


def main() -> None:
    spin(make_node)
