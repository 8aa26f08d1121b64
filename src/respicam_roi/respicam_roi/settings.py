"""What a user may set about the region."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.messages.images import LARGEST_SIDE_PX
from respicam_core.settings import Settings, setting

HEAD_DIRECTIONS = {"top": (0, -1, 0), "bottom": (0, 1, 0), "left": (-1, 0, 0), "right": (1, 0, 0)}
SMALLEST_REGION_PX = 16


@dataclass(frozen=True)
class RegionSettings(Settings):
    """The settings of the region stage."""

    detector: str = setting(
        "",
        "The infrared torso detector: the path of an .onnx or .pt model, empty for the "
        "shipped one, or off.",
        read_only=True,
    )
    region_px: str = setting(
        "",
        "Fixes the region by hand: x,y,x,y of a rectangle's opposite corners, or of three or "
        "more corners of a polygon, in the whole picture. Empty finds it automatically.",
    )
    head: str = setting(
        "auto",
        "The side of the picture that the head points to. auto leaves it to the body model.",
        choices=("auto", *HEAD_DIRECTIONS),
    )
    body_model: str = setting(
        "",
        "The body model: the path of an .onnx file from `respicam train --model body`, empty for "
        "the shipped one, or off.",
        read_only=True,
    )
    state_folder: str = setting(
        "", "Folder for the region that a respawned node takes back. Empty: none.", read_only=True
    )
    run_id: str = setting(
        "",
        "Set anew by each launch. A region is taken back only within the same run.",
        read_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.polygon_px()

    def polygon_px(self) -> Array | None:
        """Return the corners of the region that was set by hand, (n, 2)."""
        if not self.region_px.strip():
            return None
        try:
            return _polygon([float(number) for number in self.region_px.split(",")])
        except ValueError:
            raise InputError(
                f"region_px cannot be {self.region_px!r}. Write the corners of a rectangle or "
                "polygon in pixels, such as 200,150,420,400, or leave it empty."
            ) from None


def zoomed(region_px: str, zoom: float) -> str:
    """Return a region's corners in a picture that is so many times as wide."""
    if not region_px.strip() or zoom == 1:
        return region_px
    corners_px = (np.array(region_px.split(","), float) + 0.5) * zoom - 0.5
    return ",".join(f"{each:.2f}" for each in corners_px)


def _polygon(numbers: list[float]) -> Array:
    corners = np.array(numbers).reshape(-1, 2)
    if len(corners) == 2:
        (left, top), (right, bottom) = corners
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    in_range = (np.abs(corners) <= LARGEST_SIDE_PX).all()
    if not in_range or cv2.contourArea(corners.astype(np.float32)) < SMALLEST_REGION_PX:
        raise ValueError
    return corners
