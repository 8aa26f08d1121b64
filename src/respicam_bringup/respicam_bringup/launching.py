"""Gives `ros2 launch` the same graphs, and the same runner, as the `respicam` command.

Ubuntu's `ros2` runs on the system's Python, which lacks our dependencies. So this module imports
nothing of ours, and leaves all to the executable `launcher`, which has the build's Python.
"""

from __future__ import annotations

import json
import subprocess
from pathlib import Path
from typing import Any

from ament_index_python import get_package_prefix
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

PACKAGE, EXECUTABLE = "respicam_bringup", "launcher"
STOP_WITHIN_S = 12  # the runner gives its nodes 8 s to close their files


def describe(graph: str) -> Any:
    """Return the launch description of a graph, with an argument for each of its options."""
    launcher = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, EXECUTABLE)
    arguments = json.loads(subprocess.check_output([launcher, graph]))

    def start(context: Any) -> list[Node]:
        given = {each["name"]: context.launch_configurations[each["name"]] for each in arguments}
        runner = Node(
            package=PACKAGE,
            executable=EXECUTABLE,
            exec_name="respicam",
            arguments=[graph, json.dumps(given)],
            output="screen",
            sigterm_timeout=str(STOP_WITHIN_S),
            on_exit=_end_launch,
        )
        return [runner]

    declared = [DeclareLaunchArgument(**each) for each in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _end_launch(exited: Any, context: Any) -> list[Shutdown]:
    if context.is_shutdown:
        return []
    if exited.returncode:  # only an error gives `ros2 launch` a status other than 0
        raise RuntimeError(f"respicam ended with status {exited.returncode}; see above.")
    return [Shutdown(reason="respicam has ended")]
