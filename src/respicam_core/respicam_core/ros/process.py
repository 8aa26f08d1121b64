"""The life of a process that hosts nodes."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any

import rclpy
from rclpy.executors import Executor
from rclpy.experimental import EventsExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from respicam_core.errors import InputError
from respicam_core.hang_timer import HANG_VARIABLE, HangTimer
from respicam_core.ros.multicast import hear_only_joined_interfaces

LOOK_UP_S = 0.5  # at most, between two looks for a signal
START_UP_FACTOR = 8  # making a node may take this many times as long as a callback
_errors: list[BaseException] = []


def end(status: int) -> None:
    """Have the process end after this callback. The executor would log an exit as a crash."""
    _errors.append(SystemExit(status))


def with_info(callback: Callable[[Any, Any], None]) -> Callable[..., None]:
    """Wrap a callback of a message and its info, which rclpy 7.1.6's executor gives as a pair."""

    def signature(message: Any, info: Any) -> None: ...

    @wraps(signature)
    def take(*taken: Any) -> None:
        callback(*(taken if len(taken) == 2 else taken[0]))

    return take


@contextmanager
def handing_on_errors(executor: object) -> Iterator[None]:
    """Have `spin` raise a task's error, of which its executor would crash (ros2/rclpy#1641)."""
    try:
        yield
    except Exception as error:
        if isinstance(executor, Executor):  # a user's own, which the EventsExecutor is not
            raise
        _errors.append(error)


def spin(*make_nodes: Callable[[], Node], then: Callable[[Any], None] = lambda _: None) -> None:
    """Runs nodes until Ctrl-C, SIGTERM or `end`. Bad input ends it with status 2.

    `then` is given the nodes before they run. Under a launcher that respawns it, the process is
    killed if its callbacks stand still.
    """
    os.umask(0o077)  # whatever a node writes is about a patient
    hang_s, timer = int(os.environ.get(HANG_VARIABLE) or 0), HangTimer()
    timer.restart(START_UP_FACTOR * hang_s)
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
            then(nodes)
            hear_only_joined_interfaces()
            if cv2 := sys.modules.get("cv2"):  # only nodes that look at pictures load it
                cv2.setNumThreads(1)  # the graph is parallel by node; idle threads only burn time
            executor = EventsExecutor()
            for node in nodes:
                executor.add_node(node)
            while not signals:
                executor.spin_once(LOOK_UP_S)
                timer.restart(hang_s)
                if _errors:
                    raise _errors[0]
        except InputError as error:
            print(f"respicam: {error}", file=sys.stderr)
            sys.exit(2)
        finally:
            timer.restart(START_UP_FACTOR * hang_s)  # closing a large bag takes time
