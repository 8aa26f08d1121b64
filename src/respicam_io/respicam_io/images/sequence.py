"""What evenly spaced depth pictures share. Their rate and their lens come from the settings."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import read_camera_info
from respicam_core.records import Frame
from respicam_io.base import Content
from respicam_io.calibration import check_fit
from respicam_io.settings import ReadSettings
from respicam_io.streaming import StreamedRecording

FRAME_ID = "depth_optical_frame"


class DepthSequence(StreamedRecording):
    """Depth pictures with no stamps. A subclass sets `positions`, and loads each picture."""

    content = Content.DEPTH
    positions: Sequence[float]  # of each picture, in frame periods from the first

    def __init__(self, path: Path, settings: ReadSettings) -> None:
        super().__init__(path, settings, origin_s=0.0)
        lacking = {
            "--sample-rate, the pictures a second": math.isnan(settings.sample_rate),
            "--camera-info, the camera's ROS calibration YAML": not settings.camera_info,
        }
        if needed := [option for option, is_lacking in lacking.items() if is_lacking]:
            raise InputError(f"{path} holds pictures alone. Give {', and '.join(needed)}.")
        self.camera = read_camera_info(Path(settings.camera_info))

    @property
    def duration_s(self) -> float:
        """The length of the whole input."""
        return self.positions[-1] / self.settings.sample_rate

    @abstractmethod
    def _load(self, index: int) -> Array:
        """Return one picture's depth in millimetres, or raise InputError."""

    def _checked_depth_mm(self, index: int) -> Array:
        depth_mm = self._load(index)
        check_fit(self.camera, depth_mm.shape)
        return depth_mm

    def _read(self) -> Iterator[Frame]:
        for index, position in enumerate(self.positions):
            stamp_s = position / self.settings.sample_rate
            if self.is_late(stamp_s):
                return
            if self.is_early(stamp_s):
                continue
            self.progress = index / len(self.positions)
            try:
                depth_mm = self._checked_depth_mm(index)
            except InputError as error:
                self.warn(f"Picture {index + 1} was left out. {error}")
                continue
            yield Frame(stamp_s=stamp_s, frame_id=FRAME_ID, camera=self.camera, depth_mm=depth_mm)
