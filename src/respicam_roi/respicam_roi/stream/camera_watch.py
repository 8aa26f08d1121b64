"""Names what is wrong with the camera's stream, whatever is in the picture."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from respicam_core.camera import CameraModel
from respicam_core.records import Fault, Frame, Notice
from respicam_core.signal.pacing import Pacer
from respicam_roi.stream.freeze import FreezeWatch
from respicam_roi.stream.stamps import FrameRate, StampRepair

LOWEST_RATE_HZ = 3.0  # under this, a fast breath gets fewer than two frames
FALLEN_SHARE = 0.6  # of the best frame rate so far
RECOVERED_SHARE = 0.85
RATE_SETTLES_S = 3.0
DEPTH_REPEATS_S = 0.3
VIDEO_REPEATS_S = 2.0  # a video codec repeats the pictures of a quiet scene
NOTICE_EVERY_S = 10.0  # for each kind
OFF_CENTRE = 0.15  # of the picture; no lens's axis lies so far out along a diagonal
_OTHER_SIZE = (
    "The calibration in CameraInfo seems to be of another resolution: its centre is not the "
    "picture's. Give the calibration of the depth image itself."
)


class StreamState(NamedTuple):
    """The state of the stream at one frame."""

    stamp_s: float  # repaired
    breaks: bool
    fault: Fault
    detail: str
    notices: list[Notice]


class CameraWatch:
    """Follows one camera's stamps, frame rate and pictures."""

    def __init__(self) -> None:
        self.stamps = StampRepair()
        self.rate = FrameRate()
        self._freeze = FreezeWatch()
        self._first_s = math.inf
        self._best_hz = 0.0
        self._fallen = False
        self._notices: dict[str, Pacer] = defaultdict(lambda: Pacer(NOTICE_EVERY_S))

    def check(self, frame: Frame) -> StreamState:
        """Return what is wrong with the stream at this frame."""
        stamp_s, breaks, remark = self.stamps.repair(frame.stamp_s)
        self.rate.count(stamp_s)
        remarks = {"stamp_jump": remark, "frame_rate": self._rate_remark(stamp_s)}
        if frame.camera and _is_of_another_size(frame.camera):
            remarks["lens_mismatch"] = _OTHER_SIZE
        notices = [
            Notice(stamp_s=stamp_s, frame_id=frame.frame_id, kind=kind, message=message)
            for kind, message in remarks.items()
            if message and self._notices[kind].is_due(stamp_s)
        ]
        return StreamState(stamp_s, breaks, *self._fault(frame, stamp_s), notices)

    def _fault(self, frame: Frame, stamp_s: float) -> tuple[Fault, str]:
        depth, camera = frame.depth_mm, frame.camera
        pixels = next((p for p in (depth, frame.infrared, frame.colour) if p is not None), None)
        if pixels is None:
            return Fault.NO_DEPTH, "The frames hold no picture. Check the camera's driver."
        patience_s = VIDEO_REPEATS_S if depth is None else DEPTH_REPEATS_S
        frozen = self._freeze.is_frozen(stamp_s, pixels, patience_s)
        if depth is not None and (camera is None or (camera.height, camera.width) != depth.shape):
            return Fault.UNCALIBRATED, (
                "The camera is uncalibrated: no valid CameraInfo of the depth picture's size has "
                "come. Check the camera_info topic, or calibrate the camera."
            )
        if depth is not None and camera and _is_of_another_size(camera):
            return Fault.UNCALIBRATED, _OTHER_SIZE
        if self.stamps.stuck:
            return Fault.FROZEN, "The camera's stamps stand still. Restart its driver."
        if frozen and (depth is None or depth.any()):
            return Fault.FROZEN, "The picture is frozen. Restart the camera or its driver."
        if self.rate.hz < LOWEST_RATE_HZ:
            return Fault.LOW_FRAME_RATE, (
                f"Only {self.rate.hz:.1f} frames arrive a second, and {LOWEST_RATE_HZ:g} are "
                "needed. Check the cable, the network and the computer's load."
            )
        return Fault.NONE, ""

    def _rate_remark(self, stamp_s: float) -> str:
        hz = self.rate.hz
        self._first_s = min(self._first_s, stamp_s)
        if stamp_s - self._first_s < RATE_SETTLES_S or math.isnan(hz):
            return ""
        self._best_hz = max(self._best_hz, hz)
        was_fallen = self._fallen
        self._fallen = hz < self._best_hz * (RECOVERED_SHARE if was_fallen else FALLEN_SHARE)
        if self._fallen and not was_fallen:
            return f"The frame rate is falling: {hz:.0f} a second, from {self._best_hz:.0f}."
        return ""


def _is_of_another_size(camera: CameraModel) -> bool:
    """Return whether the lens's centre is scaled away from the picture's, alike in x and y."""
    across, down = camera.cx / camera.width - 0.5, camera.cy / camera.height - 0.5
    return min(abs(across), abs(down)) > OFF_CENTRE and abs(across - down) < OFF_CENTRE
