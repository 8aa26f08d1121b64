"""The kinds of alarm, and what a watch says when one is due."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

from respicam_core.records import Priority


class Kind(StrEnum):
    """What an alarm is about. docs/alarms.md describes each."""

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
    BREATHING_IN_DOUBT = "breathing_in_doubt"
    SECOND_SOURCE = "second_source"
    LOG_FAILED = "log_failed"
    WEBHOOK_FAILED = "webhook_failed"
    SPEAKER_FAILED = "speaker_failed"
    RECORDER_LOST = "recorder_lost"
    ANOTHER_PATIENT = "another_patient"
    STATE_LOST = "state_lost"
    APNOEA_BEFORE_RESTART = "apnoea_before_restart"
    PAUSE_UNRESOLVED = "pause_unresolved"
    SETTINGS_KEPT = "settings_kept"
    SETTINGS_RESET = "settings_reset"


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
    lasted_s: float = 0.0
    technical: bool = False
    ended_ago_s: float = 0.0  # it may take a whole breath to know that a pause has ended
