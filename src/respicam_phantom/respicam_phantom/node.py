"""Publishes the simulated patient as a camera driver would."""

from __future__ import annotations

import time
from typing import Any

from rclpy.node import Node

from respicam_core.ros.frames import FramePublisher
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_phantom.live import LivePhantom
from respicam_phantom.settings import PhantomSettings

BACKLOG_S = 0.4  # like a camera's buffer: later frames than this are lost


class PhantomNode(RecordNode[PhantomSettings]):
    """Frames are due on a fixed beat, and are stamped with it even if the timer comes late."""

    def __init__(self, **options: Any) -> None:
        super().__init__("phantom", PhantomSettings(), **options)
        self._phantom = LivePhantom(self.settings)
        self._publisher = FramePublisher(self)
        self._began_s, self._epoch_s = time.monotonic(), time.time()
        self._due = 0
        self.every(1 / self.settings.fps, self._publish_due)

    def configure(self, settings: PhantomSettings) -> None:
        """Take new settings. A changed scene shows once it has been rendered."""
        self._phantom.configure(settings)
        super().configure(settings)

    def destroy_node(self) -> None:
        """Stop rendering before the node goes."""
        self._phantom.close()
        super().destroy_node()

    def _publish_due(self) -> None:
        fps, elapsed_s = self.settings.fps, time.monotonic() - self._began_s
        latest = int(elapsed_s * fps)
        if not self._publisher.is_wanted:  # as a driver would, it rests
            self._due = latest + 1
        for number in range(max(self._due, latest - int(BACKLOG_S * fps)), latest + 1):
            time_s = number / fps
            for frame in self._phantom.frames(time_s, self._epoch_s + time_s):
                self._publisher.publish(frame)
            self.diagnostics.throughput.count(time.monotonic() - self._began_s - time_s, number)
        self._due = latest + 1


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return PhantomNode(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
