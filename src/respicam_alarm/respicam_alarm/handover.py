"""What a starting alarm node makes of the state that it finds."""

from __future__ import annotations

from collections.abc import Iterator
from math import nan

from respicam_alarm.formats import SavedState
from respicam_alarm.kinds import LATCHING, Finding, Kind
from respicam_alarm.limits import Limits
from respicam_alarm.pause import Pause
from respicam_alarm.settings import AlarmSettings, changes_text, differing
from respicam_core.records import Priority

DAY_S = 86400.0
RESTART_S = 600.0  # time for a reboot; after a longer stop, the bed may hold anyone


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


def pause_now(saved: SavedState) -> Pause:
    """Return the saved pause, with the time for which the node was away."""
    away_s = saved.age_s if saved.pause.still_s and saved.age_s > 0 else 0.0
    return saved.pause._replace(lasted_s=saved.pause.lasted_s + away_s)


def is_recent(earlier: SavedState) -> bool:
    """Return whether a launch ended so lately that this one is likely its restart."""
    return 0 <= earlier.age_s < RESTART_S


def settings_after(
    earlier: SavedState, launch: AlarmSettings, now_s: float
) -> tuple[AlarmSettings, list[Finding]]:
    """Return the settings for a new launch, and the alarms that tell of what was set before it.

    The same command may mean a restart or the next patient, so neither choice is made silently.
    """
    before, launched = earlier.settings, earlier.launched
    if launched and launch.subject not in ("", launched.subject, before.subject):
        return launch, []
    findings = [
        Finding(Kind.SETTINGS_RESET, alarm.priority, now_s, alarm.message)
        for alarm in earlier.alarms
        if alarm.kind == Kind.SETTINGS_RESET
    ]
    if not differing(before, launch) & differing(before, launched or launch):
        return launch, findings  # nothing that was set at run time is lost
    if launched and not differing(launched, launch) and is_recent(earlier):
        message = (
            "The bed restarted, and kept what was set in place of its launch's values "
            f"({changes_text(launch, before)}). Check that this is the same patient."
        )
        kept = Finding(Kind.SETTINGS_KEPT, Priority.LOW, now_s, message)
        return launch.changed(before.adjustable()), [*findings, kept]
    message = (
        "The bed restarted with its launch's values in place of those that were set "
        f"({changes_text(before, launch)}). Check the patient and the limits."
    )
    return launch, [Finding(Kind.SETTINGS_RESET, Priority.MEDIUM, now_s, message)]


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
