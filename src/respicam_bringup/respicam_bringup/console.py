"""Prints a bed's values and alarms, and says so when the alarm node or the recorder is lost."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from respicam_bringup.settings import ConsoleSettings
from respicam_core.records import AlarmEvent, AlarmState, Change, Notice, Vitals
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_core.text import printable

HEARTBEAT_LOST_S = 2.0
FIRST_HEARTBEAT_WITHIN_S = 20.0
RECORDER_LOST_S = 4.0  # it reports once a second
KEPT_PIDS = 4  # two nodes of one name take turns on /diagnostics, which is no restart
PRINT_EVERY_S = 2.0
DRIVER_HINT = (
    "This bed is closed to other computers. If a camera's driver runs on another one, start the "
    "bed with --network (network:=true)."
)


class ConsoleNode(RecordNode[ConsoleSettings]):
    """Runs in a process of its own, so that it outlives whichever node it reports."""

    def __init__(self, **options: Any) -> None:
        super().__init__("console", ConsoleSettings(), **options)
        self._vitals: Vitals | None = None
        self._showing: list[str] = []
        self._heartbeat_due_s = time.monotonic() + FIRST_HEARTBEAT_WITHIN_S
        self._heartbeat_lost = self._is_on_demand = False
        self._recorder_due_s = self._heartbeat_due_s
        self._stamp_s = 0.0  # on the camera's clock
        self._pids: dict[str, deque[str]] = {}  # by node name
        self.advertise(Notice)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 100, raw=True)
        self.listen(AlarmState, self._on_heartbeat, main=True)
        self.listen(AlarmEvent, self._on_event)
        self.listen(Vitals, self._on_vitals)
        self.every(0.5, self._watch_heartbeat)
        if self.settings.expects_recorder:
            self.every(1.0, self._watch_recorder)
        self.every(PRINT_EVERY_S, self._print_values)
        if self.settings.expects_local_driver:
            self._say(DRIVER_HINT)

    def _on_heartbeat(self, state: AlarmState) -> None:
        if self._heartbeat_lost:
            self._say("The alarm node is back.")
        self._heartbeat_due_s, self._heartbeat_lost = time.monotonic() + HEARTBEAT_LOST_S, False
        self._stamp_s, self._is_on_demand = state.stamp_s, state.on_demand
        self._showing = [alarm.kind for alarm in state.alarms]

    def _watch_heartbeat(self) -> None:
        if time.monotonic() > self._heartbeat_due_s and not self._heartbeat_lost:
            self._heartbeat_lost, self._showing = True, ["no_heartbeat"]
            self._say("\aALARM: the alarm node has no heartbeat. Nobody is watching the patient.")

    def _on_report(self, data: bytes) -> None:
        if self.get_namespace().encode() not in data:  # every bed's nodes report on this topic
            return
        for status in deserialize_message(data, DiagnosticArray).status:
            pid = next((each.value for each in status.values if each.key == "pid"), "")
            name = status.name.rpartition("/")[2]
            if status.hardware_id != self.get_namespace():
                continue
            if name == "recorder":
                self._recorder_due_s = time.monotonic() + RECORDER_LOST_S
            pids = self._pids.setdefault(name, deque([pid], maxlen=KEPT_PIDS))
            if pid not in pids:
                pids.append(pid)
                self._notify("node_restarted", f"{name} ended or hung, and was started again.")

    def _watch_recorder(self) -> None:
        if time.monotonic() > self._recorder_due_s:
            self._notify("recorder_lost", "The recorder does not answer, so nothing is recorded.")

    def _notify(self, kind: str, message: str) -> None:
        self.emit([Notice(stamp_s=self._stamp_s, kind=kind, message=message)])

    def _on_event(self, event: AlarmEvent) -> None:
        alarm = event.alarm
        message = printable(alarm.message)  # a mark is a user's text
        if event.change in (Change.RAISED, Change.ESCALATED):
            self._say(f"\aALARM {alarm.kind} ({alarm.priority}): {message}")
            if alarm.kind == "no_signal" and self.settings.expects_local_driver:
                self._say(DRIVER_HINT)
        else:
            self._say(f"{alarm.kind}: {message if event.change is Change.NOTED else event.change}")

    def _on_vitals(self, vitals: Vitals) -> None:
        self._vitals = vitals

    def _print_values(self) -> None:
        vitals, self._vitals = self._vitals, None  # an old value is never printed as current
        if self._is_on_demand and not vitals:
            return
        parts = ["no data"]
        if vitals:
            parts = [
                f"{vitals.state:9}",
                f"rate {_number(vitals.rate_bpm, 1)} /min",
                f"tidal volume {_number(vitals.tidal_volume_ml, 0)} mL",
                f"ventilation {_number(vitals.minute_ventilation_l_min, 2)} L/min",
            ]
        self._say("  ".join([*parts, *map(str.upper, self._showing)]))

    def _say(self, text: str) -> None:
        parts = (time.strftime("%H:%M:%S"), self.get_namespace().strip("/"), text)
        print(*filter(None, parts), flush=True)


def _number(value: float, decimals: int) -> str:
    return "--" if math.isnan(value) else f"{value:.{decimals}f}"


make_node = ConsoleNode


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
