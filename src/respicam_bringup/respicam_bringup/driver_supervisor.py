"""Runs a camera's driver, and starts it again when it ends or gives no depth."""

from __future__ import annotations

import math
import os
import shlex
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from respicam_bringup import claims
from respicam_bringup.dds import dds_environment
from respicam_bringup.process import start_process
from respicam_bringup.settings import SupervisorSettings
from respicam_camera.adapter.settings import DEPTH_MESSAGES
from respicam_core.errors import InputError
from respicam_core.records import AlarmState, Fault, Notice, Patient, RegionSource, View
from respicam_core.ros.camera_subscription import CameraSubscription
from respicam_core.ros.conversions import message_class
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_core.stage import TICK_S
from respicam_core.topics import DEPTH_TOPIC

FIRST_BACK_OFF_S = 1.0
LONGEST_BACK_OFF_S = 8.0  # a camera that is plugged in again must not wait long
HEALTHY_AFTER_S = 60.0  # depth for this long ends the back-off
LONGEST_TURN_S = 5.0  # a Kinect's first capture takes up to 4 s
MOST_EXCUSED_S = 60.0  # of the wait for a first image, for a computer that is overloaded
OVERLOAD = 3  # threads that want to run, for each core
VIEW_S = 1.0  # with no view for this long, the region stage may be down while depth still comes
STOP_WITHIN_S = 3.0  # for the driver to release its camera, before it is killed


class DriverSupervisor(RecordNode[SupervisorSettings]):
    """The driver is waiting for its turn, running or stopping; `_step` is the present state."""

    def __init__(self, **options: Any) -> None:
        super().__init__("driver_supervisor", SupervisorSettings(), **options)
        if not self.settings.command:
            raise InputError("Give the driver's command line as the parameter `command`.")
        self._driver: subprocess.Popen[bytes] | None = None
        self._turn: socket.socket | None = None
        self._step, self._since_s = self._wait, time.monotonic()
        self._depth_s = self._view_s = -math.inf
        self._back_off_s = self._excused_s = self._ticked_s = 0.0
        self._restarts = 0
        self._stamp_s = 0.0
        self.advertise(Notice)
        self._is_idle = False
        self.listen(AlarmState, self._follow_clock)
        self.listen(Patient, self._follow_patient)
        kind = message_class(DEPTH_MESSAGES[self.settings.depth_type])
        self._depth = CameraSubscription(self, kind, DEPTH_TOPIC, self._on_depth, raw=True)
        self.listen(View, self._on_view)
        self.every(TICK_S, self._tick)

    def destroy_node(self) -> None:
        """Stop the driver, by force if need be."""
        if self._driver:
            self._signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                self._driver.wait(STOP_WITHIN_S)
            self._signal(signal.SIGKILL)
        super().destroy_node()

    def _follow_clock(self, state: AlarmState) -> None:
        self._stamp_s = state.stamp_s

    def _follow_patient(self, patient: Patient) -> None:
        self._is_idle = patient.idle

    def _on_depth(self, _: object) -> None:
        self._depth_s = time.monotonic()
        self.diagnostics.throughput.count(math.nan)

    def _on_view(self, view: View) -> None:
        if view.fault is not Fault.NO_DEPTH and view.source is not RegionSource.PICTURE:
            self._on_depth(view)
            self._view_s = self._depth_s

    def _tick(self) -> None:
        """Taking the images costs a fifth of a bed's CPU, so the region's word for them will do."""
        now_s = time.monotonic()
        if self._is_idle:  # nobody asks for depth, so none is missed
            self._depth_s = self._view_s = now_s
        self._depth.set_wanted(now_s - self._view_s > min(VIEW_S, self.settings.no_depth_s / 4))
        self._step(now_s)
        self._ticked_s = now_s

    def _wait(self, now_s: float) -> None:
        if now_s - self._since_s < self._back_off_s:
            return
        # Drivers that start together contend for the computer's cameras, so they take turns.
        if turn := claims.take("a driver's turn to start"):
            self._turn = turn
            environment = os.environ | dds_environment(self.settings)
            self._driver = start_process(
                shlex.split(self.settings.command), signal.SIGKILL, env=environment
            )
            self._step, self._since_s, self._excused_s = self._run, now_s, 0.0

    def _run(self, now_s: float) -> None:
        assert self._driver
        has_given_depth = self._depth_s > self._since_s
        if has_given_depth or now_s - self._since_s > LONGEST_TURN_S:
            self._end_turn()
        if has_given_depth:
            self.diagnostics.problem = ""
            if self._depth_s - self._since_s > HEALTHY_AFTER_S:
                self._back_off_s = 0.0
        # Each failed start gives the next one longer, in case the camera is only slow.
        patience_s = self.settings.no_depth_s + (0 if has_given_depth else self._back_off_s)
        if not has_given_depth:
            if _is_overloaded():  # as when a ward starts; a restart would only add to the load
                self._excused_s = min(self._excused_s + now_s - self._ticked_s, MOST_EXCUSED_S)
            patience_s += self._excused_s
        if (status := self._driver.poll()) is not None:
            self._give_up(now_s, f"ended with status {status}")
        elif now_s - max(self._depth_s, self._since_s) > patience_s:
            self._give_up(now_s, f"gave no depth for {patience_s:.0f} s")

    def _give_up(self, now_s: float, cause: str) -> None:
        self._back_off_s = min(max(FIRST_BACK_OFF_S, 2 * self._back_off_s), LONGEST_BACK_OFF_S)
        self._restarts += 1
        news = (
            f"The camera's driver {cause}, and starts again in {self._back_off_s:g} s. "
            "Check the camera's power, cable and serial number."
        )
        self.get_logger().error(news)
        if not self.diagnostics.problem:  # one line in the alarm log for each outage
            self.emit([Notice(stamp_s=self._stamp_s, kind="driver_restarted", message=news)])
        self.diagnostics.problem = news
        self.diagnostics.values["restarts"] = str(self._restarts)
        self._signal(signal.SIGINT)
        self._step, self._since_s = self._stop, now_s

    def _stop(self, now_s: float) -> None:
        assert self._driver
        if self._driver.poll() is not None or now_s - self._since_s > STOP_WITHIN_S:
            self._signal(signal.SIGKILL)  # also for whatever it started
            self._end_turn()
            self._driver, self._step, self._since_s = None, self._wait, now_s

    def _end_turn(self) -> None:
        if self._turn:
            self._turn.close()
        self._turn = None

    def _signal(self, number: int) -> None:
        assert self._driver
        with suppress(ProcessLookupError):
            os.killpg(self._driver.pid, number)


def _is_overloaded() -> bool:
    runnable = Path("/proc/loadavg").read_text().split()[3].partition("/")[0]
    return int(runnable) > OVERLOAD * (os.cpu_count() or 1)


make_node = DriverSupervisor


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
