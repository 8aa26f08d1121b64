"""Gives `ros2 launch` the same graphs that the runner starts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from respicam_bringup.process import RESPAWN_DELAY_S, Process, environment
from respicam_bringup.runner import DRAIN_S
from respicam_core.settings import Declaration, Settings

OptionsT = TypeVar("OptionsT", bound=Settings)


def describe(defaults: OptionsT, graph: Callable[[OptionsT], Sequence[Process]]) -> Any:
    """A launch description with an argument for each option."""
    declarations = defaults.declarations()

    def nodes(context: Any) -> list[Node]:
        given = {name: context.launch_configurations[name] for name in declarations}
        return [_node(process) for process in graph(defaults.changed(given))]

    arguments = [_argument(name, declaration) for name, declaration in declarations.items()]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def _argument(name: str, declaration: Declaration) -> DeclareLaunchArgument:
    default = "" if declaration.optional else str(declaration.default)
    return DeclareLaunchArgument(
        name,
        default_value=default.lower() if isinstance(declaration.default, bool) else default,
        description=f"{declaration.description} ({declaration.allowed})",
    )


def _node(process: Process) -> Node:
    process.path()  # our message for a missing driver says how to get it
    # Wrapped, or launch would read a subject such as 007 as a number.
    values = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in process.parameters.items()
    }
    stop_all = TimerAction(period=DRAIN_S, actions=[Shutdown(reason="the recording has ended")])
    return Node(
        package=process.package,
        executable=process.executable,
        name=process.name,
        namespace=process.namespace,
        parameters=[*map(str, process.parameter_files), *[values] * bool(values)],
        remappings=list(process.remaps.items()),
        arguments=list(process.arguments),
        additional_env=environment(),
        output="screen",
        respawn=process.respawn,
        respawn_delay=RESPAWN_DELAY_S,
        on_exit=[stop_all] if process.ends_graph else None,
    )
