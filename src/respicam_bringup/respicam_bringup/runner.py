"""Starts a graph's processes and keeps them running, for the command and for `ros2 launch`."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from respicam_alarm.timeline import SILENCE_S
from respicam_bringup.dds import OPEN_NOTICE, dds_environment, make_shared_memory_private
from respicam_bringup.occupancy import hold_claims
from respicam_bringup.process import Process, start_process
from respicam_bringup.relay import Relay
from respicam_core.hang_timer import HANG_VARIABLE

BAD_INPUT = 2
START_UP_S = 20.0  # bad input this early ends the graph; later, nothing may end the monitoring
DRAIN_S = 1.0  # for the last frames of a replay to pass through
STOP_WITHIN_S = 8.0
# However quickly a process starts, its crash must sound, and a pause under way be carried over.
RESPAWN_DELAY_S = SILENCE_S
HANG_S = 8  # a node whose callbacks stand still for this long is killed, and so respawned
DEFAULT_ENVIRONMENT = {
    "MALLOC_ARENA_MAX": "1",  # each of DDS's threads would keep a heap of its own
    "OMP_NUM_THREADS": "1",  # idle BLAS threads spin, and our matrices are small
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONUNBUFFERED": "1",
    HANG_VARIABLE: str(HANG_S),
}
_POLL_S = 0.1


class Child:
    """One process, and how to start it again."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.restart_at_s = math.inf
        self._command = process.command()

    @property
    def label(self) -> str:
        """The process's namespace and executables, for messages."""
        names = "+".join(node.executable for node in self.process.nodes)
        return f"{self.process.namespace.rstrip('/')}/{names}"

    def start(self, stdout: int, stderr: int) -> None:
        """Start the process."""
        process = self.process
        environment = {
            **DEFAULT_ENVIRONMENT,
            **os.environ,
            **dds_environment(process.dds),
            **({} if process.respawn else {HANG_VARIABLE: "0"}),
        }
        self.popen = start_process(self._command, env=environment, stdout=stdout, stderr=stderr)
        self.restart_at_s = math.inf


class Runner:
    """A context in which the processes run. On leaving it, none is left."""

    def __init__(self, processes: Sequence[Process], *, quiet: bool = False) -> None:
        self.children = [Child(process) for process in processes]
        self._quiet = quiet

    def __enter__(self) -> Self:
        self._began_s = time.monotonic()
        self._output, self._errors = Relay(1), Relay(2)
        if any(child.process.dds.network for child in self.children):
            self._errors.say(OPEN_NOTICE)
        for child in self.children:
            self._start(child)
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.children:
            child.popen.terminate()
            child.popen.send_signal(signal.SIGCONT)  # a stopped one would not notice
        deadline_s = time.monotonic() + STOP_WITHIN_S
        for child in self.children:
            with suppress(subprocess.TimeoutExpired):
                child.popen.wait(max(0.0, deadline_s - time.monotonic()))
            child.popen.kill()
            child.popen.wait()
        self._output.close()
        self._errors.close()

    def _start(self, child: Child) -> None:
        child.start(subprocess.DEVNULL if self._quiet else self._output.fd, self._errors.fd)

    def poll(self) -> int | None:
        """Respawns what has died. Gives an exit status once the graph is over."""
        now_s = time.monotonic()
        make_shared_memory_private()
        for child in self.children:
            if (status := child.popen.poll()) is None:
                continue
            if child.process.ends_graph:
                return status if status >= 0 else 1
            if status == BAD_INPUT and now_s - self._began_s < START_UP_S:
                return status
            if now_s >= child.restart_at_s:
                with suppress(OSError):  # as with no memory to spare; it is tried again
                    self._start(child)
            elif child.process.respawn and math.isinf(child.restart_at_s):
                news = f"respicam: {child.label} ended with status {status}; starting it again"
                self._errors.say(news)
                child.restart_at_s = now_s + RESPAWN_DELAY_S
        return None


def run(processes: Sequence[Process], seconds: float = math.inf) -> int:
    """Runs a graph until it ends, the time is up or a signal comes. Gives the exit status."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, lambda received, _: signals.append(received))
    deadline_s = time.monotonic() + seconds
    with hold_claims(processes), Runner(processes) as runner:
        while not signals and time.monotonic() < deadline_s:
            if (status := runner.poll()) is not None:
                time.sleep(DRAIN_S if status == 0 and len(processes) > 1 else 0)
                return status
            time.sleep(_POLL_S)
    return 0
