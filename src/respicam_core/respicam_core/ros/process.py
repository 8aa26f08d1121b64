"""The life of a process that hosts nodes."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack

import cv2
import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from respicam_core.errors import InputError
from respicam_core.hang_timer import HANG_VARIABLE, HangTimer
from respicam_core.ros.executor import Executor

START_UP_FACTOR = 8  # making the nodes may take this many times as long as a callback


def spin(*make_nodes: Callable[[], Node]) -> None:
    """Runs nodes until Ctrl-C, SIGTERM or SystemExit. Bad input ends it with status 2.

    Under a launcher that respawns it, the process is killed if its callbacks stand still.
    """
    hang_s, timer = int(os.environ.get(HANG_VARIABLE) or 0), HangTimer()
    timer.restart(START_UP_FACTOR * hang_s)
    cv2.setNumThreads(1)  # the graph is parallel by node; idle worker threads only burn time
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
            executor = Executor(nodes)
            while not signals:
                executor.spin_once()
                timer.restart(hang_s)
        except InputError as error:
            print(f"respicam: {error}", file=sys.stderr)
            sys.exit(2)
        finally:
            timer.restart(START_UP_FACTOR * hang_s)  # closing a large bag takes time
