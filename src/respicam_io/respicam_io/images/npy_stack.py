"""A NumPy .npy file that holds a stack of depth pictures."""

from __future__ import annotations

from pathlib import Path
from tokenize import TokenError

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.images import counts_to_depth_mm
from respicam_io.images.sequence import DepthSequence
from respicam_io.settings import ReadSettings

_FARTHEST_M = 20.0  # no depth camera sees farther
_NEAREST_MM = 200.0  # nor is a torso in view from nearer
_FARTHEST_MM = 65535.0
_SAMPLED_PICTURES = 5  # from which the unit of floating-point depth is judged


def mapped_array(path: Path) -> Array:
    """Return an .npy file's array without loading it. Pickled objects are refused."""
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, TokenError) as error:
        raise InputError(
            f"{path} is cut off, or holds no plain array of numbers ({error}). "
            "Save it again with numpy.save."
        ) from None


class NpyStack(DepthSequence):
    """Pictures along the first axis, or along the last as MATLAB has them."""

    def __init__(self, path: Path, settings: ReadSettings) -> None:
        super().__init__(path, settings)
        stack = self._stack()
        if stack.ndim != 3 or not stack.size or stack.dtype.kind not in "uif" or stack.itemsize < 2:
            raise InputError(
                f"{path} holds {stack.dtype} of shape {stack.shape}, which is no depth. "
                "Save 16-bit or floating-point depth, as (pictures, height, width)."
            )
        self.positions = range(len(stack))
        self._unit_mm = settings.depth_unit_or(0.0) or self._likely_unit_mm(stack)
        try:
            self._checked_depth_mm(0)
        except InputError as error:
            raise InputError(f"Cannot use {path}. {error}") from None

    def _stack(self) -> Array:
        stack, size = mapped_array(self.path), (self.camera.height, self.camera.width)
        if stack.ndim == 4 and stack.shape[-1] == 1:
            stack = stack[..., 0]
        return np.moveaxis(stack, -1, 0) if stack.shape[1:] != size == stack.shape[:-1] else stack

    def _likely_unit_mm(self, stack: Array) -> float:
        """Return the unit of the values. Metres and millimetres cannot be mistaken."""
        if stack.dtype.kind != "f":
            return 1.0
        values = stack[np.linspace(0, len(stack) - 1, _SAMPLED_PICTURES, dtype=int)]
        values = values[np.isfinite(values) & (values > 0)]
        usual = float(np.median(values)) if values.size else 0.0
        if 0 < usual < _FARTHEST_M:
            return 1000.0
        if usual > _NEAREST_MM:
            return 1.0
        raise InputError(
            f"The depth in {self.path} is usually {usual:.3g}, which is neither metres nor "
            "millimetres. Give its unit with --depth-unit: 10 for centimetres."
        )

    def _load(self, index: int) -> Array:
        # Mapped afresh each time, since pages that were read count as memory until it is closed.
        picture = np.array(self._stack()[index], order="C")
        if picture.dtype == np.uint16:
            return counts_to_depth_mm(picture, self._unit_mm)
        with np.errstate(over="ignore"):
            depth_mm = np.multiply(picture, self._unit_mm, dtype=np.float32)
        return np.where((depth_mm > 0) & (depth_mm < _FARTHEST_MM), depth_mm, np.float32(0))
