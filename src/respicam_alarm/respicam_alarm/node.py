"""The alarm stage as a node, with its services."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from respicam_msgs.srv import Acknowledge, AddMark, NewPatient, Suspend
from std_msgs.msg import String

from respicam_alarm.kinds import Kind
from respicam_alarm.listeners import NOBODY, SPEAKER, WEBHOOK, Listeners
from respicam_alarm.sources import SourceWatch
from respicam_alarm.spot.node import SpotCheckServer
from respicam_alarm.stage import AlarmStage
from respicam_core.errors import InputError
from respicam_core.records import FusedVitals, Record, State, VolumeSample
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_core.ros.qos import QOS
from respicam_core.topics import DEPTH_TOPIC, LISTENERS_TOPIC, TOPICS, Delivery

ONE_SOURCE_TOPICS = (DEPTH_TOPIC, TOPICS[VolumeSample].name, TOPICS[FusedVitals].name)


class AlarmNode(StageNode[AlarmStage]):
    """Also watches who publishes in its namespace, and who listens to its alarms."""

    def __init__(self, **options: Any) -> None:
        super().__init__(AlarmStage, **options)
        self.stage.start(self.get_clock().now().nanoseconds * 1e-9, self.get_namespace())
        self._follow_stage()
        self._serve(Acknowledge, self.stage.acknowledge)
        self._serve(Suspend, self.stage.pause_audio)
        self._serve(Suspend, self.stage.standby)
        self._serve(NewPatient, self.stage.new_patient)
        self._serve(AddMark, self.stage.add_mark)
        self._spot_checks = SpotCheckServer(self, self._follow_stage)
        self._sources, self._listeners = SourceWatch(), Listeners()
        self._source_topics = [self.resolve_topic_name(topic) for topic in ONE_SOURCE_TOPICS]
        qos = QOS[Delivery.STREAM]
        self._own_listeners = self.create_publisher(String, LISTENERS_TOPIC, qos)
        self.create_subscription(String, LISTENERS_TOPIC, self._hear_listener, qos)
        self.every(1.0, self._report_listeners)

    def destroy_node(self) -> None:
        """Write what still waits, and stop the speaker."""
        self.stage.finish()
        self._spot_checks.close()
        super().destroy_node()

    def push(self, record: Record) -> None:
        """Pass a record to the stage."""
        super().push(record)
        self._spot_checks.push(record)
        self._follow_stage()
        if isinstance(record, FusedVitals) and record.state is not State.NO_SIGNAL:
            self._sources.hear(time.monotonic())

    def tick(self) -> None:
        """Tell the stage who listens, give it its tick, and look for a second source."""
        others = set(self._listeners.names(time.monotonic())) - {SPEAKER, WEBHOOK}
        self.stage.outlets.page_listens = bool(others)
        super().tick()
        self._spot_checks.tick()
        publishers = {topic: self.count_publishers(topic) for topic in self._source_topics}
        problem = self._sources.problem(publishers, time.monotonic())
        self.stage.set_problem(Kind.SECOND_SOURCE, problem)

    def _hear_listener(self, name: String) -> None:
        self._listeners.hear(name.data, time.monotonic())

    def _report_listeners(self) -> None:
        for name in self.stage.outlets.listeners():
            self._own_listeners.publish(String(data=name))
            self._listeners.hear(name, time.monotonic())
        names = self._listeners.names(time.monotonic())
        self.diagnostics.values["listeners"] = ", ".join(names)
        self.diagnostics.warning = "" if names or self.settings.on_demand else NOBODY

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
            self.settings = self.stage.settings


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return AlarmNode(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
