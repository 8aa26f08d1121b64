"""The live graph on a camera.

ros2 launch respicam_bringup monitor.launch.py camera:=kinect age:=9m
"""

from launch import LaunchDescription

from respicam_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("monitor")
