"""The live graph on a simulated patient.

ros2 launch respicam_bringup demo.launch.py
"""

from launch import LaunchDescription

from respicam_bringup.graph import bed_graph
from respicam_bringup.launching import describe
from respicam_bringup.options import DemoOptions


def generate_launch_description() -> LaunchDescription:
    return describe(DemoOptions(), bed_graph)
