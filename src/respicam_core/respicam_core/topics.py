"""Each kind of record has one topic. Names are relative, so that a bed is a namespace."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import StrEnum

from respicam_core import records

DEPTH_TOPIC = "depth/image_raw"
CAMERA_INFO_TOPIC = "depth/camera_info"
INFRARED_TOPIC = "ir/image_raw"
COLOUR_TOPIC = "color/image_raw"
# A std_msgs/String on which whatever brings alarms to a person gives its name, once a second.
LISTENERS_TOPIC = "alarm/listeners"
SECOND_CAMERA_NAMESPACE = "second"
ADAPTED_NAMESPACE = "adapted"  # where camera_adapter publishes
JSON_MESSAGE = "std_msgs/msg/String"
ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class Delivery(StrEnum):
    """The QoS profiles, by purpose."""

    SENSOR = "sensor"  # best effort, so that it hears any driver
    DRIVER = "driver"  # reliable, as the camera drivers publish
    STREAM = "stream"  # reliable, with a few seconds of queue
    LATCHED = "latched"  # reliable; a late subscriber gets the last
    LOG = "log"  # reliable; a late subscriber gets the recent past
    DISPLAY = "display"  # best effort, newest only: a slow viewer holds nothing up


@dataclass(frozen=True)
class Topic:
    """A topic's name, its message type, and how it is delivered."""

    name: str
    message: str
    delivery: Delivery


def _own(name: str, message: str, delivery: Delivery = Delivery.STREAM) -> Topic:
    return Topic(name, f"respicam_msgs/msg/{message}", delivery)


def _display(name: str, message: str = "sensor_msgs/msg/Image") -> Topic:
    return Topic(name, message, Delivery.DISPLAY)


TF_TOPIC = Topic("/tf", "tf2_msgs/msg/TFMessage", Delivery.STREAM)

# Small enough to record all night.
RESULT_TOPICS: dict[type[records.Record], Topic] = {
    records.View: _own("view", "View"),
    records.BodyView: _own("body", "BodyView"),
    records.VolumeSample: _own("volume", "VolumeSample"),
    records.VolumeAccuracy: _own("volume_accuracy", "VolumeAccuracy"),
    records.WaveformSample: _own("waveform", "WaveformSample"),
    records.Breath: _own("breaths", "Breath"),
    records.Vitals: _own("vitals", "Vitals"),
    records.Asynchrony: _own("asynchrony", "Asynchrony"),
    records.SurfaceMotion: _own("surface_motion", "SurfaceMotion"),
    records.MarkerBelts: _own("marker_belts", "MarkerBelts"),
    records.ImageMotion: _own("ir_motion", "ImageMotion"),
    records.FusedVitals: _own("fused_vitals", "FusedVitals"),
    records.Notice: _own("notices", "Notice"),
    records.AlarmEvent: _own("events", "AlarmEvent", Delivery.LOG),
    records.AlarmState: _own("alarms", "AlarmState", Delivery.LATCHED),
    records.Patient: _own("patient", "Patient", Delivery.LATCHED),
    records.DrawnRegion: _own("drawn_region", "DrawnRegion", Delivery.LATCHED),
}

TOPICS: dict[type[records.Record], Topic] = {
    records.TorsoFrame: _own("torso", "TorsoFrame"),
    records.SecondTorsoFrame: _own(f"{SECOND_CAMERA_NAMESPACE}/torso", "TorsoFrame"),
    records.MaskedFrame: _own("masked", "MaskedFrame"),
    **RESULT_TOPICS,
    records.BedsideAction: _own("replay/actions", "BedsideAction"),
    records.ReplayState: _own("replay", "ReplayState", Delivery.LATCHED),
    records.RegionPicture: _display("region/image"),
    records.DepthPicture: _display("region/depth_image"),
    records.MotionPicture: _display("motion/image"),
    records.MagnifiedPicture: _display("magnified/image"),
    records.MotionCloud: _display("motion_cloud", "sensor_msgs/msg/PointCloud2"),
    records.BreathCloud: _display("breath_cloud", "sensor_msgs/msg/PointCloud2"),
    records.MotionDrawing: _display("motion_markers", "visualization_msgs/msg/MarkerArray"),
    records.MeshDrawing: _display("mesh_markers", "visualization_msgs/msg/MarkerArray"),
}


def topic_of(kind: type[records.Record]) -> Topic:
    """Return a record's topic. A user's own class, such as `SighCount`, gets `user/sigh_count`."""
    if kind in TOPICS:
        return TOPICS[kind]
    name = "user/" + re.sub(r"(?<=[a-z\d])(?=[A-Z])", "_", kind.__name__).lower()
    for base, like in (
        (records.Picture, records.RegionPicture),
        (records.Cloud, records.MotionCloud),
        (records.Drawing, records.MotionDrawing),
    ):
        if issubclass(kind, base):
            return _display(name, TOPICS[like].message)
    return Topic(name, JSON_MESSAGE, Delivery.STREAM)
