"""A node that fetches its messages in batches, when someone needs them.

Waking the executor for a message costs several times as much as reading it. So messages wait in
DDS's own queues, until the server is about to send or a slow timer comes round.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from std_msgs.msg import String

from respicam_core.records import Record
from respicam_core.ros.conversions import from_message, message_class
from respicam_core.ros.node import RecordNode
from respicam_core.ros.qos import QOS
from respicam_core.settings import Settings
from respicam_core.topics import LISTENERS_TOPIC, TOPICS, Delivery
from respicam_dashboard.plain import Json
from respicam_dashboard.web.server import Server
from respicam_dashboard.web.stream import Feed

SettingsT = TypeVar("SettingsT", bound=Settings)
IDLE_POLL_S = 0.25  # well within the seconds that a queue holds
ANNOUNCE_EVERY_S = 1.0


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class PollingNode(RecordNode[SettingsT]):
    """It is a Feed: one that first brings `feed` up to date."""

    feed: Feed
    server: Server

    def __init__(self, name: str, defaults: SettingsT, **options: Any) -> None:
        super().__init__(name, defaults, **options)
        self._unexecuted = _NeverExecuted()
        self._polled: list[Any] = []
        self._polling = threading.Lock()

    def poll_for(
        self,
        kind: type[Record],
        callback: Callable[[Any], None],
        *,
        namespace: str = "",
        main: bool = False,
    ) -> Any:
        """Subscribes like `listen`, but the callback runs only within `poll`."""
        topic = TOPICS[kind]

        def receive(message: Any, info: Any) -> None:
            callback(from_message(kind, message))
            if main:  # the wait for the poll is by choice, and so is not counted
                latency_s = (info["received_timestamp"] - info["source_timestamp"]) * 1e-9
                # Each bed of a ward numbers its own messages, so those do not compare.
                number = None if namespace else info.get("publication_sequence_number")
                self.diagnostics.throughput.count(latency_s, number)

        subscription = self.create_subscription(
            message_class(topic.message),
            _under(namespace, topic.name),
            receive,
            QOS[topic.delivery],
            callback_group=self._unexecuted,
        )
        with self._polling:
            self._polled.append(subscription)
        return subscription

    def announce_as_listener(self, name: str, namespace: str = "") -> None:
        """Tell a bed that its alarms reach someone, for as long as a page can sound them."""
        topic = _under(namespace, LISTENERS_TOPIC)
        publisher = self.create_publisher(String, topic, QOS[Delivery.STREAM])

        def announce() -> None:
            if self.server.is_heard:
                publisher.publish(String(data=name))

        self.every(ANNOUNCE_EVERY_S, announce)

    def hear_listeners(self, namespace: str, callback: Callable[[str], None]) -> None:
        """Call back with the name of each listener that a bed has, as it announces itself."""
        topic = _under(namespace, LISTENERS_TOPIC)
        self.create_subscription(
            String, topic, lambda name: callback(name.data), QOS[Delivery.STREAM]
        )

    def stop_polling(self, subscription: Any) -> None:
        """Destroy a subscription that was polled."""
        with self._polling:
            self._polled.remove(subscription)
        self.destroy_subscription(subscription)

    def poll(self) -> None:
        """Handles all that waits, in its order of arrival. Any thread may call this."""
        with self._polling:
            waiting = [(each, *taken) for each in self._polled for taken in _waiting(each)]
            waiting.sort(key=lambda entry: entry[2]["received_timestamp"])
            for subscription, message, info in waiting:
                subscription.callback(message, info)

    def since(self, cursor: Any) -> tuple[Hashable, Json]:
        """Fetch the waiting messages, and return the feed's changes after a cursor."""
        self.poll()
        return self.feed.since(cursor)


def _under(namespace: str, topic: str) -> str:
    return f"{namespace}/{topic}" if namespace else topic


def _waiting(subscription: Any) -> Iterator[tuple[Any, Any]]:
    with subscription.handle:
        for _ in range(subscription.qos_profile.depth):  # a flood must not hold the thread
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            yield taken
