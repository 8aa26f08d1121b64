"""The clients by which the page's controls reach the other nodes."""

from __future__ import annotations

import threading
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python

from respicam_core.errors import InputError
from respicam_core.ros.conversions import message_class
from respicam_dashboard.controls import ACTIONS, PARAMETERS, UnreachableError
from respicam_dashboard.plain import Json

ANSWER_S = 3.0
_ABSENCES = {"player": "Only a replay has one.", "phantom": "Only the demo has one."}


class Remote:
    """The graph as the controls see it. Any thread may call it."""

    def __init__(self, owner: Node) -> None:
        client = owner.create_client
        self._actions = {
            name: client(
                message_class(f"respicam_msgs/srv/{action.service_type}"), f"{action.node}/{name}"
            )
            for name, action in ACTIONS.items()
        }
        self._readers = {
            node: client(GetParameters, f"{node}/get_parameters") for node in PARAMETERS
        }
        self._writers = {
            node: client(SetParametersAtomically, f"{node}/set_parameters_atomically")
            for node in PARAMETERS
        }

    def running(self) -> dict[str, bool]:
        """Which of the nodes that take commands are there."""
        return {node: client.service_is_ready() for node, client in self._writers.items()}

    def act(self, action: str, values: Json) -> None:
        """Call an action's service, or raise an InputError with its refusal."""
        answer = _call(ACTIONS[action].node, self._actions[action], **values)
        if not answer.accepted:
            raise InputError(answer.reason)

    def read(self, node: str) -> Json:
        """Return those of a node's parameters that the page shows."""
        names = list(PARAMETERS[node])
        values = _call(node, self._readers[node], names=names).values
        return dict(zip(names, map(parameter_value_to_python, values), strict=False))

    def write(self, node: str, values: Json) -> None:
        """Set a node's parameters all at once, or raise an InputError with its refusal."""
        changes = [
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()
        ]
        result = _call(node, self._writers[node], parameters=changes).result
        if not result.successful:
            raise InputError(result.reason)


def _call(node: str, client: Any, /, **values: Any) -> Any:
    if not client.service_is_ready():
        why = _ABSENCES.get(node, "A replay of results alone has none, and can only be watched.")
        raise UnreachableError(f"The {node} node is not running. {why}")
    answered = threading.Event()
    future = client.call_async(client.srv_type.Request(**values))
    future.add_done_callback(lambda _: answered.set())
    if not answered.wait(ANSWER_S):
        client.remove_pending_request(future)
        raise UnreachableError(f"The {node} node did not answer within {ANSWER_S:g} s. Try again.")
    return future.result()
