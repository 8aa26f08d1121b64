"""All that decides a ward scene. The same scene always gives the same frames."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from respicam_core.age import DAYS_PER_YEAR, age_in_days
from respicam_phantom.breathing import Breathing
from respicam_phantom.growth import typical
from respicam_phantom.sensor import Placement

Span = tuple[float, float]  # from and to, in seconds


@dataclass(frozen=True)
class Dent:
    """Indrawing: skin that lags the wall around it. Sizes are standard deviations."""

    depth_mm: float  # at the top of a usual breath
    along: float = 0.48  # from the hips (0) to the neck (1)
    long: float = 0.05
    aside: float = 0.5  # to each side, in half widths
    wide: float = 0.25


@dataclass(frozen=True)
class Expansion:
    """How a trunk takes up a breath. Motions are shares of the front wall's."""

    thorax_sideways: float = 0.4
    abdomen_sideways: float = 0.25
    backwards: float = 0.1
    headwards: float = 0.3  # of the thorax
    lift: float = 1.0  # of the motion into the mattress, the share that raises the body instead
    border: float = 0.5  # between abdomen and thorax, from the hips (0) to the neck (1)
    left_share: float = 1.0  # the left side's motion over the right's
    dent: Dent | None = None


@dataclass(frozen=True)
class Figure:
    """One person's shape and pose."""

    years: float = 5.0
    stature_mm: float = 1100.0
    female: float = 0.5
    heaviness: float = 0.0  # from -1, thin, to 1 and over, heavy
    width: float = 1.0
    thickness: float = 1.0
    head_size: float = 1.0
    belly: float = 0.0  # from -1, hollow below a high ribcage, to 1, swollen
    irregularity: float = 0.0  # of the body's shape, from 0 to 1
    clothes: float = 0.0  # their looseness, from 0 to 1
    lying_deg: float = 0.0  # 0 on the back, 90 on the left side, 180 on the front
    head_turn_deg: float = 0.0
    arms: tuple[str, str] = ("down", "down")  # keys of `person.ARMS`
    legs: tuple[str, str] = ("straight", "straight")  # keys of `person.LEGS`
    untidiness: float = 0.1  # by how much limbs stray from those poses
    upright: bool = False  # seated or standing, so that nothing rests on a mattress
    expansion: Expansion = field(default_factory=Expansion)


@dataclass(frozen=True)
class Furniture:
    """What is round the patient."""

    backrest_deg: float = 0.0
    bed_size: float = 1.2  # over the patient's stature
    floor_mm: float = 700.0  # below the mattress; behind an upright patient, the wall
    wall: bool = False  # close beside the bed
    rails: bool = False
    nest: bool = False
    sinking: float = 0.1  # the share of the trunk's height that lies below the bedding round it
    pillow: bool = False
    cover: float | None = None  # how far up it is drawn, from the hips (0) to the neck (1)
    cover_mm: float = 6.0  # its thickness: a sheet, or a duvet
    tubes: int = 0
    clutter: int = 0  # toys, cushions and boxes
    curtain: bool = False  # hangs beside the bed, and sways at a breath's pace


@dataclass(frozen=True)
class Closeness:
    """Where a companion lies who shares the patient's bed and cover."""

    underneath: bool = False  # the patient lies on their chest
    gap_mm: float = 0.0  # between the trunks, side by side
    along: float = 0.0  # how far to the head they are moved, in lengths of their trunk
    turn_deg: float = 0.0  # against the patient; 180 is head to foot


@dataclass(frozen=True)
class DepthCamera:
    """A time-of-flight or stereo camera, and the arm that holds it."""

    stereo: bool = False
    width: int = 320
    height: int = 288
    field_of_view_deg: float = 65.0
    noise: float = 1.0  # times the usual for its kind
    holes: float = 0.002  # the share of pixels lost at random in each frame
    blind_patches: float = 0.0  # the share of the picture that never has depth
    sway_mm: float = 0.0  # of the arm, root mean square


@dataclass(frozen=True)
class WardScene:
    """A patient, a bed and a camera; by default a five-year-old on the back, a metre away."""

    age: str = "5y"
    patient: Figure = field(default_factory=Figure)
    breathing: Breathing = field(default_factory=Breathing)
    furniture: Furniture = field(default_factory=Furniture)
    placement: Placement = field(default_factory=Placement)
    camera: DepthCamera = field(default_factory=DepthCamera)
    empty: bool = False  # the patient is not there
    companion: Figure | None = None  # lies beside the patient, or stands there if upright
    closeness: Closeness | None = None  # with none, the companion keeps to their own side
    kicking: tuple[Span, ...] = ()  # arms and legs move
    leaning_mm: float = 0.0  # the trunk's slow sway from the hips, at the neck, root mean square
    rocking_mm: float = 0.0  # the whole bed's swing, from end to end
    rocking_bpm: float = 40.0
    seconds: float = 40.0
    fps: float = 10.0
    seed: int = 0
    start_epoch_s: float = 1_750_000_000.0

    @classmethod
    def of_age(cls, age: str, **changes: Any) -> WardScene:
        """Return a typical patient of that age, with the camera nearer to a small one."""
        stature_mm = typical(age).stature_mm
        scene = cls(
            age=age,
            patient=Figure(age_in_days(age) / DAYS_PER_YEAR, stature_mm),
            breathing=Breathing.of_age(age),
            placement=Placement(distance_mm=min(1000.0, 400 + 0.55 * stature_mm)),
        )
        return replace(scene, **changes)
