"""Takes a camera's topics, and gives whole frames."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, Image

from respicam_core import topics
from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.frame_assembler import FrameAssembler
from respicam_core.messages.camera_info import camera_of, is_rectified
from respicam_core.messages.header import STAMP_END, stamp_of
from respicam_core.messages.images import depth_mm_of, pixels_of, rgb_of
from respicam_core.records import Frame
from respicam_core.ros.camera_subscription import CameraSubscription

LONGEST_WAIT_S = 0.3  # for an image's companions, when no later image ends the wait


class FrameTaker(Protocol):
    """Takes a frame. With a `problem`, its depth image could not be read and it is empty."""

    def __call__(self, frame: Frame, problem: str = "") -> None:
        """Take a frame, and what was wrong with its images, if anything."""


class CameraInput:
    """Subscribes a RecordNode to the camera, and puts what is wrong on its diagnostics."""

    def __init__(self, node: Any, take_frame: FrameTaker) -> None:
        self.frames = frames = FrameAssembler()
        self._node, self._take_frame = node, take_frame
        self._problems: dict[str, str] = {}
        self._arrived_s = time.monotonic()
        self._rectified = is_rectified(node.resolve_topic_name(topics.DEPTH_TOPIC))
        self._calibration = b""
        self._subscriptions = [
            CameraSubscription(
                node, CameraInfo, topics.CAMERA_INFO_TOPIC, self._take_info, raw=True
            )
        ]
        for topic, decode, add in (
            (topics.INFRARED_TOPIC, _infrared_of, frames.add_infrared),
            (topics.COLOUR_TOPIC, rgb_of, frames.add_colour),
            (topics.DEPTH_TOPIC, depth_mm_of, frames.add_depth),
        ):
            take = partial(self._take_image, topic, decode, add)
            wrap = node.counted if topic == topics.DEPTH_TOPIC else node.queued
            self._subscriptions.append(CameraSubscription(node, Image, topic, wrap(take)))

    def set_wanted(self, is_wanted: bool) -> None:
        """Subscribe to the camera, or let go of it."""
        for subscription in self._subscriptions:
            subscription.set_wanted(is_wanted)

    def tick(self) -> None:
        """Give the frame that waits for images which no longer come."""
        if time.monotonic() - self._arrived_s > LONGEST_WAIT_S:
            for frame in self.frames.flush():
                self._take_frame(frame)
        self._node.diagnostics.warning = self.frames.warning

    def _take_info(self, data: bytes) -> None:
        """Take a CameraInfo. It comes with each frame, so it is unpacked only when it changes."""
        if data[STAMP_END:] == self._calibration:
            return
        self._calibration = data[STAMP_END:]
        try:
            self.frames.camera = camera_of(deserialize_message(data, CameraInfo), self._rectified)
            self._report(topics.CAMERA_INFO_TOPIC, "")
        except InputError as error:
            self.frames.camera = None
            self._report(topics.CAMERA_INFO_TOPIC, str(error))

    def _take_image(
        self,
        topic: str,
        decode: Callable[[Any], Array],
        add: Callable[..., list[Frame]],
        image: Image,
    ) -> None:
        self._arrived_s = time.monotonic()
        stamp_s, frame_id = stamp_of(image), image.header.frame_id
        try:
            pixels = decode(image)
        except InputError as error:
            self._report(topic, str(error))
            if topic == topics.DEPTH_TOPIC:  # measuring goes on without infrared or colour
                self._take_frame(Frame(stamp_s=stamp_s, frame_id=frame_id), str(error))
            return
        self._report(topic, "")
        for frame in add(stamp_s, pixels, frame_id):
            self._take_frame(frame)

    def _report(self, topic: str, problem: str) -> None:
        if problem != self._problems.get(topic, ""):
            self._problems[topic] = problem
            lines = [f"{name}: {text}" for name, text in self._problems.items() if text]
            self._node.diagnostics.problem = " ".join(lines)
            if problem:
                self._node.get_logger().error(f"{topic}: {problem}")


def _infrared_of(image: Image) -> Array:
    pixels = pixels_of(image)
    return pixels if pixels.ndim == 2 else pixels[..., 1]  # some drivers send grey as colour
