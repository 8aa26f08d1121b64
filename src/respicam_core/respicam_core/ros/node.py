"""Nodes that speak in records and settings."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node

from respicam_core.records import Frame, Record
from respicam_core.ros.conversions import message_class
from respicam_core.ros.diagnostics import Diagnostics
from respicam_core.ros.painter import Painter
from respicam_core.ros.parameters import declare_settings
from respicam_core.ros.qos import QOS, incompatibilities
from respicam_core.ros.wire import Wire, wire_for
from respicam_core.settings import Settings
from respicam_core.stage import TICK_S, Stage
from respicam_core.topics import Delivery, topic_of

if TYPE_CHECKING:
    from respicam_core.ros.camera_input import CameraInput

SettingsT = TypeVar("SettingsT", bound=Settings)
StageT = TypeVar("StageT", bound=Stage[Any])
CHECK_QOS_EVERY_S = 3.0
DISPLAY_BACKLOG_S = 0.05  # a node that is further behind its input makes nothing for display


class RecordNode(Node, Generic[SettingsT]):
    """A node with declared settings, typed topics and diagnostics."""

    def __init__(self, name: str, defaults: SettingsT, **options: Any) -> None:
        super().__init__(name, **options)
        self.settings = declare_settings(self, defaults, self.configure)
        self.diagnostics = Diagnostics(self)
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._outputs: dict[type[Record], tuple[Any, Wire]] = {}
        self._backlog_s = 0.0
        self._qos_suspicions: set[str] = set()
        self.every(1.0, self.diagnostics.publish)
        self.every(CHECK_QOS_EVERY_S, self._check_qos)

    def _check_qos(self) -> None:
        """Warn of what two checks in a row find, since a camera's subscription adapts at first."""
        found = incompatibilities(self)
        warning = " ".join(sorted(found & self._qos_suspicions))
        if warning and warning != self.diagnostics.qos_warning:
            self.get_logger().warning(warning)
        self.diagnostics.qos_warning, self._qos_suspicions = warning, found

    # `_check_qos` stands in for rclpy's default handlers, of which the executor would visit two
    # for each topic, for every message.
    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """Return a publisher without rclpy's QoS event handlers, which are costly."""
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        """Return a subscription without rclpy's QoS event handlers, which are costly."""
        options.setdefault(
            "event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False)
        )
        return super().create_subscription(*arguments, **options)

    def configure(self, settings: SettingsT) -> None:
        """Takes changed parameters, or refuses them with an InputError."""
        self.settings = settings

    def every(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock, which also fires when /clock has stopped."""
        return self.create_timer(period_s, callback, clock=self._steady_clock)

    def advertise(self, *kinds: type[Record]) -> None:
        """Create the publishers of these kinds of record."""
        for kind in kinds:
            topic = topic_of(kind)
            publisher = self.create_publisher(
                message_class(topic.message), topic.name, QOS[topic.delivery]
            )
            self._outputs[kind] = publisher, wire_for(kind)

    def emit(self, records: Iterable[Record]) -> None:
        """Publish each record on its kind's topic."""
        for record in records:
            publisher, wire = self._outputs[type(record)]
            kept = topic_of(type(record)).delivery in (Delivery.LATCHED, Delivery.LOG)
            if kept or publisher.get_subscription_count():
                publisher.publish(wire.encode(record))

    def is_watched(self, kind: type[Record]) -> bool:
        """Whether someone subscribes, and there is time to spare for them."""
        keeping_up = self._backlog_s < DISPLAY_BACKLOG_S
        return keeping_up and self._outputs[kind][0].get_subscription_count() > 0

    def listen(
        self, kind: type[Record], callback: Callable[[Any], None], *, main: bool = False
    ) -> Any:
        """Subscribes to a kind of record. Diagnostics describe the `main` input."""
        topic, wire = topic_of(kind), wire_for(kind)

        def receive(message: Any) -> None:
            callback(wire.decode(message))

        return self.create_subscription(
            message_class(topic.message),
            topic.name,
            self.counted(receive) if main else receive,
            QOS[topic.delivery],
            raw=wire.is_raw,
        )

    def counted(self, callback: Callable[[Any], None]) -> Callable[[Any, Any], None]:
        """Wraps the main input's message callback, to measure its rate, losses and latency."""

        def receive(message: Any, info: Any) -> None:
            arrived_s = info["received_timestamp"] * 1e-9
            self._backlog_s = time.time() - arrived_s if arrived_s else 0.0
            callback(message)
            latency_s = time.time() - info["source_timestamp"] * 1e-9
            self.diagnostics.throughput.count(latency_s, info.get("publication_sequence_number"))

        return receive


class StageNode(RecordNode[Any], Generic[StageT]):
    """Runs a stage live: its inputs are subscriptions, the first of them the main one."""

    def __init__(self, stage_type: type[StageT], **options: Any) -> None:
        super().__init__(stage_type.name, stage_type.settings_type(), **options)
        self.stage = stage_type(self.settings)
        self._painter = Painter(lambda record: self.emit([record]))
        self.stage.is_watched, self.stage.painter = self.is_watched, self._painter.submit
        self.advertise(*stage_type.outputs)
        for kind in stage_type.inputs:
            if kind is not Frame:  # a frame is several topics; see `listen_to_camera`
                self.listen(kind, self.push, main=kind is stage_type.inputs[0])
        self._camera: CameraInput | None = None
        self.every(TICK_S, self.tick)

    def destroy_node(self) -> None:
        """Stop the drawing thread before the node goes."""
        self._painter.close()
        super().destroy_node()

    def configure(self, settings: Any) -> None:
        """Pass changed parameters to the stage."""
        self.stage.configure(settings)
        super().configure(settings)

    def push(self, record: Record) -> None:
        """Pass a record to the stage, and publish what follows."""
        self.emit(self.stage.push(record))

    def listen_to_camera(self) -> None:
        """Subscribe to the camera's topics, and give each whole frame to `take_frame`."""
        # Imported here, since the camera's message classes would take memory in every node.
        from respicam_core.ros.camera_input import CameraInput

        self._camera = CameraInput(self, self.take_frame)

    def take_frame(self, frame: Frame, problem: str = "") -> None:
        """Push a camera's frame. With a `problem`, its depth could not be read and it is empty."""
        self.push(frame)

    def tick(self) -> None:
        """Give the camera input and the stage their tick, and publish what follows."""
        if self._camera:
            self._camera.tick()
        self.emit(self.stage.tick(time.monotonic()))
