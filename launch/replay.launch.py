"""The live graph on a recording.

ros2 launch respicam_bringup replay.launch.py input:=night1
"""

from launch import LaunchDescription

from respicam_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("replay")
