"""Depth messages of any kind, as frames."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from respicam_camera.adapter.clouds import CloudLens, cloud_depth_mm, fit_lens, points_of
from respicam_camera.adapter.settings import DepthSettings
from respicam_core.camera import CameraModel
from respicam_core.messages.camera_info import camera_of, read_camera_info
from respicam_core.messages.header import stamp_of
from respicam_core.messages.images import counts_to_depth_mm
from respicam_core.records import Frame
from respicam_io.payloads import depth_mm_of


class DepthDecoder:
    """Gives each depth message in millimetres, with its camera. Bad ones raise InputError."""

    def __init__(self, settings: DepthSettings) -> None:
        self._settings = settings
        self._lens: CloudLens | None = None
        self.camera: CameraModel | None = None
        if settings.camera_info:
            self.camera = read_camera_info(Path(settings.camera_info), settings.rectified)

    @property
    def needs_camera_info(self) -> bool:
        """Whether the lens comes from the camera's CameraInfo, and not from a file or a cloud."""
        return not self._settings.camera_info and self._settings.depth_type != "cloud"

    def take_camera_info(self, info: Any) -> None:
        """Use this CameraInfo from now on. After an invalid one there is no camera."""
        self.camera = None
        self.camera = camera_of(info, self._settings.rectified)

    def frame(self, message: Any) -> Frame:
        """Return the depth of an Image, a CompressedImage or a PointCloud2."""
        if self._settings.depth_type == "cloud":
            points, lens = points_of(message), self._lens
            if lens is None or points.shape != (lens.camera.height, lens.camera.width):
                lens = self._lens = fit_lens(points)
                self.camera = self.camera if self._settings.camera_info else lens.camera
            depth_mm = cloud_depth_mm(points, lens)
        else:
            depth_mm = counts_to_depth_mm(depth_mm_of(message), self._settings.depth_unit_mm)
        stamp_s, frame_id = stamp_of(message), message.header.frame_id
        return Frame(stamp_s=stamp_s, frame_id=frame_id, camera=self.camera, depth_mm=depth_mm)
