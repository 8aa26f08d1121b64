"""A folder of 16-bit PNG depth pictures, in the natural order of their names."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import Any

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.images import counts_to_depth_mm
from respicam_core.records import Frame
from respicam_io.base import calendar_time
from respicam_io.file_names import natural_order
from respicam_io.images.sequence import DepthSequence
from respicam_io.payloads import LARGEST_PICTURE_BYTES, lossless_depth
from respicam_io.settings import ReadSettings

_LAST_NUMBER = re.compile(r"([0-9]{1,19}(?:\.[0-9]{1,9})?)[^0-9]*$")
_STAMP_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_GREY_16_BIT = b"\x10\x00"  # a PNG's bit depth and colour type, which follow its size
_LISTED = 10  # series in a message


class PngFolder(DepthSequence):
    """One numbered series of depth pictures. Colour and infrared beside it are passed over."""

    def __init__(self, path: Path, settings: ReadSettings) -> None:
        self._files = _depth_series(path)
        super().__init__(path, settings)
        self.positions = _positions(self._files, settings.sample_rate)
        try:
            self._checked_depth_mm(0)
        except InputError as error:
            raise InputError(f"Cannot use {self._files[0]}. {error}") from None

    def _read(self) -> Iterator[Frame]:
        steps = [later - earlier for earlier, later in pairwise(self.positions)] or [1]
        if not 0.8 < (usual := sorted(steps)[len(steps) // 4]) < 1.25:
            self.warn(
                f"By the stamps in their names, {self.settings.sample_rate / usual:.3g} pictures "
                "came a second. That was believed, and not --sample-rate."
            )
        elif lacking := sum(round(step) - 1 for step in steps if step > 1.5):
            self.warn(f"By the pictures' names, {lacking} are missing. They count as gaps.")
        yield from super()._read()

    def _load(self, index: int) -> Array:
        with self._files[index].open("rb") as file:
            size = min(self._files[index].stat().st_size, LARGEST_PICTURE_BYTES)
            counts = lossless_depth(memoryview(file.read(size)))
        return counts_to_depth_mm(counts, self.settings.depth_unit_or(1.0))


def _depth_series(folder: Path) -> list[Path]:
    """Return the files, in order, of the one series of names that holds depth."""
    by_pattern = defaultdict(list)
    for path in sorted(folder.iterdir(), key=_in_time):
        if path.suffix.lower() == ".png" and not path.name.startswith(".") and path.is_file():
            by_pattern[re.sub(r"[0-9]+(\.[0-9]+)?", "N", path.stem.casefold())].append(path)
    deep = {name: files for name, files in by_pattern.items() if _is_grey_16_bit(files[0])}
    numbered = {name: files for name, files in deep.items() if len(files) > 1} or deep
    found = [numbered[name] for name in numbered if "depth" in name] or list(numbered.values())
    if not found:
        raise InputError(
            f"{folder} holds no 16-bit grey PNG. Pictures in 8 bits or in colour have lost their "
            "depth: export the raw depth instead."
        )
    if len(found) > 1:
        names = ", ".join(files[0].name for files in found[:_LISTED])
        raise InputError(
            f"{folder} holds several series of 16-bit pictures, which begin with {names}. "
            "Put one recording's depth in a folder of its own."
        )
    return found[0]


def _in_time(path: Path) -> Any:
    """Return a name's place in order. The digits after a point are a fraction: .5 follows .25."""
    return natural_order(
        re.sub(r"(?<=\d\.)\d{1,9}", lambda found: found[0].ljust(9, "0"), path.stem)
    )


def _is_grey_16_bit(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(26).endswith(_GREY_16_BIT)


def _positions(files: Sequence[Path], rate_hz: float) -> Sequence[float]:
    """Return each file's place in time, in frames. Names may count frames, or hold stamps."""
    numbers = [Decimal(found[1]) for path in files if (found := _LAST_NUMBER.search(path.stem))]
    steps = sorted(later - earlier for earlier, later in pairwise(numbers))
    if len(numbers) == len(files) and steps and steps[0] > 0:
        frames_per_step = [1.0] if steps[0] == median_low(steps) == 1 else []
        frames_per_step += [
            unit_s * rate_hz
            for unit_s in _STAMP_UNITS_S
            if calendar_time(float(numbers[0]) * unit_s)
            or 0.8 < float(steps[len(steps) // 4]) * unit_s * rate_hz < 1.25
        ]
        if frames_per_step:
            return [float(number - numbers[0]) * frames_per_step[0] for number in numbers]
    return range(len(files))
