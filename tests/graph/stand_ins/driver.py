"""Stands in for the three makers' drivers, and does what their sources say they do.

Parameters have fixed types, so a wrong one ends the driver. Without a serial it takes the first
camera. Started with no camera, it stays alive with no images; it ends if its camera is unplugged.
A camera is plugged in while the folder USB_BUS holds a file named by its serial, whose text is the
distance that it sees.
"""

import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException

from respicam_core.camera import CameraModel
from respicam_core.messages.frames import frame_messages
from respicam_core.records import Frame
from respicam_core.ros.conversions import build

PACKAGE = Path(sys.argv[0]).parent.name
SERIAL, FPS, PREFIX = {
    "azure_kinect_ros_driver": ("sensor_sn", "fps", ""),
    "orbbec_camera": ("serial_number", "depth_fps", ""),
    "realsense2_camera": ("serial_no", "unused_fps", "~/"),
}[PACKAGE]
DEFAULTS = {SERIAL: "", FPS: 5, "enumerate_net_device": False, "gain": 1.0, "label": ""}

rclpy.init()
node = rclpy.create_node("driver")
values = {name: node.declare_parameter(name, value).value for name, value in DEFAULTS.items()}
bus = Path(os.environ["USB_BUS"])
with (bus.parent / "starts.jsonl").open("a") as log:
    print(json.dumps({"at_s": time.time(), "pid": os.getpid(), **values}), file=log)
plugged = [each for each in sorted(bus.iterdir()) if values[SERIAL] in ("", each.name)]
publishers, noise = {}, np.random.default_rng(0)


def capture():
    if not plugged[0].exists():
        sys.exit("Failed to poll cameras")
    depth = noise.integers(0, 3, (48, 64), np.uint16) + int(plugged[0].read_text())
    frame = Frame(stamp_s=time.time(), camera=CameraModel(64, 48, 60, 60, 32, 24), depth_mm=depth)
    for topic, message in frame_messages(build, frame).items():
        name = PREFIX + topic.replace("image_raw", "image_rect_raw" if PREFIX else "image_raw")
        if name not in publishers:
            publishers[name] = node.create_publisher(type(message), name, 1)
        if publishers[name].get_subscription_count():
            publishers[name].publish(message)


if plugged:
    time.sleep(1.0 if SERIAL == "sensor_sn" else 0)  # a Kinect takes a while to open
    node.create_timer(1 / values[FPS], capture)
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
