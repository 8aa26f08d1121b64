"""The life of a process that hosts nodes."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack

import cv2
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from respicam_core.errors import InputError


def spin(*make_nodes: Callable[[], Node]) -> None:
    """Runs nodes until Ctrl-C, SIGTERM or SystemExit. Bad input ends it with status 2."""
    cv2.setNumThreads(1)  # the graph is parallel by node; idle worker threads only burn time
    # A signal is only noted, so that it never cuts a callback, or a file, short.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    with ExitStack() as stack:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        executor = SingleThreadedExecutor()
        try:
            for make_node in make_nodes:
                node = make_node()
                stack.callback(node.destroy_node)
                executor.add_node(node)
            while not signals:
                executor.spin_once()  # each node's diagnostics wake it at least once a second
        except InputError as error:
            print(f"respicam: {error}", file=sys.stderr)
            sys.exit(2)
