"""The states of the view, and the one table that leads from each to the next."""

from __future__ import annotations

from enum import Enum, auto

from respicam_core.records import State


class Event(Enum):
    """What can happen to the view of a patient."""

    CALM = auto()  # the region has been fit for numbers for a moment
    HIDDEN = auto()  # something has come between it and the camera
    MOVED = auto()  # the patient, the bed or the camera
    LOST = auto()  # all is at rest again, and the patient is not to be found


# Only a disturbance ends measuring, so an apnoea of any length keeps its region. A hidden patient
# is never lost: they are still there, for all that the camera knows.
TRANSITIONS = {
    (State.SEARCHING, Event.CALM): State.MEASURING,
    (State.SEARCHING, Event.HIDDEN): State.OCCLUDED,
    (State.SEARCHING, Event.MOVED): State.MOVING,
    (State.MEASURING, Event.HIDDEN): State.OCCLUDED,
    (State.MEASURING, Event.MOVED): State.MOVING,
    (State.OCCLUDED, Event.CALM): State.MEASURING,
    (State.OCCLUDED, Event.MOVED): State.MOVING,
    (State.MOVING, Event.CALM): State.MEASURING,
    (State.MOVING, Event.HIDDEN): State.OCCLUDED,
    (State.MOVING, Event.LOST): State.SEARCHING,
}


def after(state: State, event: Event) -> State:
    """Return the state that an event leads to; the same one if the table has no row for it."""
    return TRANSITIONS.get((state, event), state)
