"""One graph for each bed of a list, and a page that shows them all.

ros2 launch respicam_bringup ward.launch.py ward_file:=config/ward.yaml
"""

from launch import LaunchDescription

from respicam_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("ward")
