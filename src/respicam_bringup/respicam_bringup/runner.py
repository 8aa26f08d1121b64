"""Starts a graph's processes and keeps them running, with no need of `ros2 launch`."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from respicam_bringup.occupancy import hold_claims
from respicam_bringup.process import RESPAWN_DELAY_S, Process, start_process

BAD_INPUT = 2
START_UP_S = 20.0  # bad input this early ends the graph; later, nothing may end the monitoring
DRAIN_S = 1.0  # for the last frames of a replay to pass through
STOP_WITHIN_S = 8.0
_POLL_S = 0.1


class Child:
    """One process, and how to start it again."""

    def __init__(self, process: Process, parameter_file: Path, output: int | None) -> None:
        self.process = process
        self._output = output
        self.restart_at_s = math.inf
        self._command = process.command(process.written_parameter_files(parameter_file))

    @property
    def label(self) -> str:
        """The process's namespace and executable, for messages."""
        return f"{self.process.namespace.rstrip('/')}/{self.process.executable}"

    def start(self) -> None:
        """Start the process."""
        self.restart_at_s = math.inf
        environment = os.environ | self.process.environment()
        self.popen = start_process(self._command, env=environment, stdout=self._output)


class Runner:
    """A context in which the processes run. On leaving it, none is left."""

    def __init__(self, processes: Sequence[Process], output: int | None = None) -> None:
        for process in processes:
            process.path()  # say what is missing before anything starts
        self._folder = tempfile.TemporaryDirectory(prefix="respicam-")
        self.children = [
            Child(process, Path(self._folder.name, f"{index}.yaml"), output)
            for index, process in enumerate(processes)
        ]

    def __enter__(self) -> Self:
        self._began_s = time.monotonic()
        for child in self.children:
            child.start()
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
        self._folder.cleanup()

    def poll(self) -> int | None:
        """Respawns what has died. Gives an exit status once the graph is over."""
        now_s = time.monotonic()
        for child in self.children:
            if (status := child.popen.poll()) is None:
                continue
            if child.process.ends_graph:
                return status if status >= 0 else 1
            if status == BAD_INPUT and now_s - self._began_s < START_UP_S:
                return status
            if now_s >= child.restart_at_s:
                child.start()
            elif child.process.respawn and math.isinf(child.restart_at_s):
                news = f"respicam: {child.label} ended with status {status}; starting it again"
                print(news, file=sys.stderr)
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
