"""A folder of 16-bit PNG depth pictures, in the natural order of their names."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.images import counts_to_depth_mm
from respicam_core.records import Frame
from respicam_io.file_names import natural_order
from respicam_io.images.sequence import DepthSequence
from respicam_io.payloads import LARGEST_PICTURE_BYTES, lossless_depth
from respicam_io.settings import ReadSettings

_LAST_NUMBER = re.compile(r"([0-9]{1,18})[^0-9]*$")
_GREY_16_BIT = b"\x10\x00"  # a PNG's bit depth and colour type, which follow its size
_LISTED = 10  # series in a message


class PngFolder(DepthSequence):
    """One numbered series of depth pictures. Colour and infrared beside it are passed over."""

    def __init__(self, path: Path, settings: ReadSettings) -> None:
        self._files = _depth_series(path)
        super().__init__(path, settings)
        self.positions = _positions(self._files)
        try:
            self._checked_depth_mm(0)
        except InputError as error:
            raise InputError(f"Cannot use {self._files[0]}. {error}") from None

    def _read(self) -> Iterator[Frame]:
        if lacking := self.positions[-1] + 1 - len(self.positions):
            self.warn(f"By the pictures' numbers, {lacking} are missing. They count as gaps.")
        yield from super()._read()

    def _load(self, index: int) -> Array:
        with self._files[index].open("rb") as file:
            size = min(self._files[index].stat().st_size, LARGEST_PICTURE_BYTES)
            counts = lossless_depth(memoryview(file.read(size)))
        return counts_to_depth_mm(counts, self.settings.depth_unit_or(1.0))


def _depth_series(folder: Path) -> list[Path]:
    """Return the files, in order, of the one series of names that holds depth."""
    by_pattern = defaultdict(list)
    for path in sorted(folder.iterdir(), key=lambda path: natural_order(path.stem)):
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


def _is_grey_16_bit(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(26).endswith(_GREY_16_BIT)


def _positions(files: Sequence[Path]) -> Sequence[int]:
    """Return each file's place in time. Names that count frames show where some are missing."""
    numbers = [int(found[1]) for path in files if (found := _LAST_NUMBER.search(path.stem))]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if steps and min(steps) == median_low(steps) == 1:
        return [number - numbers[0] for number in numbers]
    return range(len(files))
