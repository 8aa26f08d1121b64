"""Pixels from Image and CompressedImage messages alike. Sizes are checked before unpacking."""

from __future__ import annotations

import struct
from typing import Any

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages import images
from respicam_io.rvl import decode_rvl

LARGEST_PICTURE_BYTES = 2**27  # twice the largest image
_DEPTH_HEADER = struct.Struct("<iff")  # a format code, then A and B of z = A / (v − B)
_PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_JPEG_START = b"\xff\xd8"
_JPEG_SIZE_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_MOST_SEGMENTS = 1000
_DAMAGED = "A compressed image is damaged, or is neither PNG nor JPEG. Record the raw topic."


def is_raw(message: Any) -> bool:
    """Return whether a message is an Image, and not a CompressedImage."""
    return hasattr(message, "encoding")


def encoding_of(message: Any) -> str:
    """Return the encoding before any compression, as in "16UC1; compressedDepth png"."""
    return message.encoding if is_raw(message) else message.format.partition(";")[0].strip()


def depth_mm_of(message: Any) -> Array:
    """Return an image message's depth in millimetres, with 0 for every kind of invalid."""
    if is_raw(message):
        return images.depth_mm_of(message)
    payload = memoryview(message.data)
    if "compressedDepth" not in message.format:
        return lossless_depth(payload)
    if len(payload) < _DEPTH_HEADER.size:
        raise InputError(_DAMAGED)
    decode = decode_rvl if "rvl" in message.format else lossless_depth
    values = decode(payload[_DEPTH_HEADER.size :])
    if encoding_of(message) != "32FC1":
        return values
    _, scale, offset = _DEPTH_HEADER.unpack_from(payload)
    with np.errstate(all="ignore"):
        metres = np.float32(scale) / (values.astype(np.float32) - np.float32(offset))
    metres[values == 0] = 0
    return images.metres_to_depth_mm(metres)


def infrared_of(message: Any) -> Array:
    """Return an image message's brightness, in 8 or 16 bits."""
    if is_raw(message):
        pixels = images.pixels_of(message)
    else:
        pixels = _unpacked(memoryview(message.data), cv2.IMREAD_ANYDEPTH)
    return pixels if pixels.ndim == 2 else np.ascontiguousarray(pixels[..., 1])


def rgb_of(message: Any) -> Array:
    """Return a colour image message's pixels in RGB order."""
    if is_raw(message):
        return images.rgb_of(message)
    return cv2.cvtColor(_unpacked(memoryview(message.data), cv2.IMREAD_COLOR), cv2.COLOR_BGR2RGB)


def lossless_depth(payload: memoryview) -> Array:
    """Return the 16-bit pixels of a PNG file."""
    pixels = _unpacked(payload, cv2.IMREAD_UNCHANGED)
    if pixels.dtype != np.uint16 or pixels.ndim != 2:
        raise InputError(
            "The depth was compressed to 8 bits, as JPEG does, which loses it. "
            "Record the raw depth topic, or its compressedDepth."
        )
    return pixels


def _unpacked(payload: memoryview, mode: int) -> Array:
    try:
        images.check_size(*_claimed_size(payload))
        if mode != cv2.IMREAD_UNCHANGED:
            mode |= cv2.IMREAD_IGNORE_ORIENTATION
        pixels = cv2.imdecode(np.frombuffer(payload, np.uint8), mode)
    except (struct.error, cv2.error):
        pixels = None
    if pixels is None:
        raise InputError(_DAMAGED)
    return pixels


def _claimed_size(payload: memoryview) -> tuple[int, int]:
    if payload[: len(_PNG_START)] == _PNG_START:
        return struct.unpack_from(">II", payload, len(_PNG_START))
    if payload[: len(_JPEG_START)] == _JPEG_START:
        at = len(_JPEG_START)
        for _ in range(_JPEG_MOST_SEGMENTS):
            lead, marker, length, height, width = struct.unpack_from(">BBHxHH", payload, at)
            if lead != 0xFF or marker < 0xC0 or 0xD0 <= marker <= 0xDA:
                break  # no segment with a length: the decoder would read on by other rules
            if marker in _JPEG_SIZE_MARKERS:
                return width, height
            at += 1 if marker == 0xFF else 2 + length
    raise InputError(_DAMAGED)
