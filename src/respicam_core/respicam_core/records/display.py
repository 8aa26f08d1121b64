"""Things to look at. They are made only while someone watches, and travel as standard messages."""

from dataclasses import dataclass
from enum import StrEnum

from respicam_core.arrays import Array
from respicam_core.records.base import Record


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture(Record):
    """A uint8 picture, grey or RGB."""

    pixels: Array


class RegionPicture(Picture):
    """The whole infrared picture (depth if there is none), with the region drawn on it."""


class DepthPicture(Picture):
    """The whole depth picture in grey, with the region drawn on it."""


class MotionPicture(Picture):
    """The torso, red where it nears the camera and blue where it recedes."""


class MagnifiedPicture(Picture):
    """The torso with its breathing motion magnified."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Cloud(Record):
    """Coloured points in optical axes."""

    points_mm: Array  # (n, 3)
    colours: Array  # (n, 3) uint8 RGB


class MotionCloud(Cloud):
    """The torso as it moves now."""


class BreathCloud(Cloud):
    """The torso at a breath's peak, coloured by its motion since the breath's start."""


class ShapeKind(StrEnum):
    """How a shape's points are joined."""

    LINES = "lines"  # in pairs
    TRIANGLES = "triangles"  # in threes
    TEXT = "text"  # at the one point


@dataclass(frozen=True, kw_only=True, eq=False)
class Shape:
    """One named part of a drawing."""

    name: str
    kind: ShapeKind
    points_mm: Array  # (n, 3)
    rgba: tuple[float, float, float, float] = (1.0, 1.0, 1.0, 1.0)
    size_mm: float = 1.0  # of a line's width, or a text's height
    text: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Drawing(Record):
    """Shapes for RViz, which replace those drawn before."""

    shapes: tuple[Shape, ...]


class MotionDrawing(Drawing):
    """Flow arrows, region outlines and the vitals as text."""


class MeshDrawing(Drawing):
    """The closed torso surface."""
