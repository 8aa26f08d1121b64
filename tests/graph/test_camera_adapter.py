"""Each kind of depth, through the camera_adapter node."""

import array
import struct
from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_bringup.graph import bed_graph
from respicam_bringup.options import MonitorOptions
from respicam_core.camera import CameraModel
from respicam_core.messages.camera_info import camera_info_message, camera_of
from respicam_core.messages.header import header_message
from respicam_core.messages.images import depth_mm_of, image_message
from respicam_core.topics import Delivery

pytestmark = pytest.mark.ros
RAW = CameraModel(80, 60, 70.0, 71.0, 41.0, 29.0, (-0.2, 0.05, 0.0, 0.0, 0.0))
DEPTH_MM = np.random.default_rng(0).integers(900, 1100, (60, 80), np.uint16)
DEPTH_MM[:3] = 0


def test_compressed_clouds_rectified_and_miscalibrated_depth_come_out_plain(ros, tmp_path):
    from respicam_core.ros.conversions import build

    header = header_message(build, 100.0, "optical")
    info = camera_info_message(build, header, RAW)
    info.p[0] = 55.0
    png = struct.pack("<iff", 0, 0, 0) + cv2.imencode(".png", DEPTH_MM)[1].tobytes()
    points = np.full((60, 80, 4), np.nan, np.float32)
    points[3:, :, :3] = RAW.points_mm(DEPTH_MM)[3:] / 1000
    fields = [
        build("sensor_msgs/msg/PointField", name=name, offset=4 * n, datatype=7, count=1)
        for n, name in enumerate("xyz")
    ]
    layout = {"height": 60, "width": 80, "fields": fields, "point_step": 16, "row_step": 1280}
    (tmp_path / "lens.yaml").write_text(
        "{image_width: 80, image_height: 60, camera_matrix: {data: [9, 0, 8, 0, 9, 7, 0, 0, 1]}}"
    )
    sent = {
        "/png/image_raw/compressedDepth": build(
            "sensor_msgs/msg/CompressedImage",
            header=header,
            format="16UC1; compressedDepth png",
            data=array.array("B", png),
        ),
        "/cloud/points": build(
            "sensor_msgs/msg/PointCloud2", header=header, data=points.view("u1").ravel(), **layout
        ),
        "/rect/image_rect": image_message(build, header, DEPTH_MM),
        "/fine/image_raw": image_message(build, header, DEPTH_MM * 4),
    }
    flags = {"fine": {"depth_unit_mm": "0.25", "camera_info": str(tmp_path / "lens.yaml")}}
    probe, heard, publications = ros.probe(), {}, []
    for topic, message in sent.items():
        bed = topic.split("/")[1]
        (file := tmp_path / f"{bed}.yaml").write_text(f"topics: {{depth: {topic}}}")
        options = MonitorOptions(camera=str(file), age="1m", namespace=bed, **flags.get(bed, {}))
        adapter, region, *_ = bed_graph(options.changed({"composed": False}))
        ros.start(adapter)
        heard[bed] = [
            probe.collect_messages(kind, f"{bed}/{region.remaps[name]}", Delivery.STREAM)
            for kind, name in (
                ("sensor_msgs/msg/Image", "depth/image_raw"),
                ("sensor_msgs/msg/CameraInfo", "depth/camera_info"),
            )
        ]
        for name, each in ((f"/{bed}/camera_info", info), (topic, message)):
            publications.append((probe.node.create_publisher(type(each), name, 1), each))
    probe.node.every(0.1, lambda: [publisher.publish(each) for publisher, each in publications])
    probe.wait_for(lambda: all(images and infos for images, infos in heard.values()), 60)

    for images, _ in heard.values():
        np.testing.assert_allclose(depth_mm_of(images[-1]), DEPTH_MM, atol=0.01)
    cameras = {bed: camera_of(infos[-1]) for bed, (_, infos) in heard.items()}
    assert cameras["png"] == RAW
    assert cameras["rect"] == replace(RAW, fx=55.0, distortion=())
    assert cameras["fine"] == CameraModel(80, 60, 9, 9, 8, 7)
    np.testing.assert_allclose(cameras["cloud"].footprints(), RAW.footprints(), rtol=1e-3)
