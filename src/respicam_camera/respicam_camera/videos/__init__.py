"""Reads Azure Kinect recordings and plain videos."""

from __future__ import annotations

from pathlib import Path

from respicam_camera.recording import Recording
from respicam_camera.settings import ReadSettings
from respicam_camera.videos.container import opened
from respicam_camera.videos.kinect import KinectRecording, is_from_kinect
from respicam_camera.videos.plain import PlainVideo


def open_video(path: Path, settings: ReadSettings) -> Recording:
    with opened(path) as container:
        kind = KinectRecording if is_from_kinect(container) else PlainVideo
        return kind(path, settings, container)
