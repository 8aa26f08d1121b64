"""Things that happen on a ward. Each starts at `start_s`, and may last for ever."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import ClassVar

from respicam_phantom.room import Blanket


@dataclass(frozen=True)
class Disturbance:
    """Comes over `move_s` from `start_s`, and has gone again by `start_s + seconds`.

    One that starts at 0 is there from the first frame.
    """

    start_s: float = 0.0
    seconds: float = math.inf
    move_s: float = field(default=0.0, kw_only=True)
    spoils_view: ClassVar[bool] = False  # all the while, not only as it comes and goes

    @property
    def end_s(self) -> float:
        """When the disturbance is over."""
        return self.start_s + self.seconds

    def progress(self, time_s: float) -> float:
        """0 while it is absent, 1 while it is fully there."""
        if not self.start_s <= time_s < self.end_s:
            return 0.0
        if not self.move_s:
            return 1.0
        since_s = time_s - self.start_s if self.start_s > 0 else math.inf
        return min(1.0, round(min(since_s, self.end_s - time_s) / self.move_s, 6))

    def moves(self) -> list[tuple[float, float]]:
        """The spans of its coming and going."""
        spans = [(self.start_s, self.start_s + self.move_s), (self.end_s - self.move_s, self.end_s)]
        return [span for span in spans if 0 < span[0] < math.inf]


@dataclass(frozen=True)
class Hand(Disturbance):
    """A carer's arm reaches in. It hides about `cover` of the torso, from a lower corner up."""

    cover: float = 0.5  # 0.1 is a hand on a corner
    height_mm: float = 60.0  # above the chest
    move_s: float = field(default=0.6, kw_only=True)

    @property
    def spoils_view(self) -> bool:  # type: ignore[override]
        """Whether the hand hides too much of the chest to measure."""
        return self.cover > 0.2


@dataclass(frozen=True)
class Tube(Disturbance):
    """A ventilator hose hangs across the chest."""

    diameter_mm: float = 15.0


@dataclass(frozen=True)
class Carer(Disturbance):
    """An adult leans by the bed, and breathes."""

    rate_bpm: float = 14.0
    breath_mm: float = 5.0
    side: int = 1  # 1 on the patient's right, -1 on the left
    along_mm: float = 0.0
    move_s: float = field(default=1.0, kw_only=True)


@dataclass(frozen=True)
class Curtain(Disturbance):
    """A curtain by the bed sways, at a pace that could pass for breathing."""

    rate_bpm: float = 18.0
    sway_mm: float = 15.0


@dataclass(frozen=True)
class Fan(Disturbance):
    """A fan ripples the sheet beside the patient, or where the patient would lie."""

    rate_bpm: float = 50.0
    flutter_mm: float = 2.0


@dataclass(frozen=True)
class Cover(Disturbance):
    """A blanket is laid on."""

    blanket: Blanket = field(default_factory=Blanket)
    move_s: float = field(default=1.0, kw_only=True)


@dataclass(frozen=True)
class Shift(Disturbance):
    """The patient slides and swivels on the mattress."""

    along_mm: float = 30.0
    across_mm: float = 60.0
    yaw_deg: float = 8.0
    move_s: float = field(default=1.5, kw_only=True)


@dataclass(frozen=True)
class Turn(Disturbance):
    """The patient rolls onto the side, or back from it."""

    across_mm: float = 50.0
    move_s: float = field(default=2.0, kw_only=True)


@dataclass(frozen=True)
class Away(Disturbance):
    """The patient leaves over the side of the bed. `Away()` is an empty bed."""

    move_s: float = field(default=2.0, kw_only=True)
    spoils_view = True


@dataclass(frozen=True)
class Bump(Disturbance):
    """The camera is knocked askew."""

    aim_mm: tuple[float, float] = (15.0, 25.0)
    roll_deg: float = 2.0
    move_s: float = field(default=0.3, kw_only=True)


@dataclass(frozen=True)
class RaisedBed(Disturbance):
    """The bed rises towards the camera."""

    rise_mm: float = 80.0
    move_s: float = field(default=4.0, kw_only=True)


@dataclass(frozen=True)
class Lighting(Disturbance):
    """The infrared gain and the room's light change by a factor."""

    gain: float = 1.5


@dataclass(frozen=True)
class HiddenSticker(Disturbance):
    """Something covers one of the three stickers."""

    index: int = 0  # the left nipple, the right nipple, the navel


@dataclass(frozen=True)
class Freeze(Disturbance):
    """Stamps go on; pixels do not."""

    spoils_view = True


@dataclass(frozen=True)
class Gap(Disturbance):
    """No frames arrive."""

    spoils_view = True
