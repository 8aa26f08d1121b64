import numpy as np
import pytest

from respicam_core.camera import CameraModel
from respicam_core.records import Frame
from respicam_io.bag_writer import BagWriter


class Clip:
    """Three seconds of a flat wall at 10 fps."""

    origin_s = 1_790_000_000.0

    def __init__(self, folder):
        self.folder = folder
        random = np.random.default_rng(0)
        self.frames = [
            Frame(
                stamp_s=self.origin_s + index / 10,
                frame_id="optical",
                camera=CameraModel(48, 40, 50.0, 51.0, 24.5, 19.5),
                depth_mm=random.integers(990, 1010, (40, 48), np.uint16),
                infrared=random.integers(0, 4000, (40, 48), np.uint16),
                colour=np.zeros((40, 48, 3), np.uint8),
            )
            for index in range(30)
        ]

    def bag(self):
        with BagWriter(self.folder / "bag") as writer:
            for frame in self.frames:
                writer.write(frame)
        return self.folder / "bag"


@pytest.fixture
def clip(tmp_path):
    return Clip(tmp_path)
