"""Gives `ros2 launch` the same graphs that the runner starts."""

from __future__ import annotations

import atexit
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node

from respicam_bringup.occupancy import hold_claims
from respicam_bringup.process import RESPAWN_DELAY_S, Process
from respicam_bringup.runner import DRAIN_S
from respicam_core.settings import Declaration, Settings

OptionsT = TypeVar("OptionsT", bound=Settings)


def describe(defaults: OptionsT, graph: Callable[[OptionsT], Sequence[Process]]) -> Any:
    """A launch description with an argument for each option."""
    declarations = defaults.declarations()

    def nodes(context: Any) -> list[Node]:
        given = {name: context.launch_configurations[name] for name in declarations}
        processes = graph(defaults.changed(given))
        held = hold_claims(processes)
        atexit.register(held.close)
        folder = held.enter_context(tempfile.TemporaryDirectory(prefix="respicam-"))
        return [_node(each, Path(folder, f"{n}.yaml")) for n, each in enumerate(processes)]

    arguments = [_argument(name, declaration) for name, declaration in declarations.items()]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def _argument(name: str, declaration: Declaration) -> DeclareLaunchArgument:
    default = "" if declaration.optional else str(declaration.default)
    return DeclareLaunchArgument(
        name,
        default_value=default.lower() if isinstance(declaration.default, bool) else default,
        description=f"{declaration.description} ({declaration.allowed})",
    )


def _node(process: Process, parameter_file: Path) -> Node:
    stop_all = TimerAction(period=DRAIN_S, actions=[Shutdown(reason="the recording has ended")])
    return Node(
        package=process.package,
        executable=process.executable,
        name=process.name,
        namespace=process.namespace,
        # Our own file, since the one that launch writes turns a subject such as 008 into a number.
        parameters=list(map(str, process.written_parameter_files(parameter_file))),
        remappings=list(process.remaps.items()),
        arguments=list(process.arguments),
        additional_env=process.environment(),
        output="screen",
        respawn=process.respawn,
        respawn_delay=RESPAWN_DELAY_S,
        on_exit=[stop_all] if process.ends_graph else None,
    )
