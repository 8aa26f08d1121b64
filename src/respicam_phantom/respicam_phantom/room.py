"""What lies on and around the bed."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Blanket:
    """A cover over the patient."""

    reach: float = 0.9  # how far up the torso: 0 the hips, 1 the shoulders
    thickness_mm: float = 8.0
    stiffness: float = 1.0  # how widely it tents and spreads the motion
    transmission: float = 1.0  # share of the breathing volume that reaches its top


@dataclass(frozen=True)
class Room:
    """The bedding, the clothes and the things on and round the bed."""

    looks: int = 0  # picks folds, fabrics and the places of things; 0 is a plain ward
    clothed: bool = True
    blanket: Blanket | None = None
    pillow: bool = False
    toys: int = 0
    rails: bool = False
    stickers: bool = False  # seen in colour only; see `looks.STICKER_COLOURS`
    diffuse_light: float = 0.15  # the share of infrared that comes from all around
    bed_size: float = 1.0  # relative to one that suits the patient
    bed_height_mm: float = 600.0  # above the floor
