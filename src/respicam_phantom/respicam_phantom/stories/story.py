"""All that decides a story. The same story always gives the same frames."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from respicam_phantom.ward.scene import WardScene

LIFTING_S = 3.0  # to take a patient out of the picture, or to bring one in


class Kind(StrEnum):
    """What happens."""

    HAND_RESTS = "hand_rests"  # on the trunk, or hovers; it sways by the event's size
    HAND_PATS = "hand_pats"  # the trunk gives way by the size
    HAND_STROKES = "hand_strokes"  # to and fro, by the size to either side
    NEIGHBOUR = "neighbour"  # the scene's companion breathes beside the patient
    ON_PARENT = "on_parent"  # or underneath
    MOBILE = "mobile"  # a ring of toys turns; its rate is that at which they pass
    TOY_SWINGS = "toy_swings"
    HOSE = "hose"
    JERKS = "jerks"  # of the limbs, which shake the trunk by the size
    SWAY = "sway"  # of a seated trunk, at the neck, root mean square
    COVER = "cover"  # is drawn up or taken off
    TURN = "turn"
    LIFTED_OUT = "lifted_out"  # and put back
    EXCHANGED = "exchanged"  # for a patient of another size


HANDS = (Kind.HAND_RESTS, Kind.HAND_PATS, Kind.HAND_STROKES)
LIFTINGS = (Kind.LIFTED_OUT, Kind.EXCHANGED)


@dataclass(frozen=True)
class Event:
    """One thing that happens. One that is there from the first frame starts before 0."""

    kind: Kind
    start_s: float
    end_s: float
    rate_bpm: float = 0.0  # 0 if it has no rhythm
    size_mm: float = 0.0
    afterwards: WardScene | None = None  # with another pose, patient or cover


@dataclass(frozen=True)
class Scatter:
    """Light that strays inside a time-of-flight camera's lens, and mixes near with far."""

    share: float  # of each pixel's light
    width: float  # the standard deviation of its spread, as a share of the picture's width


@dataclass(frozen=True)
class Story:
    """A scene and its events. Those that have an `afterwards` are in order, and never overlap."""

    scene: WardScene
    events: tuple[Event, ...] = ()
    scatter: Scatter | None = None

    @property
    def kinds(self) -> list[str]:
        """The names of what happens in it, scattered light included."""
        kinds = sorted({str(event.kind) for event in self.events}) or ["plain"]
        return [*kinds, "scatter"] if self.scatter else kinds
