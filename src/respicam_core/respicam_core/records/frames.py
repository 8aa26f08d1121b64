"""What a camera sees, and the torso in it."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from math import isnan, nan

from respicam_core.arrays import Array, Vector
from respicam_core.camera import CameraModel
from respicam_core.records.base import Record, State

UNKNOWN_VECTOR = (nan, nan, nan)


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame(Record):
    """The images of one instant, all of one size. A plain video has only `colour`."""

    camera: CameraModel | None = None  # None without a valid CameraInfo
    depth_mm: Array | None = None  # uint16 or float32; 0 is invalid
    infrared: Array | None = None  # uint16 or uint8
    colour: Array | None = None  # RGB, aligned with depth


class SecondFrame(Frame):
    """A frame from a second camera on the same patient."""


class MaskedFrame(Frame):
    """The whole view, too coarse to show a face and with each head blurred; up to ten a second."""


@dataclass(frozen=True, kw_only=True, eq=False)
class DrawnRegion(Record):
    """What was set by hand about the region; with the first frame, and on each change."""

    region_px: str = ""  # empty while the region is found automatically
    head: str = "auto"
    image_width: int = 0  # of the picture that the corners are in


class Compartment(IntEnum):
    """A cell's label. Left and right are those of a patient who faces away from the mattress."""

    OUTSIDE = 0
    LEFT_THORAX = 1
    RIGHT_THORAX = 2
    LEFT_ABDOMEN = 3
    RIGHT_ABDOMEN = 4


THORAX = (Compartment.LEFT_THORAX, Compartment.RIGHT_THORAX)
ABDOMEN = (Compartment.LEFT_ABDOMEN, Compartment.RIGHT_ABDOMEN)


class BodyPart(IntEnum):
    """What the body model sees in a cell, be it bare, clothed or under a cover."""

    NONE = 0
    THORAX = 1
    ABDOMEN = 2
    HEAD = 3
    LIMB = 4


class RegionSource(StrEnum):
    """What chose the region."""

    NONE = "none"
    MOTION = "motion"
    DETECTOR = "detector"
    SHAPE = "shape"  # a body that has not been seen to breathe
    MANUAL = "manual"
    PICTURE = "picture"  # there is no depth, so the crop is the whole picture


@dataclass(frozen=True, kw_only=True, eq=False)
class TorsoFrame(Record):
    """One frame's crop of the torso, in cells of several pixels. Stamps always increase."""

    state: State
    segment: int = 0  # changes with the crop, labels or axes, and after a break in time
    quality: float = nan  # 0 to 1
    source: RegionSource = RegionSource.NONE
    camera: CameraModel | None = None  # of the crop: one pixel is one cell
    depth_mm: Array | None = None  # float32; NaN where invalid or hidden
    infrared: Array | None = None  # float32 on the same cells; luminance if there is only colour
    labels: Array | None = None  # uint8 Compartment of each cell; empty without a region
    colour: Array | None = None  # RGB of the same crop, a whole number of pixels to a cell
    drift_mm: float = 0.0  # gained by the still background in this segment; NaN if none shows
    hidden_share: float = 0.0  # of the breathing surface, 0 to 1
    head_known: bool = False  # if not, thorax and abdomen, and left and right, may be swapped
    origin_mm: Vector = UNKNOWN_VECTOR  # on the mattress, where the compartments meet
    head_axis: Vector = UNKNOWN_VECTOR  # unit vector along the torso, in optical axes
    up_axis: Vector = UNKNOWN_VECTOR  # unit vector from the mattress through the torso

    def steady_depth_mm(self) -> Array:
        """Return the cells' depth less the drift, if that is known. The frame must have depth."""
        assert self.depth_mm is not None
        return self.depth_mm if isnan(self.drift_mm) else self.depth_mm - float(self.drift_mm)


class SecondTorsoFrame(TorsoFrame):
    """The torso as a second camera sees it."""


class Posture(StrEnum):
    """How the trunk is turned to what it rests on. One who sits against a backrest is supine."""

    UNKNOWN = "unknown"
    SUPINE = "supine"
    SIDE = "side"
    PRONE = "prone"


@dataclass(frozen=True, kw_only=True, eq=False)
class BodyView(Record):
    """The trunk and the noise on it; before a segment's first TorsoFrame, then once a second."""

    segment: int = 0  # of the TorsoFrames that it describes
    posture: Posture = Posture.UNKNOWN
    confidence: float = nan  # of the body model in this trunk, 0 to 1
    front_axis: Vector = UNKNOWN_VECTOR  # unit vector out of the breastbone, in optical axes
    length_mm: float = nan  # from the hips to the neck, as far as they are in the picture
    width_mm: float = nan  # as the camera sees it
    covered_share: float = nan  # of the trunk, under a sheet or duvet
    unseen_share: float = nan  # of the trunk: never had depth, or lies beyond the picture
    noise_mm: float = nan  # of one cell, from frame to frame
    noise_correlation_mm: float = nan  # how far apart two cells' noise is correlated by 1/e
    drift_noise_mm: float = nan  # of drift_mm, from frame to frame
    borne: bool = False  # someone else's breath lifts the trunk, and is taken out of its depth


class Presence(StrEnum):
    """Whether a body lies in view, breathing or not."""

    UNKNOWN = "unknown"
    PRESENT = "present"
    ABSENT = "absent"


class Fault(StrEnum):
    """Why there is no signal."""

    NONE = "none"
    FROZEN = "frozen"
    LOW_FRAME_RATE = "low_frame_rate"
    UNCALIBRATED = "uncalibrated"
    NO_DEPTH = "no_depth"


@dataclass(frozen=True, kw_only=True, eq=False)
class View(Record):
    """How well the camera sees the patient; about five a second, and on each change of state."""

    state: State
    fault: Fault = Fault.NONE
    presence: Presence = Presence.UNKNOWN
    detail: str = ""  # the cause and the cure, in a sentence
    source: RegionSource = RegionSource.NONE
    quality: float = nan  # 0 to 1
    frame_rate_hz: float = nan
    distance_mm: float = nan  # to the torso, or else to the middle of the picture
    tilt_deg: float = nan  # of the line of sight, from the mattress normal
    valid_share: float = nan  # of depth pixels, 0 to 1
    hidden_share: float = nan  # of the breathing surface, 0 to 1
    image_width: int = 0
    image_height: int = 0
    outline_px: tuple[float, ...] = ()  # the region's polygon in the whole picture: x, y, x, y...
    stamp_offset_s: float = 0.0  # added to the camera's stamps since they went backwards
    stirring: bool = False  # a limb, a hand or a toy has just moved on the trunk or next to it
