"""Runs nodes' callbacks on one thread, at a fraction of the cost of rclpy's executor.

rclpy's default executor builds two wait sets and a task for each message, which costs more than
most stages do. Its EventsExecutor is cheap, but its queue grows without limit on a computer that
cannot keep up, and an alarm would wait at the end of that queue.
"""

from __future__ import annotations

from collections.abc import Sequence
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
        self._counts: tuple[int, ...] = ()
        self._wait_set: Any = None

    def spin_once(self, timeout_s: float = 1.0) -> None:
        """Wait until something is ready or the time is up, and run one round."""
        nodes = self._nodes
        subscriptions = [
            s for n in nodes for s in n.subscriptions if s.callback_group.can_execute(s)
        ]
        timers = [timer for node in nodes for timer in node.timers]
        clients = [client for node in nodes for client in node.clients]
        services = [service for node in nodes for service in node.services]
        counts = (len(subscriptions), 0, len(timers), len(clients), len(services), 0)
        if counts != self._counts:
            self._counts, self._wait_set = counts, _rclpy.WaitSet(*counts, nodes[0].context.handle)
        wait_set = self._wait_set
        kinds = (
            ("subscription", subscriptions, wait_set.add_subscription, _receive),
            ("timer", timers, wait_set.add_timer, _fire),
            ("client", clients, wait_set.add_client, _complete),
            ("service", services, wait_set.add_service, _answer),
        )
        wait_set.clear_entities()
        for _, entities, add, _ in kinds:
            for entity in entities:
                add(entity.handle)
        wait_set.wait(round(timeout_s * 1e9))
        due = [
            (run, entity)
            for name, entities, _, run in kinds
            if (ready := wait_set.get_ready_entities(name))
            for entity in entities
            if entity.handle.pointer in ready
        ]
        for run, entity in due:
            # An earlier callback of this round may have destroyed it.
            with suppress(_rclpy.InvalidHandle), entity.handle:
                run(entity)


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
