"""Each node's line on /diagnostics."""

from __future__ import annotations

import os
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from respicam_core.health import Throughput


class Diagnostics:
    """Reports the throughput of a node's main input, and what the node says is wrong."""

    def __init__(self, node: Node) -> None:
        self.throughput = Throughput()
        self.problem = ""
        self.warning = ""
        self.qos_warning = ""
        self.values = {"pid": str(os.getpid())}  # reported beside the throughput
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._reported_s = time.monotonic()
        self._reported_drops = 0

    def publish(self) -> None:
        """Publish the node's figures since the last call, and its worst problem."""
        now_s = time.monotonic()
        figures = self.throughput.report(max(now_s - self._reported_s, 1e-3))
        level, message = self._verdict(figures["frame_rate_hz"])
        self._reported_s, self._reported_drops = now_s, self.throughput.dropped
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            message=message,
            hardware_id=self._node.get_namespace(),
            values=[
                KeyValue(key=key, value=str(value))
                for key, value in (figures | self.values).items()
            ],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)

    def _verdict(self, frame_rate_hz: float) -> tuple[bytes, str]:
        if self.problem:
            return DiagnosticStatus.ERROR, self.problem
        if self.warning or self.qos_warning:
            return DiagnosticStatus.WARN, f"{self.warning} {self.qos_warning}".strip()
        if not frame_rate_hz:
            return DiagnosticStatus.WARN, "No data"
        if self.throughput.dropped > self._reported_drops:
            return DiagnosticStatus.WARN, "Dropping frames"
        return DiagnosticStatus.OK, "OK"
