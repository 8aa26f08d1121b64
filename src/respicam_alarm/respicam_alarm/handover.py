"""What a starting alarm node makes of the state that it finds."""

from __future__ import annotations

from collections.abc import Iterator
from math import nan

from respicam_alarm.formats import SavedState
from respicam_alarm.kinds import LATCHING, Finding, Kind
from respicam_alarm.limits import Limits
from respicam_alarm.settings import AlarmSettings
from respicam_core.records import Priority

DAY_S = 86400.0


def with_patient(
    settings: AlarmSettings, age: str = "", weight_kg: float = nan, subject: str = ""
) -> AlarmSettings:
    """Return the settings for another patient, by default an unknown one, with the age's limits."""
    patient = {"age": age, "weight_kg": weight_kg or nan, "subject": subject}
    return settings.changed(dict.fromkeys(Limits._fields, nan) | patient)


def state_lost(problem: str, now_s: float) -> Finding:
    """Return the alarm for a state that cannot be trusted."""
    message = f"Cannot take back the saved state: {problem}. Check the patient and the limits."
    return Finding(Kind.STATE_LOST, Priority.MEDIUM, now_s, message)


def unanswered(earlier: SavedState, now_s: float) -> Iterator[Finding]:
    """Yield an alarm for what an earlier launch still showed, and nobody had acknowledged."""
    for alarm in earlier.alarms:
        if alarm.acknowledged or alarm.kind not in {*LATCHING, Kind.APNOEA_BEFORE_RESTART}:
            continue
        message = alarm.message
        if alarm.kind != Kind.APNOEA_BEFORE_RESTART:
            what = "an apnoea" if alarm.kind == Kind.APNOEA else "a suspected obstruction"
            whose = f" of {earlier.settings.subject}" * bool(earlier.settings.subject)
            ago_s = now_s - alarm.raised_s
            when = f" {ago_s / 60:.0f} min before this start" * (0 <= ago_s < DAY_S)
            outcome = "It had ended" if alarm.latched else "It had not ended"
            message = (
                f"Nobody acknowledged {what}{whose}, raised{when or ' earlier'}. "
                f"{outcome} when the monitor stopped."
            )
        yield Finding(Kind.APNOEA_BEFORE_RESTART, Priority.MEDIUM, now_s, message)
        return
