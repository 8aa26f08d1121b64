"""Stands in for `ros2 topic echo`: `plain_node.py TOPIC SECONDS` says whether it hears alarms."""

import os
import sys
import time

for name in ("FASTRTPS_DEFAULT_PROFILES_FILE", "RMW_FASTRTPS_USE_QOS_FROM_XML"):
    os.environ.pop(name, None)  # what a probe in the test's process has left

import rclpy  # noqa: E402
from respicam_msgs.msg import AlarmState  # noqa: E402

rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node, heard = rclpy.create_node("plain"), []
node.create_subscription(AlarmState, sys.argv[1], lambda each: heard.append(each), 1)
until_s = time.monotonic() + float(sys.argv[2])
while not heard and time.monotonic() < until_s:
    rclpy.spin_once(node, timeout_sec=0.1)
print("heard" if heard else "nothing")
