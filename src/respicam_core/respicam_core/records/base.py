"""What all records share."""

from dataclasses import dataclass
from enum import StrEnum


class State(StrEnum):
    """Whether numbers can be had. Only MEASURING carries any."""

    MEASURING = "measuring"
    SEARCHING = "searching"
    OCCLUDED = "occluded"
    MOVING = "moving"
    NO_SIGNAL = "no_signal"


class Scale(StrEnum):
    """Where a volume's millilitres come from."""

    RELATIVE = "relative"  # there are none: a belt, or a plain displacement
    GEOMETRIC = "geometric"  # from the camera's lens and depth alone
    CALIBRATED = "calibrated"  # fitted to a spirometer or ventilator
    REFERENCE = "reference"  # read from such an instrument


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """One value on a topic. Unknown numbers are NaN."""

    stamp_s: float
    frame_id: str = ""
