"""Each node's line on /diagnostics."""

from __future__ import annotations

import os
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import qos_policy_name_from_kind

from respicam_core.health import Throughput

QOS_WARNING_S = 60.0  # no event tells that such a peer has gone


class Diagnostics:
    """Reports the throughput of a node's main input, and what the node says is wrong."""

    def __init__(self, node: Node) -> None:
        self.throughput = Throughput()
        self.problem = ""
        self.warning = ""
        self.values = {"pid": str(os.getpid())}  # reported beside the throughput
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._reported_s = time.monotonic()
        self._reported_drops = 0
        self._qos_warning, self._qos_until_s = "", 0.0

    def warn_of_qos(self, topic: str, event: Any) -> None:
        """Take the event that a peer's QoS keeps a topic's messages from it."""
        policy = qos_policy_name_from_kind(event.last_policy_kind)
        name = self._node.resolve_topic_name(topic)
        self._qos_warning = f"Incompatible QoS on {name}: a peer's {policy} does not match ours."
        self._qos_until_s = time.monotonic() + QOS_WARNING_S
        self._node.get_logger().warning(self._qos_warning)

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
        qos_warning = self._qos_warning * (time.monotonic() < self._qos_until_s)
        if self.warning or qos_warning:
            return DiagnosticStatus.WARN, f"{self.warning} {qos_warning}".strip()
        if not frame_rate_hz:
            return DiagnosticStatus.WARN, "No data"
        if self.throughput.dropped > self._reported_drops:
            return DiagnosticStatus.WARN, "Dropping frames"
        return DiagnosticStatus.OK, "OK"
