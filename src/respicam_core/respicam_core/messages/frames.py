"""A frame as a driver would publish it."""

from __future__ import annotations

from typing import Any

import numpy as np

from respicam_core import topics
from respicam_core.messages import Build
from respicam_core.messages.camera_info import camera_info_message
from respicam_core.messages.header import header_message
from respicam_core.messages.images import image_message
from respicam_core.records import Frame


def frame_messages(build: Build, frame: Frame) -> dict[str, Any]:
    """The messages by topic. Depth comes last, so that what goes with it is already there."""
    header = header_message(build, frame.stamp_s, frame.frame_id)
    messages = {}
    if frame.camera is not None:
        messages[topics.CAMERA_INFO_TOPIC] = camera_info_message(build, header, frame.camera)
    if frame.infrared is not None:
        encoding = f"mono{8 * frame.infrared.itemsize}"
        messages[topics.INFRARED_TOPIC] = image_message(build, header, frame.infrared, encoding)
    if frame.colour is not None:
        messages[topics.COLOUR_TOPIC] = image_message(build, header, frame.colour)
    if (depth := frame.depth_mm) is not None:
        if depth.dtype == np.float32:
            depth = np.where(depth > 0, depth / np.float32(1000), np.float32(np.nan))
        messages[topics.DEPTH_TOPIC] = image_message(build, header, depth)
    return messages
