"""The patient's build and pose.

Body axes: x towards the head, y to the right of a supine patient, z up from the mattress. Their
origin is on the mattress, under the place where thorax and abdomen meet.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from respicam_phantom.growth import typical


class Posture(StrEnum):
    """How the patient lies, sits or stands."""

    SUPINE = "supine"
    PRONE = "prone"
    SIDE = "side"
    SEATED = "seated"  # the "mattress" is then the wall behind
    STANDING = "standing"


@dataclass(frozen=True)
class Body:
    """The defaults are those of a five-year-old."""

    stature_mm: float = 1100.0
    build: float = 1.0  # girth: 0.85 is thin, 1.25 stout
    belly: float = 1.0  # the abdomen's depth over the chest's
    torso_length: float = 1.0
    roundness: float = 0.0  # of the torso: 0 has square shoulders and hips, 1 is an ellipsoid
    head_size: float = 1.0
    limb_girth: float = 1.0
    limb_length: float = 1.0  # near 0 for a manikin without limbs
    arms_deg: tuple[float, float] = (20.0, 24.0)  # left and right, away from the sides
    elbows_deg: tuple[float, float] = (10.0, -5.0)  # further outwards
    legs_deg: tuple[float, float] = (7.0, 9.0)
    knees_deg: tuple[float, float] = (-6.0, -10.0)
    flank_motion: float = 0.3  # sideways expansion, relative to the rise of the front
    sideways_motion: float = 0.0  # sliding along the surface, relative to the same

    @classmethod
    def of_age(cls, age: str, **changes: Any) -> Body:
        """Return the typical body of an age, with these changes."""
        return replace(cls(stature_mm=typical(age).stature_mm), **changes)

    @property
    def torso_length_mm(self) -> float:
        """From the hips to the shoulders."""
        return self._grown(0.38, 0.32) * self.torso_length

    @property
    def torso_width_mm(self) -> float:
        """From flank to flank."""
        return self._grown(0.24, 0.19) * self.build

    @property
    def torso_depth_mm(self) -> float:
        """From the back to the chest."""
        return self._grown(0.18, 0.125) * self.build

    @property
    def head_length_mm(self) -> float:
        """From the chin to the crown."""
        return self._grown(0.24, 0.13) * self.head_size

    @property
    def arm_length_mm(self) -> float:
        """From the shoulder to the fingers."""
        return self._grown(0.35, 0.41) * self.limb_length

    @property
    def leg_length_mm(self) -> float:
        """From the hip to the heel."""
        return self._grown(0.35, 0.5) * self.limb_length

    def _grown(self, newborn: float, adult: float) -> float:
        """A length, from its share of the stature at birth and when grown up."""
        maturity = min(max((self.stature_mm - 500) / 1220, 0.0), 1.0) ** 0.6
        return self.stature_mm * (newborn + (adult - newborn) * maturity)


@dataclass(frozen=True)
class Pose:
    """The patient's posture, place on the bed and limbs."""

    posture: Posture = Posture.SUPINE
    along_mm: float = 0.0  # towards the head of the bed
    across_mm: float = 0.0
    yaw_deg: float = 0.0
    turned: float = 0.0  # how far the patient has rolled from this posture to the side, 0 to 1

    @property
    def on_side(self) -> float:
        """How far the patient has rolled onto the side, from 0 to 1."""
        return 1 - self.turned if self.posture == Posture.SIDE else self.turned

    @property
    def upright(self) -> bool:
        """Whether the patient sits or stands."""
        return self.posture in (Posture.SEATED, Posture.STANDING)
