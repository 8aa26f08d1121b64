"""What a few seconds of a camera's topics showed."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from respicam_camera.adapter.decoder import DepthDecoder
from respicam_camera.camera_file import Camera
from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.header import stamp_of
from respicam_core.records import Frame
from respicam_core.topics import CAMERA_INFO_TOPIC, DEPTH_TOPIC

KEPT_PICTURES = 10


@dataclass
class Observation:
    """What one camera's topics showed. Topics go by our own names for them."""

    camera: Camera
    namespace: str = ""
    is_chosen: bool = True  # by the user, and not just tried
    publishers: int = 0  # of depth
    is_reliable: bool = True
    other_topics: list[str] = field(default_factory=list)  # of images, anywhere in the graph
    sizes: dict[str, tuple[int, int]] = field(default_factory=dict)  # of each topic heard
    errors: dict[str, str] = field(default_factory=dict)
    stamps_s: list[float] = field(default_factory=list)
    watched_s: float = 0.0  # since the first depth image
    middles_mm: deque[Array] = field(default_factory=lambda: deque(maxlen=KEPT_PICTURES))

    def __post_init__(self) -> None:
        self.decoder = DepthDecoder(self.camera.depth)

    @property
    def topics(self) -> list[str]:
        """The camera's topics that a monitor would use."""
        needs_info = self.decoder.needs_camera_info
        return [each for each in self.camera.topics if needs_info or each != CAMERA_INFO_TOPIC]

    def full_name(self, topic: str) -> str:
        """Return the absolute name under which the camera publishes one of our topics."""
        return str(PurePosixPath("/", self.namespace, self.camera.topics[topic]))

    def add(self, topic: str, message: Any) -> Frame | None:
        """Note one message, and return its frame if it holds depth."""
        self.sizes[topic] = getattr(message, "width", 0), getattr(message, "height", 0)
        try:
            if topic == CAMERA_INFO_TOPIC:
                self.decoder.take_camera_info(message)
            elif topic == DEPTH_TOPIC:
                self.stamps_s.append(stamp_of(message))
                depth_mm = (frame := self.decoder.frame(message)).depth_mm
                assert depth_mm is not None
                self.sizes[topic] = depth_mm.shape[1], depth_mm.shape[0]
                self.middles_mm.append(_middle(depth_mm))
                return frame
        except InputError as error:
            self.errors[topic] = str(error)
        return None


def _middle(depth_mm: Array) -> Array:
    """The middle third each way, where the patient should be."""
    down, across = (side // 3 for side in depth_mm.shape)
    return depth_mm[down : -down or None, across : -across or None].copy()
