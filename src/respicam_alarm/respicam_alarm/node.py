"""The alarm stage as a node, with its services."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from respicam_msgs.srv import Acknowledge, AddMark, NewPatient, Suspend

from respicam_alarm.stage import AlarmStage
from respicam_core.errors import InputError
from respicam_core.records import Record
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin


class AlarmNode(StageNode[AlarmStage]):
    def __init__(self, **options: Any) -> None:
        super().__init__(AlarmStage, **options)
        self.stage.start(self.get_clock().now().nanoseconds * 1e-9)
        self._follow_stage()
        self._serve(Acknowledge, self.stage.acknowledge)
        self._serve(Suspend, self.stage.pause_audio)
        self._serve(Suspend, self.stage.standby)
        self._serve(NewPatient, self.stage.new_patient)
        self._serve(AddMark, self.stage.add_mark)

    def _serve(self, service: Any, command: Callable[..., Sequence[Record]]) -> None:
        """The service takes the command's name, and its fields are the command's arguments."""

        def respond(request: Any, response: Any) -> Any:
            fields = {name: getattr(request, name) for name in request.get_fields_and_field_types()}
            try:
                self.emit(command(**fields))
            except InputError as error:
                response.reason = str(error)
            else:
                response.accepted = True
                self._follow_stage()
            return response

        self.create_service(service, f"alarm/{command.__name__}", respond)

    def _follow_stage(self) -> None:
        """Makes the parameters say what is in force."""
        if self.settings is not self.stage.settings:
            values = self.stage.settings.adjustable().items()
            self.set_parameters_atomically([Parameter(name, value=value) for name, value in values])


def make_node(**options: Any) -> Node:
    return AlarmNode(**options)


def main() -> None:
    spin(make_node)
