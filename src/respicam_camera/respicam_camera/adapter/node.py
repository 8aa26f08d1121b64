"""The camera_adapter node: republishes a camera's depth as a plain image and its CameraInfo."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from respicam_camera.adapter.decoder import DepthDecoder
from respicam_camera.adapter.settings import DEPTH_MESSAGES, DepthSettings
from respicam_core.errors import InputError
from respicam_core.messages.definitions import CAMERA_INFO
from respicam_core.messages.header import stamp_of
from respicam_core.records import Notice
from respicam_core.ros.camera_subscription import CameraSubscription
from respicam_core.ros.conversions import message_class
from respicam_core.ros.frames import FramePublisher
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_core.stage import TICK_S
from respicam_core.topics import ADAPTED_NAMESPACE, CAMERA_INFO_TOPIC, DEPTH_TOPIC


class CameraAdapter(RecordNode[DepthSettings]):
    """Takes the camera's topics under our names, and publishes them again under `adapted/`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("camera_adapter", DepthSettings(), **options)
        self._decoder = decoder = DepthDecoder(self.settings)
        self._frames = FramePublisher(self, f"{ADAPTED_NAMESPACE}/")
        self._problems: dict[str, str] = {}
        self._has_told = False
        self.advertise(Notice)
        if decoder.needs_camera_info:
            take_info = partial(self._take, CAMERA_INFO_TOPIC, decoder.take_camera_info)
            CameraSubscription(self, message_class(CAMERA_INFO), CAMERA_INFO_TOPIC, take_info)
        take_depth = self.counted(partial(self._take, DEPTH_TOPIC, self._republish))
        kind = message_class(DEPTH_MESSAGES[self.settings.depth_type])
        depth = CameraSubscription(self, kind, DEPTH_TOPIC, take_depth)
        self.every(TICK_S, lambda: depth.set_wanted(self._frames.is_wanted))

    def _republish(self, message: Any) -> None:
        self._frames.publish(self._decoder.frame(message))

    def _take(self, topic: str, use: Callable[[Any], None], message: Any) -> None:
        try:
            use(message)
            self._problems.pop(topic, None)
        except InputError as error:
            self._problems[topic] = str(error)
            if not self._has_told and self.is_watched(Notice):
                self._has_told = True
                self.emit(
                    [Notice(stamp_s=stamp_of(message), kind="camera_streams", message=str(error))]
                )
        self.diagnostics.problem = " ".join(self._problems.values())


make_node = CameraAdapter


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
