"""Small clips, bags of them as other programs write them, and a reader of waveforms."""

import struct
from pathlib import Path

import cv2
import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from respicam_core.camera import CameraModel
from respicam_core.messages.camera_info import camera_info_message
from respicam_core.messages.definitions import build
from respicam_core.messages.header import header_message
from respicam_core.messages.images import image_message
from respicam_core.records import Frame, Notice, State, VolumeSample
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings


class Clip:
    """Three seconds of noise at 10 fps, with holes."""

    origin_s = 1_790_000_000.0
    camera = CameraModel(48, 40, 50.0, 51.0, 24.5, 19.5, (0.5, 0.1, 0, 0, 0.02, 0.8, 0.2, 0.01))

    def __init__(self, folder):
        self.folder = folder
        random = np.random.default_rng(0)
        self.frames = [
            Frame(
                stamp_s=self.origin_s + index / 10,
                frame_id="optical",
                camera=self.camera,
                depth_mm=random.integers(900, 1100, (40, 48), np.uint16)
                * (random.random((40, 48)) > 0.1),
                infrared=random.integers(0, 4000, (40, 48), np.uint16),
                colour=np.full((40, 48, 3), (200, 100, index), np.uint8),
            )
            for index in range(30)
        ]

    def messages(self, topics):
        """Each topic's maker is a method's name, or a function of the frame and its header."""
        for frame in self.frames:
            for topic, make in topics.items():
                make = getattr(self, make) if isinstance(make, str) else make
                header = header_message(build, frame.stamp_s, frame.frame_id)
                yield topic, round(frame.stamp_s * 1e9) + 20_000_000, make(frame, header)

    def bag(self, topics=None, storage="mcap", version=9, compression=None, name="bag"):
        topics = topics or {"/depth/image_raw": "depth", "/depth/camera_info": "info"}
        store, connections = get_typestore(Stores.ROS2_JAZZY), {}
        if storage == "ros1":
            writer = rosbag1.Writer(self.folder / f"{name}.bag")
            types = get_typestore(Stores.ROS1_NOETIC)
        else:
            plugin = rosbag2.StoragePlugin[storage.upper()]
            writer = rosbag2.Writer(self.folder / name, version=version, storage_plugin=plugin)
            types = store
        if compression:
            mode = rosbag2.CompressionMode[compression.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        with writer:
            for topic, log_time_ns, message in self.messages(topics):
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=types)
                data = store.serialize_cdr(message, kind)
                if storage == "ros1":
                    data = bytes(store.cdr_to_ros1(data, kind))
                    data += struct.pack("<f", 0.001) * topic.endswith("/image/data")  # as the SDK
                writer.write(connections[topic], log_time_ns, data)
        return Path(writer.path)

    def info(self, frame, header):
        return camera_info_message(build, header, frame.camera)

    def depth(self, frame, header):
        return image_message(build, header, frame.depth_mm)

    def mono16(self, frame, header):
        return image_message(build, header, frame.depth_mm, "mono16")

    def metres(self, frame, header):
        holes = np.resize([np.nan, np.inf, -np.inf], frame.depth_mm.shape)
        metres = np.where(frame.depth_mm, frame.depth_mm / 1000, holes)
        return image_message(build, header, metres.astype(np.float32))

    def png(self, frame, header):
        data = bytes(12) + self.encoded(".png", frame.depth_mm)
        return self.compressed(header, "16UC1; compressedDepth png", data)

    def rvl(self, frame, header):
        data = bytes(12) + self.rvl_code(frame.depth_mm)
        return self.compressed(header, "16UC1; compressedDepth rvl", data)

    def png_metres(self, frame, header):
        quantisation, values = self._inverse_depth(frame)
        data = quantisation + self.encoded(".png", values)
        return self.compressed(header, "32FC1; compressedDepth", data)

    def rvl_metres(self, frame, header):
        quantisation, values = self._inverse_depth(frame)
        data = quantisation + self.rvl_code(values)
        return self.compressed(header, "32FC1; compressedDepth rvl", data)

    def jpeg_depth(self, frame, header):
        data = self.encoded(".jpg", (frame.depth_mm >> 8).astype(np.uint8))
        return self.compressed(header, "16UC1; jpeg compressed ", data)

    def infrared(self, frame, header):
        return image_message(build, header, frame.infrared, "mono16")

    def bgra(self, frame, header):
        return image_message(build, header, cv2.cvtColor(frame.colour, cv2.COLOR_RGB2BGRA), "bgra8")

    def jpeg(self, frame, header):
        data = self.encoded(".jpg", frame.colour[..., ::-1])
        return self.compressed(header, "rgb8; jpeg compressed bgr8", data)

    @staticmethod
    def compressed(header, label, data):
        data = np.frombuffer(data, np.uint8)
        return build("sensor_msgs/msg/CompressedImage", header=header, format=label, data=data)

    @staticmethod
    def encoded(suffix, pixels):
        return cv2.imencode(suffix, pixels)[1].tobytes()

    @staticmethod
    def rvl_code(pixels):
        """The paper's encoder, pixel by pixel."""
        flat, numbers, at, previous = pixels.astype(np.int16).ravel().tolist(), [], 0, 0
        while at < len(flat):
            first = next((i for i in range(at, len(flat)) if flat[i]), len(flat))
            end = next((i for i in range(first, len(flat)) if not flat[i]), len(flat))
            numbers += [first - at, end - first]
            for value in flat[first:end]:
                numbers.append((value - previous) << 1 ^ (value - previous) >> 31)
                previous = value
            at = end
        digits = ""
        for number in numbers:
            while number > 7:
                digits += f"{8 | number & 7:x}"
                number >>= 3
            digits += f"{number:x}"
        words = [int(digits[i : i + 8].ljust(8, "0"), 16) for i in range(0, len(digits), 8)]
        return struct.pack(f"<II{len(words)}I", *pixels.shape[::-1], *words)

    @staticmethod
    def _inverse_depth(frame):
        scale = 100.0 * 101
        offset = 1 - scale / 10
        values = np.round(scale / (frame.depth_mm.clip(1) / 1000) + offset) * (frame.depth_mm > 0)
        return struct.pack("<iff", 0, scale, offset), values.astype(np.uint16)


@pytest.fixture
def clip(tmp_path):
    return Clip(tmp_path)


class Read:
    """All that a waveform file gives."""

    def __init__(self, path, **settings):
        self.recording = open_recording(path, ReadSettings(**settings))
        records = list(self.recording.records())
        self.notices = [each.message for each in records if isinstance(each, Notice)]
        self.all = [each for each in records if isinstance(each, VolumeSample)]
        self.samples = [each for each in self.all if each.state is State.MEASURING]
        self.times_s = [each.stamp_s - self.recording.origin_s for each in self.samples]
        self.values = [each.traces[0] for each in self.samples]


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        if isinstance(content, Path):
            return Read(content, **settings)
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Read(path, **settings)

    return read
