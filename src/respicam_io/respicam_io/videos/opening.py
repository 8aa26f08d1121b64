"""Opens a video file as a Kinect recording or as plain colour."""

from __future__ import annotations

from pathlib import Path

from respicam_io.base import Recording
from respicam_io.settings import ReadSettings
from respicam_io.videos.container import opened
from respicam_io.videos.kinect import KinectRecording, is_from_kinect
from respicam_io.videos.plain import PlainVideo


def open_video(path: Path, settings: ReadSettings) -> Recording:
    """Open a Kinect recording if its tags say that it is one, or else a plain video."""
    with opened(path) as container:
        kind = KinectRecording if is_from_kinect(container) else PlainVideo
        return kind(path, settings, container)
