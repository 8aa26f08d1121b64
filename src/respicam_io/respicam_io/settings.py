"""How to read a recording. Each setting is a command-line flag and a parameter of the player."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from respicam_core.errors import InputError
from respicam_core.settings import Settings, Value, setting

LONGEST_RECORDING_S = 1e8


def fixed(default: Value, description: str, **constraints: Any) -> Value:
    """A setting that cannot change once its node runs."""
    return setting(default, description, read_only=True, **constraints)


@dataclass(frozen=True)
class ReadSettings(Settings):
    """Empty text means that the reader works it out."""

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
    column: str = fixed("", "A table's breathing column, where it has several.")
    invert: bool = fixed(False, "The table's signal falls on inspiration.")
    kind: str = fixed(
        "displacement",
        "What the table's signal is. A displacement gives no volumes.",
        choices=("volume", "flow", "displacement"),
    )
    unit: str = fixed(
        "",
        "The unit of a volume or flow; by default from the column's name.",
        choices=("ml", "l", "ml/s", "l/s", "l/min", ""),
    )
    time_unit: str = fixed(
        "",
        "The unit of a table's times; by default from its header or spacing.",
        choices=("s", "ms", ""),
    )
    thorax: str = fixed("", "The column of a thorax band; needs abdomen too.")
    abdomen: str = fixed("", "The column of an abdomen band; needs thorax too.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end_s <= self.start_s:
            raise InputError(
                f"The end ({self.end_s:g} s) must come after the start ({self.start_s:g} s)."
            )
