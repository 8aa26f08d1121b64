"""The life of a process that hosts nodes."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from respicam_core.errors import InputError
from respicam_core.hang_timer import HANG_VARIABLE, HangTimer
from respicam_core.ros.executor import Executor
from respicam_core.ros.multicast import hear_only_joined_interfaces
from respicam_core.signal.pacing import Pacer

TRIM_EVERY_S = 10.0  # of the heap, which would keep all that a search or a review once needed
START_UP_FACTOR = 8  # making a node may take this many times as long as a callback


def spin(*make_nodes: Callable[[], Node]) -> None:
    """Runs nodes until Ctrl-C, SIGTERM or SystemExit. Bad input ends it with status 2.

    Under a launcher that respawns it, the process is killed if its callbacks stand still.
    """
    os.umask(0o077)  # whatever a node writes is about a patient
    hang_s, timer = int(os.environ.get(HANG_VARIABLE) or 0), HangTimer()
    timer.restart(START_UP_FACTOR * hang_s)
    # ROS's messages import their own code generator, and do without it if they cannot.
    sys.modules.setdefault("rosidl_generator_py.generate_py_impl", None)  # type: ignore[arg-type]
    # A signal is only noted, so that it never cuts a callback, or a file, short.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    with ExitStack() as stack:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        nodes: list[Node] = []
        try:
            for make_node in make_nodes:
                nodes.append(make_node())
                stack.callback(nodes[-1].destroy_node)
                timer.restart(START_UP_FACTOR * hang_s)
            hear_only_joined_interfaces()
            if cv2 := sys.modules.get("cv2"):  # only nodes that look at pictures load it
                cv2.setNumThreads(1)  # the graph is parallel by node; idle threads only burn time
            executor, trims = Executor(nodes), Pacer(TRIM_EVERY_S)
            while not signals:
                executor.spin_once()
                timer.restart(hang_s)
                if trims.is_due(time.monotonic()):
                    ctypes.CDLL(None).malloc_trim(0)
        except InputError as error:
            print(f"respicam: {error}", file=sys.stderr)
            sys.exit(2)
        finally:
            timer.restart(START_UP_FACTOR * hang_s)  # closing a large bag takes time
