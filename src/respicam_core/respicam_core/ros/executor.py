"""Runs nodes' callbacks on one thread, at a fraction of the cost of rclpy's executor.

rclpy's default executor builds two wait sets and a task for each message, which costs more than
most stages do. Its EventsExecutor is cheap, but its queue grows without limit on a computer that
cannot keep up, and an alarm would wait at the end of that queue.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.node import Node
from rclpy.subscription import Subscription


class Executor:
    """Gives each ready timer, subscription, service and client one turn in each round.

    Callbacks are plain functions, and only they may add or destroy entities. Actions, QoS event
    handlers and guard conditions are not served.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._entities: list[Any] | None = None
        self._wait_set: Any = None
        self._additions: list[tuple[Callable[[Any], int], Any]] = []
        self._turns: list[tuple[str, Callable[[Any], None], dict[int, Any]]] = []

    def spin_once(self, timeout_s: float = 1.0) -> None:
        """Wait until something is ready or the time is up, and run one round."""
        entities: list[Any] = []
        for node in self._nodes:
            entities += (*node.subscriptions, *node.timers, *node.clients, *node.services)
        if entities != self._entities:
            self._entities = entities
            self._plan()
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        wait_set.wait(round(timeout_s * 1e9))
        for name, run, by_pointer in self._turns:
            if ready := wait_set.get_ready_entities(name):
                for entity in [each for pointer, each in by_pointer.items() if pointer in ready]:
                    # An earlier callback of this round may have destroyed it.
                    with suppress(_rclpy.InvalidHandle), entity.handle:
                        run(entity)

    def _plan(self) -> None:
        """Work out once what each round needs, until an entity comes or goes."""
        nodes = self._nodes
        subscriptions = [
            s for n in nodes for s in n.subscriptions if s.callback_group.can_execute(s)
        ]
        timers = [timer for node in nodes for timer in node.timers]
        clients = [client for node in nodes for client in node.clients]
        services = [service for node in nodes for service in node.services]
        counts = (len(subscriptions), 0, len(timers), len(clients), len(services), 0)
        wait_set = self._wait_set = _rclpy.WaitSet(*counts, nodes[0].context.handle)
        kinds = (
            ("subscription", subscriptions, wait_set.add_subscription, _receive),
            ("timer", timers, wait_set.add_timer, _fire),
            ("client", clients, wait_set.add_client, _complete),
            ("service", services, wait_set.add_service, _answer),
        )
        self._additions = [(add, each.handle) for _, group, add, _ in kinds for each in group]
        self._turns = [
            (name, run, {each.handle.pointer: each for each in group})
            for name, group, _, run in kinds
        ]


def _receive(subscription: Any) -> None:
    if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
        wants_info = subscription._callback_type is Subscription.CallbackType.WithMessageInfo
        subscription.callback(*taken[: 1 + wants_info])


def _fire(timer: Any) -> None:
    if timer.is_ready():
        timer.handle.call_timer()
        timer.callback()


def _complete(client: Any) -> None:
    header, response = client.handle.take_response(client.srv_type.Response)
    if header is not None:
        client.get_pending_request(header.request_id.sequence_number).set_result(response)


def _answer(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)
