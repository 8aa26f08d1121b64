"""Wilson's (2017) run-length, variable-length depth code, as compressedDepth stores it."""

from __future__ import annotations

import struct

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.images import check_size

_SIZE = struct.Struct("<II")
_MOST_BYTES_PER_PIXEL = 5  # six nibbles of difference, and two run lengths
_MOST_NIBBLES = 10  # of one number: 30 bits
_DAMAGED = "An RVL depth image is damaged or cut short. Record it again, raw or as PNG."


def decode_rvl(payload: memoryview) -> Array:
    """Return the 16-bit pixels of an RVL image, which begins with its size."""
    if len(payload) < _SIZE.size + 4:
        raise InputError(_DAMAGED)
    width, height = _SIZE.unpack_from(payload)
    check_size(width, height)
    numbers = _numbers(payload[_SIZE.size :][: _MOST_BYTES_PER_PIXEL * width * height + 4])
    run_starts = _run_starts(numbers, width * height)
    runs = np.column_stack([numbers[run_starts], numbers[run_starts + 1]])  # zeros, then values

    is_difference = np.ones(run_starts[-1] + 2 + runs[-1, 1], bool)
    is_difference[run_starts] = is_difference[run_starts + 1] = False
    zigzag = numbers[: len(is_difference)][is_difference]
    pixels = np.zeros(width * height, np.uint16)
    is_valid = np.repeat(np.tile([False, True], len(runs)), runs.ravel())
    pixels[is_valid] = np.cumsum((zigzag >> 1) ^ -(zigzag & 1), dtype=np.uint16)
    return pixels.reshape(height, width)


def _numbers(code: memoryview) -> Array:
    """Return the code's numbers: nibbles of three bits, low first, whose top bit says "more"."""
    octets = np.frombuffer(code, "<u4", len(code) // 4).astype(">u4").view(np.uint8)
    nibbles = np.column_stack([octets >> 4, octets & 15]).ravel()
    lasts = np.flatnonzero(nibbles < 8)
    lengths = np.diff(lasts, prepend=-1)
    if lengths.max(initial=0) > _MOST_NIBBLES:
        raise InputError(_DAMAGED)
    numbers = nibbles[lasts].astype(np.int32)
    longer = np.flatnonzero(lengths > 1)
    for back in range(1, _MOST_NIBBLES):
        numbers[longer] = numbers[longer] << 3 | nibbles[lasts[longer] - back] & 7
        longer = longer[lengths[longer] > back + 1]
    return numbers


def _run_starts(numbers: Array, pixels_left: int) -> Array:
    """Return where each pair of run lengths stands among the numbers."""
    items, at, starts = numbers.data, 0, []
    while pixels_left > 0 and at + 1 < len(items):
        starts.append(at)
        pixels_left -= items[at] + items[at + 1]
        at += 2 + items[at + 1]
    if pixels_left or at > len(items):
        raise InputError(_DAMAGED)
    return np.array(starts)
