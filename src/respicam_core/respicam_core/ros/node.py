"""Nodes that speak in records and settings."""

from __future__ import annotations

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node

from respicam_core.records import Frame, Patient, Record, ReplayState
from respicam_core.ros.conversions import from_message, message_class, to_message
from respicam_core.ros.diagnostics import Diagnostics
from respicam_core.ros.inbox import Inbox
from respicam_core.ros.painter import Painter
from respicam_core.ros.parameters import declare_settings
from respicam_core.ros.process import with_info
from respicam_core.ros.qos import NO_EVENTS, QOS
from respicam_core.settings import Settings
from respicam_core.stage import TICK_S, Stage
from respicam_core.topics import Delivery, topic_of

if TYPE_CHECKING:
    from respicam_core.ros.camera_input import CameraInput

SettingsT = TypeVar("SettingsT", bound=Settings)
StageT = TypeVar("StageT", bound=Stage[Any])
DISPLAY_BACKLOG_S = 0.05  # a node that is further behind its input makes nothing for display


class RecordNode(Node, Generic[SettingsT]):
    """A node with declared settings, typed topics and diagnostics."""

    def __init__(self, name: str, defaults: SettingsT, **options: Any) -> None:
        super().__init__(name, **options)
        self.settings = declare_settings(self, defaults, self.configure)
        self.diagnostics = Diagnostics(self)
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._inbox = Inbox()
        self._destroyed: deque[Any] = deque(maxlen=32)
        self._outputs: dict[type[Record], Any] = {}
        self._takers: dict[type[Record], list[Callable[[Record], None]]] = defaultdict(list)
        self.every(1.0, self.diagnostics.publish)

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
            warn = partial(self.diagnostics.warn_of_qos, topic.name)
            self._outputs[kind] = self.create_publisher(
                message_class(topic.message),
                topic.name,
                QOS[topic.delivery],
                event_callbacks=PublisherEventCallbacks(incompatible_qos=warn),
            )

    def emit(self, records: Iterable[Record]) -> None:
        """Publish each record on its kind's topic."""
        for record in records:
            kind, publisher = type(record), self._outputs[type(record)]
            kept = topic_of(kind).delivery in (Delivery.LATCHED, Delivery.LOG)
            if kept or publisher.get_subscription_count():
                publisher.publish(to_message(record))
            for take in self._takers.get(kind, ()):
                self._inbox.hand_over(partial(take, record), self.executor)

    def is_watched(self, kind: type[Record]) -> bool:
        """Whether someone subscribes, and there is time to spare for them."""
        keeping_up = self._inbox.backlog_s < DISPLAY_BACKLOG_S
        return keeping_up and self._outputs[kind].get_subscription_count() > 0

    def listen(
        self,
        kind: type[Record],
        callback: Callable[[Any], None],
        *,
        main: bool = False,
        namespace: str = "",
        lasting: bool = True,
    ) -> Any:
        """Subscribes to a kind of record. Diagnostics describe the `main` input.

        Only a subscription that is not `lasting` may be destroyed while the node runs.
        """
        topic = topic_of(kind)
        name = f"{namespace}/{topic.name}" if namespace else topic.name

        def receive(message: Any) -> None:
            callback(from_message(kind, message))

        warn = partial(self.diagnostics.warn_of_qos, name)
        return self.create_subscription(
            message_class(topic.message),
            name,
            self.counted(receive) if main else receive,
            QOS[topic.delivery],
            event_callbacks=SubscriptionEventCallbacks(incompatible_qos=warn)
            if lasting
            else NO_EVENTS,
        )

    def destroy_subscription(self, subscription: Any) -> bool:
        """Destroy it, but keep its object, to which the executor's waiting events point."""
        self._destroyed.append(subscription)
        return super().destroy_subscription(subscription)

    def queued(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """Wraps the callback of messages that may come faster than they can be worked on."""
        return lambda message: self._inbox.add(partial(callback, message), self.executor)

    def counted(self, callback: Callable[[Any], None]) -> Callable[..., None]:
        """Like `queued`, for the main input, whose rate, losses and latency it measures."""

        def work(message: Any, info: Any) -> None:
            arrived_s, inbox = info["received_timestamp"] * 1e-9, self._inbox
            inbox.backlog_s = time.time() - arrived_s if arrived_s else 0.0
            inbox.sent_s = info["source_timestamp"] * 1e-9
            callback(message)
            number = info.get("publication_sequence_number")
            self.diagnostics.throughput.count(time.time() - inbox.sent_s, number)

        return with_info(lambda *taken: self._inbox.add(partial(work, *taken), self.executor))


class StageNode(RecordNode[Any], Generic[StageT]):
    """Runs a stage live: its inputs are subscriptions, the first of them the main one."""

    def __init__(self, stage_type: type[StageT], **options: Any) -> None:
        super().__init__(stage_type.name, stage_type.settings_type(), **options)
        self._painter = Painter(lambda record: self.emit([record]))
        self.stage = self._new_stage(stage_type)
        self._first_patient: Patient | None = None
        self._jumps: int | None = None
        if ReplayState not in stage_type.inputs:
            self.listen(ReplayState, self._follow_replay)
        self.advertise(*stage_type.outputs)
        self._inputs = {
            kind: self.listen(kind, self.push, main=kind is stage_type.inputs[0])
            for kind in stage_type.inputs
            if kind is not Frame  # a frame is several topics; see `listen_to_camera`
        }
        self._camera: CameraInput | None = None
        self.every(TICK_S, self.tick)

    def take_directly_from(self, nodes: Sequence[StageNode[Any]]) -> None:
        """Take what these nodes of the same process publish as records, with no message made."""
        self._inbox = nodes[0]._inbox
        sources = {
            publisher.topic_name: node._takers[kind]
            for node in nodes
            for kind, publisher in node._outputs.items()
        }
        for kind, subscription in self._inputs.items():
            if (takers := sources.get(subscription.topic_name)) is not None:
                self.destroy_subscription(subscription)
                takers.append(partial(self._take_directly, kind))

    def _take_directly(self, kind: type[Record], record: Record) -> None:
        # What a second camera's node calls a torso is a second torso here.
        self.push(record if type(record) is kind else kind(**vars(record)))
        if kind is self.stage.inputs[0]:
            self.diagnostics.throughput.count(time.time() - self._inbox.sent_s)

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
        if isinstance(record, Patient):
            self._first_patient = self._first_patient or record
            if self._camera:
                self._camera.set_wanted(not record.idle)

    def _new_stage(self, stage_type: type[StageT]) -> StageT:
        stage = stage_type(self.settings)
        stage.is_watched, stage.painter = self.is_watched, self._painter.submit
        return stage

    def _follow_replay(self, replay: ReplayState) -> None:
        """Start the stage afresh after a jump, since what it has learned has not happened yet."""
        if self._jumps not in (None, replay.jumps):
            self.stage = self._new_stage(type(self.stage))
            if self._first_patient:
                self.push(self._first_patient)
        self._jumps = replay.jumps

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
