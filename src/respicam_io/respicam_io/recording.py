"""Opens any input as a stream of records."""

from __future__ import annotations

import os
from pathlib import Path

from numpy.typing import ArrayLike

from respicam_core.errors import InputError
from respicam_io.base import UNKNOWN_DATE, Content, Recording
from respicam_io.settings import ReadSettings

__all__ = ["UNKNOWN_DATE", "Content", "Recording", "open_array", "open_recording"]

_BAG_SUFFIXES = (".mcap", ".db3", ".zstd", ".bag", ".active")
_BAG_MAGIC = (b"\x89MCAP", b"SQLite format 3", b"#ROSBAG")
_VIDEO_SUFFIXES = (
    *(".mkv", ".mp4", ".m4v", ".mov", ".avi", ".webm"),
    *(".mpg", ".mpeg", ".mts", ".m2ts", ".ts", ".wmv", ".flv", ".3gp"),
)
_DEFAULTS = ReadSettings()


def open_recording(path: str | os.PathLike[str], settings: ReadSettings = _DEFAULTS) -> Recording:
    """Open a bag, a video, depth pictures or a waveform file. Bad input raises InputError."""
    try:
        return _open(Path(path).expanduser(), settings)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from None


def open_array(values: ArrayLike, settings: ReadSettings) -> Recording:
    """Open a waveform in memory, sampled at `settings.sample_rate`. NaN is a missing value."""
    from respicam_io.tables.formats import open_values

    return open_values(values, settings)


def _open(path: Path, settings: ReadSettings) -> Recording:
    # Each reader is imported when needed: their libraries take longer to load than a short read.
    if path.name == "metadata.yaml" and path.exists():
        path = path.parent
    head = b"" if path.is_dir() else _first_bytes(path)
    if path.is_dir() and _holds_only_pictures(path):
        from respicam_io.images.png_folder import PngFolder

        return PngFolder(path, settings)
    if path.is_dir() or head.startswith(_BAG_MAGIC) or path.suffix.lower() in _BAG_SUFFIXES:
        from respicam_io.bags.opening import open_bag

        return open_bag(path, settings)
    if path.suffix.lower() in _VIDEO_SUFFIXES:
        from respicam_io.videos.opening import open_video

        return open_video(path, settings)
    if head.startswith(b"\x93NUMPY"):
        from respicam_io.images.npy_stack import NpyStack, mapped_array

        values = mapped_array(path)
        return NpyStack(path, settings) if values.ndim > 2 else open_array(values, settings)
    from respicam_io.tables.formats import open_table

    return open_table(path, settings)


def _first_bytes(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save its data to a file first.")
    with path.open("rb") as file:
        head = file.read(16)
    if not head:
        raise InputError(f"{path} is empty. Record or copy it again.")
    return head


def _holds_only_pictures(folder: Path) -> bool:
    """Return whether a folder has PNG files, and no bag that they might merely illustrate."""
    suffixes = {path.suffix.lower() for path in folder.iterdir()}
    inner = (path.suffix.lower() for path in folder.glob("*/*"))
    return ".png" in suffixes and suffixes.union(inner).isdisjoint(_BAG_SUFFIXES)
