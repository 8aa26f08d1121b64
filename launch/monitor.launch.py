"""The live graph on a camera.

ros2 launch respicam_bringup monitor.launch.py camera:=kinect age:=9m
"""

from launch import LaunchDescription

from respicam_bringup.graph import bed_graph
from respicam_bringup.launching import describe
from respicam_bringup.options import MonitorOptions


def generate_launch_description() -> LaunchDescription:
    return describe(MonitorOptions(), bed_graph)
