"""How to read a recording. Each setting is a command-line flag and a parameter of the player."""

from __future__ import annotations

import math
from dataclasses import dataclass

from respicam_core.errors import InputError
from respicam_core.settings import Settings, fixed

__all__ = ["HIGHEST_RATE_HZ", "LOWEST_RATE_HZ", "ReadSettings", "fixed"]

LONGEST_RECORDING_S = 1e8  # three years
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 2.0, 50_000.0  # under 2 Hz, a quick breath falls between samples


@dataclass(frozen=True)
class ReadSettings(Settings):
    """Which part of an input to read, and how. What is left unset, the reader works out."""

    start_s: float = fixed(
        0.0, "Skip this much of the input.", unit="s", low=0, high=LONGEST_RECORDING_S
    )
    end_s: float = fixed(
        math.nan,
        "Stop this long after the input begins.",
        unit="s",
        low=0,
        high=LONGEST_RECORDING_S,
    )
    depth_topic: str = fixed("", "A bag's depth topic, where it has several.")
    second_depth_topic: str = fixed("", "The depth topic of a second camera on the same patient.")
    column: str = fixed("", "The breathing column or signal, where there are several.")
    invert: bool = fixed(False, "The table's signal falls on inspiration.")
    kind: str = fixed(
        "",
        "What the table's signal is; by default from its unit. A displacement gives no volumes.",
        choices=("volume", "flow", "displacement", ""),
    )
    unit: str = fixed(
        "",
        "The unit of a volume or flow; by default from the column's name.",
        choices=("ml", "l", "ml/s", "l/s", "l/min", ""),
    )
    time_unit: str = fixed(
        "",
        "The unit of a table's times; by default from its header.",
        choices=("s", "ms", "us", "ns", "min", "h", ""),
    )
    thorax: str = fixed("", "The column of a thorax band; needs abdomen too.")
    abdomen: str = fixed("", "The column of an abdomen band; needs thorax too.")
    sheet: str = fixed("", "A workbook's sheet; by default the first that holds a table.")
    sample_rate: float = fixed(
        math.nan,
        "Rows or pictures a second, for a table with no times, PNG pictures or an .npy file.",
        unit="Hz",
        low=LOWEST_RATE_HZ,
        high=HIGHEST_RATE_HZ,
    )
    camera_info: str = fixed("", "A ROS camera calibration YAML, to replace the input's own.")
    depth_unit_mm: float = fixed(
        math.nan,
        "Millimetres per count of integer depth; by default the input's own, or else 1.",
        unit="mm",
        low=0.001,
        high=100,
    )
    depth_only: bool = fixed(False, "Leave out a depth camera's infrared and colour.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end_s <= self.start_s:
            raise InputError(
                f"The end ({self.end_s:g} s) must come after the start ({self.start_s:g} s)."
            )

    def depth_unit_or(self, own_mm: float) -> float:
        """Return the depth unit that was given, in mm, or else the input's own."""
        return own_mm if math.isnan(self.depth_unit_mm) else self.depth_unit_mm
