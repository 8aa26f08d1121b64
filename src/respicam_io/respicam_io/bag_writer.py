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
from respicam_core.records import Frame, Record, SecondFrame, TorsoFrame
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
        if isinstance(record, Frame):
            prefix = f"{SECOND_CAMERA_NAMESPACE}/" if isinstance(record, SecondFrame) else ""
            depth = record.depth_mm
            if depth is not None and depth.dtype not in (np.uint16, np.float32):
                record = replace(record, depth_mm=depth.astype(np.float32))  # ROS has only these
            messages = {prefix + name: m for name, m in frame_messages(build, record).items()}
            delivery = Delivery.DRIVER
        else:
            topic = TOPICS[type(record)]
            messages, delivery = {topic.name: record_message(build, record)}, topic.delivery
        for name, message in messages.items():
            self.write_message(f"/{name}", message, delivery)

    def write_message(self, topic: str, message: Any, delivery: Delivery) -> None:
        """Add any message of `rosbags`, at the time of the last record."""
        type_name, log_time_ns = message.__msgtype__, round(self._log_time_s * 1e6) * 1000
        data = store_for(type_name).serialize_cdr(message, type_name)
        self._folder.write(Channel(topic, type_name, delivery), log_time_ns, data)

    def _follow_time(self, record: Record) -> None:
        """Move the log time on. It paces playback, so it follows stamps but never goes back."""
        if type(record) in (Frame, TorsoFrame):
            if record.stamp_s < self._frame_stamp_s:
                self._rewound_s += self._frame_stamp_s - record.stamp_s + _PAUSE_AT_A_JUMP_S
            self._frame_stamp_s = record.stamp_s
        self._log_time_s = max(self._log_time_s, record.stamp_s + self._rewound_s)
