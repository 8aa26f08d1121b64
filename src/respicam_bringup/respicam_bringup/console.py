"""Prints a bed's values and alarms, and says so when the alarm node's heartbeat stops."""

from __future__ import annotations

import math
import time
from typing import Any

from respicam_core.records import AlarmEvent, AlarmState, Change, Vitals
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_core.settings import Settings

HEARTBEAT_LOST_S = 2.0
FIRST_HEARTBEAT_WITHIN_S = 20.0
PRINT_EVERY_S = 2.0


class ConsoleNode(RecordNode[Settings]):
    def __init__(self, **options: Any) -> None:
        super().__init__("console", Settings(), **options)
        self._vitals: Vitals | None = None
        self._showing: list[str] = []
        self._heartbeat_due_s = time.monotonic() + FIRST_HEARTBEAT_WITHIN_S
        self._heartbeat_lost = False
        self.listen(AlarmState, self._on_heartbeat, main=True)
        self.listen(AlarmEvent, self._on_event)
        self.listen(Vitals, self._on_vitals)
        self.every(0.5, self._watch_heartbeat)
        self.every(PRINT_EVERY_S, self._print_values)

    def _on_heartbeat(self, state: AlarmState) -> None:
        if self._heartbeat_lost:
            self._say("The alarm node is back.")
        self._heartbeat_due_s, self._heartbeat_lost = time.monotonic() + HEARTBEAT_LOST_S, False
        self._showing = [alarm.kind for alarm in state.alarms]

    def _watch_heartbeat(self) -> None:
        if time.monotonic() > self._heartbeat_due_s and not self._heartbeat_lost:
            self._heartbeat_lost, self._showing = True, ["no_heartbeat"]
            self._say("\aALARM: the alarm node has no heartbeat. Nobody is watching the patient.")

    def _on_event(self, event: AlarmEvent) -> None:
        alarm = event.alarm
        # A mark is a user's text, which must not steer the terminal.
        message = "".join(filter(str.isprintable, alarm.message))
        if event.change in (Change.RAISED, Change.ESCALATED):
            self._say(f"\aALARM {alarm.kind} ({alarm.priority}): {message}")
        else:
            self._say(f"{alarm.kind}: {message if event.change is Change.NOTED else event.change}")

    def _on_vitals(self, vitals: Vitals) -> None:
        self._vitals = vitals

    def _print_values(self) -> None:
        vitals, self._vitals = self._vitals, None  # an old value is never printed as current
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
    spin(make_node)
