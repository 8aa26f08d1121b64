"""Reads Azure Kinect recordings and plain videos."""

from __future__ import annotations

from pathlib import Path

from respicam_io.recording import Recording
from respicam_io.settings import ReadSettings
from respicam_io.videos.container import opened
from respicam_io.videos.kinect import KinectRecording, is_from_kinect
from respicam_io.videos.plain import PlainVideo


def open_video(path: Path, settings: ReadSettings) -> Recording:
    with opened(path) as container:
        kind = KinectRecording if is_from_kinect(container) else PlainVideo
        return kind(path, settings, container)
