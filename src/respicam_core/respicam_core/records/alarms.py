"""Alarms, their log, and the patient whom they concern."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan

from respicam_core.records.base import Record


class Priority(StrEnum):
    """How soon someone must respond. INFO is logged and never sounds."""

    INFO = "info"
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


class Change(StrEnum):
    """What happened to an alarm."""

    RAISED = "raised"
    ESCALATED = "escalated"
    ACKNOWLEDGED = "acknowledged"
    ENDED = "ended"  # its cause is gone
    CLEARED = "cleared"  # it was latched, and no longer shows
    NOTED = "noted"  # no alarm: a pause, a mark, a notice, a change of limits


@dataclass(frozen=True, kw_only=True, eq=False)
class Alarm:
    """One occurrence of a condition. Its kind and raised_s identify it."""

    kind: str
    priority: Priority
    technical: bool = False
    message: str = ""
    start_s: float  # the condition began
    raised_s: float
    end_s: float = nan  # NaN while the condition lasts
    latched: bool = False  # it has ended, and shows until it is acknowledged
    acknowledged: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class AlarmEvent(Record):
    """One line of the log."""

    change: Change
    alarm: Alarm


@dataclass(frozen=True, kw_only=True, eq=False)
class AlarmState(Record):
    """All that shows now; on each change, and at least twice a second as a heartbeat."""

    alarms: tuple[Alarm, ...] = ()  # the most urgent first
    all_clear: bool = False  # breathing is being measured, and nothing is wrong
    audio_paused_s: float = 0.0  # time left
    standby_s: float = 0.0  # time left
    apnoea_s: float = nan  # the limits in force
    rate_low_bpm: float = nan
    rate_high_bpm: float = nan
    tidal_volume_low_ml: float = nan
    on_demand: bool = False  # this bed makes spot checks only, and raises no alarm


# Kinds of Notice, on which the alarm stage admits a new patient: another body is measured,
ANOTHER_PATIENT = "another_patient"  # of whom nothing is known
PATIENT_FOUND = "patient_found"  # which fits the stated age, or the camera's aim, better


@dataclass(frozen=True, kw_only=True, eq=False)
class Notice(Record):
    """Something that a stage wants logged, such as a jump in the stamps."""

    kind: str
    message: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Patient(Record):
    """Who is in the bed."""

    admission: int = 0  # changes with each new patient, whereupon stages forget what they learnt
    subject: str = ""
    age: str = ""  # as it was typed
    age_days: float = nan
    weight_kg: float = nan
    idle: bool = False  # nobody is to be measured, as between two spot checks
