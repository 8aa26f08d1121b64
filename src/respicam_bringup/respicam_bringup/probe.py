"""A window on a running graph, for tests and benchmarks."""

from __future__ import annotations

import os
import time
import uuid
from collections.abc import Callable
from typing import Any, Self, TypeVar

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.context import Context
from rclpy.experimental import EventsExecutor
from rclpy.parameter import Parameter

from respicam_bringup.dds import dds_environment
from respicam_bringup.process import ROS_ARGUMENTS
from respicam_bringup.settings import DdsOptions
from respicam_core.records import Record
from respicam_core.ros.conversions import message_class
from respicam_core.ros.node import RecordNode
from respicam_core.ros.qos import QOS
from respicam_core.settings import Settings
from respicam_core.topics import Delivery, Topic

RecordT = TypeVar("RecordT", bound=Record)


class Probe:
    """Listens only while it waits. `node` can also publish: see RecordNode."""

    def __init__(
        self,
        namespace: str = "",
        meanwhile: Callable[[], object] = lambda: None,
        dds: DdsOptions | None = None,
    ) -> None:
        os.environ.update(dds_environment(dds or DdsOptions()))
        self._meanwhile = meanwhile
        self._context = Context()
        rclpy.init(args=list(ROS_ARGUMENTS), context=self._context)
        name = f"probe_{uuid.uuid4().hex[:8]}"
        self.node = RecordNode(name, Settings(), namespace=namespace, context=self._context)
        self._executor = EventsExecutor(context=self._context)
        self._executor.add_node(self.node)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def collect(self, kind: type[RecordT]) -> list[RecordT]:
        """A list that grows with each record of this kind."""
        records: list[RecordT] = []
        self.node.listen(kind, records.append)
        return records

    def collect_messages(
        self, message_type: str, topic: str, delivery: Delivery = Delivery.SENSOR
    ) -> list[Any]:
        """A list that grows with each message on any topic."""
        messages: list[Any] = []
        self.node.create_subscription(
            message_class(message_type), topic, lambda each: messages.append(each), QOS[delivery]
        )
        return messages

    def drain(self, topic: Topic) -> None:
        """Subscribes as a viewer would, and throws the messages away."""
        message, qos = message_class(topic.message), QOS[topic.delivery]
        self.node.create_subscription(message, topic.name, lambda _: None, qos, raw=True)

    def wait_for(self, condition: Callable[[], object], timeout_s: float = 30.0) -> float:
        """Listens until the condition holds, and gives the time that took."""
        began_s = time.monotonic()
        while not condition():
            if time.monotonic() - began_s > timeout_s:
                raise TimeoutError(f"the graph did not get there within {timeout_s:g} s")
            self._meanwhile()
            self._executor.spin_once(0.05)
        return time.monotonic() - began_s

    def wait(self, seconds: float) -> None:
        """Listen for so long."""
        until_s = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() >= until_s, seconds + 60)

    def call(self, service_type: Any, name: str, /, **request: Any) -> Any:
        """Call a service with these fields, and return its response."""
        client = self.node.create_client(service_type, name)
        try:
            self.wait_for(client.service_is_ready)
            future = client.call_async(service_type.Request(**request))
            self.wait_for(future.done)
            return future.result()
        finally:
            self.node.destroy_client(client)

    def set_parameters(self, node: str, /, **values: Any) -> Any:
        """Gives the node's answer, with `successful` and `reason`."""
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=parameters).result
