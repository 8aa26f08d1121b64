"""The live graph on a simulated patient.

ros2 launch respicam_bringup demo.launch.py
"""

from launch import LaunchDescription

from respicam_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("demo")
