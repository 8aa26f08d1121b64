"""Writes rosbag2 folders as Jazzy does, without ROS."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from respicam_core.messages.definitions import build, store_for
from respicam_core.messages.frames import frame_messages
from respicam_core.messages.records import record_message
from respicam_core.records import Frame, MaskedFrame, Record, SecondFrame, TorsoFrame
from respicam_core.topics import SECOND_CAMERA_NAMESPACE, TOPICS, Delivery
from respicam_io.bags.mcap_folder import Channel, McapFolder
from respicam_io.outputs import check_unused

_PAUSE_AT_A_JUMP_S = 0.03


class BagWriter:
    """A context manager that takes frames and result records. It never overwrites.

    `compress` is lossless (zstd): about half the size, and slower.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, compress: bool = False, split_mb: float = 0
    ) -> None:
        self.path = Path(path)
        check_unused(self.path)
        self._folder = McapFolder(self.path, compress=compress, split_bytes=round(split_mb * 1e6))
        self._frame_stamp_s = self._log_time_s = self._rewound_s = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.close()

    def write(self, record: Record) -> None:
        """Add a frame, as a driver would publish it, or any record that has a topic."""
        self._follow_time(record)
        messages = camera_messages(record) if isinstance(record, Frame) else [serialised(record)]
        for channel, data in messages:
            self._write(channel, data)

    def write_message(self, topic: str, message: Any, delivery: Delivery) -> None:
        """Add any message of `rosbags`, at the time of the last record."""
        self._write(*_serialised(topic, message, delivery))

    def _write(self, channel: Channel, data: bytes) -> None:
        self._folder.write(channel, round(self._log_time_s * 1e6) * 1000, data)

    def _follow_time(self, record: Record) -> None:
        """Move the log time on. It paces playback, so it follows stamps but never goes back."""
        if type(record) in (Frame, MaskedFrame, TorsoFrame):
            if record.stamp_s < self._frame_stamp_s:
                self._rewound_s += self._frame_stamp_s - record.stamp_s + _PAUSE_AT_A_JUMP_S
            self._frame_stamp_s = record.stamp_s
        self._log_time_s = max(self._log_time_s, record.stamp_s + self._rewound_s)


def serialised(record: Record, namespace: str = "") -> tuple[Channel, bytes]:
    """Return a record's own message, as a bag stores it."""
    topic = TOPICS[type(record)]
    return _serialised(f"{namespace}/{topic.name}", record_message(build, record), topic.delivery)


def camera_messages(frame: Frame, namespace: str = "") -> list[tuple[Channel, bytes]]:
    """Return the messages that a driver would publish of a frame, as a bag stores them."""
    namespace += f"/{SECOND_CAMERA_NAMESPACE}" * isinstance(frame, SecondFrame)
    depth = frame.depth_mm
    if depth is not None and depth.dtype not in (np.uint16, np.float32):
        frame = replace(frame, depth_mm=depth.astype(np.float32))  # ROS has only these
    messages = frame_messages(build, frame).items()
    return [_serialised(f"{namespace}/{name}", each, Delivery.DRIVER) for name, each in messages]


def _serialised(topic: str, message: Any, delivery: Delivery) -> tuple[Channel, bytes]:
    type_name = message.__msgtype__
    data: Any = store_for(type_name).serialize_cdr(message, type_name)
    return Channel(topic, type_name, delivery), data
