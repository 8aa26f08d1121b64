"""The technical alarm for a patient who is not being measured."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from respicam_alarm.kinds import URGENCY, Finding, Kind
from respicam_alarm.timeline import Moment
from respicam_core.records import Presence, Priority, State, View

STEADY_S = 2.0  # measuring for less than this is no recovery
PROVING_S = 8.0  # of measuring, in which a whole breath should show
FORGOTTEN_S = 15.0  # of measuring, after which the time unwatched starts from zero
LONGEST_UNWATCHED_S = 30.0  # whatever the mixture of causes
ESCALATION = ((60.0, Priority.HIGH), (30.0, Priority.MEDIUM), (10.0, Priority.LOW))


class Cause(NamedTuple):
    """One reason for not measuring, and the alarm that it earns."""

    kind: Kind
    priority: Priority
    delay_s: float
    message: str


SILENCE = Cause(
    Kind.NO_SIGNAL, Priority.MEDIUM, 0.0, "No data: the camera or a measuring node has stopped."
)
UNUSABLE = Cause(Kind.NO_SIGNAL, Priority.MEDIUM, 0.8, "The signal cannot be used.")
BLOCKED = Cause(Kind.VIEW_BLOCKED, Priority.LOW, 0.8, "Something hides the chest from the camera.")
MOVING = Cause(Kind.PATIENT_MOVING, Priority.INFO, 0.8, "Movement hides the breathing.")
EMPTY_BED = Cause(Kind.NO_PATIENT, Priority.LOW, 18.0, "No patient is in view.")
NOTHING_FOUND = Cause(
    Kind.NO_SIGNAL,
    Priority.HIGH,
    LONGEST_UNWATCHED_S,
    "No breathing can be found. Check the patient, then the camera's view.",
)
UNPROVEN = "The chest shows again, but no breath has been seen since before it was lost."
_CAUSES = {State.NO_SIGNAL: UNUSABLE, State.OCCLUDED: BLOCKED, State.MOVING: MOVING}


def cause_of(state: State, view: View | None) -> Cause | None:
    """The state decides; the view only tells an empty bed from a still patient, and explains."""
    if state is State.MEASURING:
        return None
    if view and view.presence is Presence.ABSENT and state in (State.SEARCHING, State.MOVING):
        return EMPTY_BED
    return NOTHING_FOUND if state is State.SEARCHING else _CAUSES[state]


def _explained(cause: Cause, view: View | None) -> str:
    """Return the view's own words, unless a second camera has put it in another state."""
    if view and view.detail and _CAUSES.get(view.state) is cause:
        return view.detail
    return cause.message


class SightWatch:
    """One alarm at a time. It lasts until measuring is steady, or another cause takes over."""

    def __init__(self) -> None:
        self._shown: Finding | None = None
        self._lasted_s: dict[Cause, float] = {}
        self._starts_s: dict[Cause, float] = {}
        self._measured_s = FORGOTTEN_S
        self._unwatched_s = 0.0
        self._lost: Finding | None = None  # the last alarm since breathing was last judged
        self._was_overdue = False

    @property
    def is_steady(self) -> bool:
        """Whether measuring has gone on for so long that all is forgotten."""
        return self._measured_s >= FORGOTTEN_S

    def update(
        self,
        cause: Cause | None,
        view: View | None,
        moment: Moment,
        is_judged: bool,
        is_overdue: bool,
        is_moving: bool,
    ) -> Iterator[Finding]:
        """Take why nothing is measured, or None, and yield the alarm that is due.

        `is_judged` says that breathing or an apnoea is seen, and `is_overdue` that no breath was
        for the apnoea limit. The pause timer leaves out the time unwatched, so an alarm sounds for
        as long as that time may hide an apnoea, and a first breath only delays its start.
        """
        shown = next(self._unwatched(cause, view, moment), None)
        self._lost = None if is_judged else shown or self._lost
        is_excused = is_moving and self._measured_s < PROVING_S and not self._was_overdue
        lost = self._lost if is_overdue and not is_excused else None
        self._was_overdue = bool(lost)
        if lost and lost.kind is not Kind.NO_PATIENT:
            priority = max(lost.priority, Priority.LOW, key=URGENCY.__getitem__)
            yield lost._replace(priority=priority, message=lost.message if shown else UNPROVEN)
        elif shown:
            yield shown

    def _unwatched(
        self, cause: Cause | None, view: View | None, moment: Moment
    ) -> Iterator[Finding]:
        self._measured_s = 0.0 if cause else self._measured_s + moment.step_s
        if self._measured_s >= STEADY_S:
            self._recover(moment.step_s)
            return
        self._unwatched_s += moment.step_s
        if cause:
            self._follow(cause, view, moment)
        if self._shown:
            earned = [priority for after_s, priority in ESCALATION if self._unwatched_s >= after_s]
            priority = max([self._shown.priority, *earned], key=URGENCY.__getitem__)
            yield self._shown._replace(priority=priority)

    def _follow(self, cause: Cause, view: View | None, moment: Moment) -> None:
        began_s = moment.now_s - moment.step_s if cause is SILENCE else moment.now_s
        start_s = self._starts_s.setdefault(cause, began_s)
        self._lasted_s[cause] = self._lasted_s.get(cause, 0.0) + moment.step_s
        shown = self._shown
        # Once a body is in view, "no patient" may not stand for a moment longer.
        outdated = shown is not None and shown.kind is Kind.NO_PATIENT
        overdue = self._unwatched_s >= LONGEST_UNWATCHED_S
        # It takes a while to see that a bed is empty, and that time counts.
        is_left = cause is EMPTY_BED and self._unwatched_s >= cause.delay_s
        delay_s = STEADY_S if is_left else cause.delay_s
        if self._lasted_s[cause] >= delay_s:
            self._shown = Finding(cause.kind, cause.priority, start_s, _explained(cause, view))
        elif outdated or (overdue and shown is None):
            self._shown = Finding(cause.kind, Priority.LOW, start_s, cause.message)
        elif shown and cause is NOTHING_FOUND:
            self._shown = shown._replace(message="Looking for the breathing again.")

    def _recover(self, step_s: float) -> None:
        self._shown = None
        self._lasted_s.clear()
        self._starts_s.clear()
        self._unwatched_s = 0.0 if self.is_steady else max(self._unwatched_s - step_s, 0.0)
