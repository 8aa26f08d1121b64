"""What a few seconds of a camera's topics showed."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from respicam_camera.drivers import Driver
from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import camera_of
from respicam_core.messages.header import stamp_of
from respicam_core.messages.images import depth_mm_of
from respicam_core.topics import CAMERA_INFO_TOPIC, DEPTH_TOPIC

KEPT_PICTURES = 10


@dataclass
class Observation:
    """Topics go by our own names for them."""

    driver: Driver
    namespace: str = ""
    is_chosen: bool = True  # by the user, and not just tried
    publishers: int = 0  # of depth
    is_reliable: bool = True
    other_topics: list[str] = field(default_factory=list)  # of images, anywhere in the graph
    sizes: dict[str, tuple[int, int]] = field(default_factory=dict)  # of each topic heard
    errors: dict[str, str] = field(default_factory=dict)
    camera: CameraModel | None = None
    stamps_s: list[float] = field(default_factory=list)
    watched_s: float = 0.0  # since the first depth image
    middles_mm: deque[Array] = field(default_factory=lambda: deque(maxlen=KEPT_PICTURES))

    def full_name(self, topic: str) -> str:
        return f"{self.namespace.rstrip('/')}/{self.driver.topics[topic]}"

    def add(self, topic: str, message: Any) -> None:
        self.sizes[topic] = message.width, message.height
        try:
            if topic == CAMERA_INFO_TOPIC:
                self.camera = camera_of(message)
            elif topic == DEPTH_TOPIC:
                self.stamps_s.append(stamp_of(message))
                self.middles_mm.append(_middle(depth_mm_of(message)))
        except InputError as error:
            self.errors[topic] = str(error)


def _middle(depth_mm: Array) -> Array:
    """The middle third each way, where the patient should be."""
    down, across = (side // 3 for side in depth_mm.shape)
    return depth_mm[down : -down or None, across : -across or None].copy()
