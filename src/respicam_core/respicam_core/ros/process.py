"""The life of a process that hosts nodes."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from contextlib import suppress

import cv2
import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node

from respicam_core.errors import InputError


def spin(*make_nodes: Callable[[], Node]) -> None:
    """Runs nodes until Ctrl-C, SIGTERM or SystemExit. Bad input ends it with status 2."""
    cv2.setNumThreads(1)  # the graph is parallel by node; idle worker threads only burn time
    rclpy.init()
    executor = SingleThreadedExecutor()
    nodes = []
    try:
        with suppress(KeyboardInterrupt, ExternalShutdownException):
            for make_node in make_nodes:
                nodes.append(make_node())
                executor.add_node(nodes[-1])
            executor.spin()
    except InputError as error:
        print(f"respicam: {error}", file=sys.stderr)
        sys.exit(2)
    except Exception:
        if rclpy.ok():  # otherwise a callback was cut short by the shutdown
            raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut a file short
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()
