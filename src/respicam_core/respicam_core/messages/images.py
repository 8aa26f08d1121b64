"""Image messages as NumPy views. Depth units and validity are settled here."""

from __future__ import annotations

from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages import Build

LARGEST_SIDE_PX = 4096
DEPTH_ENCODINGS = ("16UC1", "mono16", "32FC1")
_LAYOUTS = {
    "mono8": ("u1", 1),
    "8UC1": ("u1", 1),
    "mono16": ("u2", 1),
    "16UC1": ("u2", 1),
    "32FC1": ("f4", 1),
    "rgb8": ("u1", 3),
    "bgr8": ("u1", 3),
    "rgba8": ("u1", 4),
    "bgra8": ("u1", 4),
}
_TO_RGB = {"bgr8": "BGR2RGB", "rgba8": "RGBA2RGB", "bgra8": "BGRA2RGB", "mono8": "GRAY2RGB"}
_ENCODINGS = {"uint8": "mono8", "uint16": "16UC1", "float32": "32FC1"}


def check_size(width: int, height: int) -> None:
    """Refuse an image that is empty or larger than any camera's."""
    if not (0 < width <= LARGEST_SIDE_PX and 0 < height <= LARGEST_SIDE_PX):
        raise InputError(
            f"An image claims to be {width}×{height} pixels; each side must be from 1 to "
            f"{LARGEST_SIDE_PX}. The data is damaged, or the camera needs a lower resolution."
        )


def pixels_of(image: Any) -> Array:
    """An Image's pixels, without a copy where the rows are packed and in host order."""
    if image.encoding not in _LAYOUTS:
        raise InputError(
            f"Cannot read the image encoding {image.encoding!r}. Use one of {', '.join(_LAYOUTS)}."
        )
    check_size(image.width, image.height)
    code, channels = _LAYOUTS[image.encoding]
    stored = np.dtype((">" if image.is_bigendian else "<") + code)
    row_bytes = image.width * channels * stored.itemsize
    data = np.frombuffer(image.data, np.uint8)
    if image.step < row_bytes or len(data) < image.step * image.height:
        raise InputError(
            f"A {image.width}×{image.height} {image.encoding} image holds {len(data)} bytes in "
            f"rows of {image.step}, which is too few. Check the driver, or record again."
        )
    shape = (image.height, image.width, channels)[: 2 + (channels > 1)]
    strides = (image.step, channels * stored.itemsize, stored.itemsize)[: len(shape)]
    return np.ascontiguousarray(np.ndarray(shape, stored, data, strides=strides), code)


def depth_mm_of(image: Any) -> Array:
    """An Image's depth in millimetres, with 0 for every kind of invalid."""
    if image.encoding not in DEPTH_ENCODINGS:
        raise InputError(
            f"The encoding {image.encoding!r} cannot hold depth. "
            f"Use the driver's raw depth topic: {', '.join(DEPTH_ENCODINGS)}."
        )
    pixels = pixels_of(image)
    return metres_to_depth_mm(pixels) if image.encoding == "32FC1" else pixels


def counts_to_depth_mm(counts: Array, unit_mm: float) -> Array:
    """Return integer depth that counts in steps of `unit_mm` as millimetres.

    Floating-point depth has its unit already, and is returned as it is.
    """
    if unit_mm == 1 or counts.dtype.kind == "f":
        return counts
    return np.multiply(counts, np.float32(unit_mm), dtype=np.float32)


def metres_to_depth_mm(metres: Array) -> Array:
    """Return floating-point metres as millimetres, with 0 for every kind of invalid."""
    import cv2  # here, since nodes that take no pictures should not load it

    depth_mm = cv2.patchNaNs(cv2.multiply(metres, 1000.0), 0)
    cv2.threshold(depth_mm, 65535, 0, cv2.THRESH_TOZERO_INV, depth_mm)
    return cv2.threshold(depth_mm, 0, 0, cv2.THRESH_TOZERO, depth_mm)[1]


def rgb_of(image: Any) -> Array:
    """A colour Image's pixels in RGB order."""
    import cv2

    if image.encoding == "rgb8":
        return pixels_of(image)
    if image.encoding not in _TO_RGB:
        raise InputError(f"Cannot read colour from {image.encoding!r}. Use rgb8, bgr8 or bgra8.")
    return cv2.cvtColor(pixels_of(image), getattr(cv2, f"COLOR_{_TO_RGB[image.encoding]}"))


def image_message(build: Build, header: Any, pixels: Array | None, encoding: str = "") -> Any:
    """An Image of these pixels; None gives an empty one."""
    if pixels is None:
        pixels = np.empty((0, 0), np.uint8)
    packed = np.ascontiguousarray(pixels)
    return build(
        "sensor_msgs/msg/Image",
        header=header,
        height=packed.shape[0],
        width=packed.shape[1],
        encoding=encoding or ("rgb8" if packed.ndim == 3 else _ENCODINGS[packed.dtype.name]),
        is_bigendian=0,
        step=packed[:1].nbytes,
        data=packed.reshape(-1).view(np.uint8),
    )
