"""Stands in for `ros2 launch FILE NAME:=VALUE ...`, on a Python that has no package installed."""

import os
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace


def get_package_prefix(package):
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(os.pathsep)
    return next(each for each in prefixes if Path(each, "lib", package).is_dir())


actions = dict.fromkeys(("DeclareLaunchArgument", "OpaqueFunction", "Shutdown"), SimpleNamespace)
sys.modules |= {
    "ament_index_python": SimpleNamespace(get_package_prefix=get_package_prefix),
    "launch": SimpleNamespace(LaunchDescription=list),
    "launch.actions": SimpleNamespace(**actions),
    "launch_ros.actions": SimpleNamespace(Node=SimpleNamespace),
}
file, *given = sys.argv[1:]
*arguments, start = runpy.run_path(file)["generate_launch_description"]()
assert all(each.description for each in arguments)
values = {each.name: each.default_value for each in arguments}
values |= dict(each.split(":=") for each in given)
(node,) = start.function(SimpleNamespace(launch_configurations=values))
path = Path(get_package_prefix(node.package), "lib", node.package, node.executable)
os.execv(path, [path, *node.arguments, "--ros-args", "-r", "vitals:=renamed"])
