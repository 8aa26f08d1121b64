"""The kinds of alarm, and what a watch says when one is due."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

from respicam_core.records import Priority


class Kind(StrEnum):
    APNOEA = "apnoea"
    OBSTRUCTION_SUSPECTED = "obstruction_suspected"
    RATE_HIGH = "rate_high"
    RATE_LOW = "rate_low"
    LOW_TIDAL_VOLUME = "low_tidal_volume"
    ASYNCHRONY = "asynchrony"
    NO_SIGNAL = "no_signal"
    NO_PATIENT = "no_patient"
    VIEW_BLOCKED = "view_blocked"
    PATIENT_MOVING = "patient_moving"
    NO_RATE = "no_rate"
    DEPTH_CHANNEL_LOST = "depth_channel_lost"
    IMAGE_CHANNEL_LOST = "image_channel_lost"
    ASYNCHRONY_LOST = "asynchrony_lost"
    LOG_FAILED = "log_failed"


PHYSIOLOGICAL = frozenset(
    {
        Kind.APNOEA,
        Kind.OBSTRUCTION_SUSPECTED,
        Kind.RATE_HIGH,
        Kind.RATE_LOW,
        Kind.LOW_TIDAL_VOLUME,
        Kind.ASYNCHRONY,
    }
)
LATCHING = frozenset({Kind.APNOEA, Kind.OBSTRUCTION_SUSPECTED})
URGENCY = {priority: rank for rank, priority in enumerate(Priority)}


class Finding(NamedTuple):
    """A condition that has outlasted its delay."""

    kind: Kind
    priority: Priority
    start_s: float
    message: str


class Note(NamedTuple):
    """Something for the log alone."""

    kind: str
    message: str
    lasted_s: float = 0.0  # until now
    technical: bool = False
