"""The .mkv files of the Azure Kinect's recorder."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.frame_assembler import FrameAssembler
from respicam_core.messages.camera_info import read_camera_info
from respicam_core.messages.images import counts_to_depth_mm
from respicam_core.records import Frame
from respicam_io.base import Content
from respicam_io.calibration import check_fit
from respicam_io.settings import ReadSettings
from respicam_io.videos.container import VideoRecording, opened, time_s

FRAME_ID = "depth_camera_link"
# Width, height, the side of the whole sensor at this binning, and the crop's left and top.
_DEPTH_MODES = {
    "NFOV_UNBINNED": (640, 576, 1024, 192, 180),
    "NFOV_2X2BINNED": (320, 288, 512, 96, 90),
    "WFOV_2X2BINNED": (512, 512, 512, 0, 0),
    "WFOV_UNBINNED": (1024, 1024, 1024, 0, 0),
}


def is_from_kinect(container: Any) -> bool:
    """Return whether a video has the tags of the Azure Kinect's recorder."""
    tags = (tag for holder in (container, *container.streams) for tag in holder.metadata)
    return any(tag.startswith("K4A_") for tag in tags)


class KinectRecording(VideoRecording):
    """Depth and infrared. The colour track has another lens, and is left out."""

    content = Content.DEPTH

    def __init__(self, path: Path, settings: ReadSettings, container: Any) -> None:
        depth = _track(container, "DEPTH")
        packets = container.demux(depth) if depth else ()
        first = next((packet for packet in packets if packet.pts is not None), None)
        if first is None:
            raise InputError(f"{path} holds no depth. Record with k4arecorder -d NFOV_UNBINNED.")
        super().__init__(path, settings, container, time_s(first))
        mode = {**container.metadata, **depth.metadata}.get("K4A_DEPTH_MODE", "")
        files = {each.metadata.get("filename"): each for each in container.streams.attachments}
        if settings.camera_info:
            self._camera = read_camera_info(Path(settings.camera_info))
            check_fit(self._camera, (depth.height, depth.width))
        elif "calibration.json" in files:
            self._camera = depth_camera(files["calibration.json"].data, mode)
        else:
            raise InputError(
                f"{path} is uncalibrated: it lacks calibration.json. Give --camera-info."
            )

    def _read(self) -> Iterator[Frame]:
        assembler = FrameAssembler()
        assembler.camera = self._camera
        shape = self._camera.height, self._camera.width
        with opened(self.path) as container:
            depth = _track(container, "DEPTH")
            infrared = None if self.settings.depth_only else _track(container, "IR")
            for packet in self._packets(container, [depth, infrared] if infrared else [depth]):
                if packet.pts is None or self.is_early(stamp_s := self._stamp_s(packet)):
                    continue
                if self.is_late(stamp_s):
                    break
                if packet.size != 2 * shape[0] * shape[1]:
                    self.warn(f"Images of the wrong size in {self.path.name} were left out.")
                    continue
                pixels = np.frombuffer(packet, ">u2").astype(np.uint16).reshape(shape)
                if packet.stream.index == depth.index:
                    depth_mm = counts_to_depth_mm(pixels, self.settings.depth_unit_or(1.0))
                    yield from assembler.add_depth(stamp_s, depth_mm, FRAME_ID)
                else:
                    yield from assembler.add_infrared(stamp_s, pixels, FRAME_ID)
        yield from assembler.flush()


def depth_camera(calibration_json: bytes, mode: str) -> CameraModel:
    """Return the depth camera of a mode, from the factory calibration of the whole sensor."""
    if mode.upper() not in _DEPTH_MODES:
        raise InputError(
            f"The Kinect depth mode {mode!r} is unknown. Record in {', '.join(_DEPTH_MODES)}."
        )
    width, height, side, left, top = _DEPTH_MODES[mode.upper()]
    try:
        cameras = json.loads(calibration_json.rstrip(b"\0"))["CalibrationInformation"]["Cameras"]
        lens = next(c for c in cameras if c["Location"] == "CALIBRATION_CameraLocationD0")
        cx, cy, fx, fy, k1, k2, k3, k4, k5, k6, _, _, p2, p1 = map(
            float, lens["Intrinsics"]["ModelParameters"]
        )
    except (ValueError, LookupError, TypeError, StopIteration, OverflowError, RecursionError):
        raise InputError(
            "The recording is uncalibrated: its calibration.json describes no depth camera. "
            "Record it again with k4arecorder."
        ) from None
    centre = cx * side - left - 0.5, cy * side - top - 0.5
    distortion = k1, k2, p1, p2, k3, k4, k5, k6
    return CameraModel(width, height, fx * side, fy * side, *centre, distortion)


def _track(container: Any, title: str) -> Any:
    return next((s for s in container.streams.video if s.metadata.get("title") == title), None)
