"""How thorax and abdomen move against each other."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan

from respicam_core.records.base import Record, State

INDRAWING = tuple(
    f"indrawing_{site}{limit}_mm"
    for site in ("subcostal", "suprasternal")
    for limit in ("", "_limit")
)  # fields of Asynchrony


class Pattern(StrEnum):
    """A summary of the recent breaths."""

    UNKNOWN = "unknown"
    SYNCHRONOUS = "synchronous"
    ASYNCHRONOUS = "asynchronous"
    PARADOXICAL = "paradoxical"
    IRREGULAR = "irregular"


@dataclass(frozen=True, kw_only=True, eq=False)
class Asynchrony(Record):
    """Indices over a sliding window; about one a second."""

    state: State
    source: str = ""  # depth, markers or bands
    method: str = ""  # of the phase angle
    pattern: Pattern = Pattern.UNKNOWN
    confidence: float = nan  # 0 to 1
    rate_bpm: float = nan
    phase_angle_deg: float = nan  # positive when the abdomen leads; NaN if the head is unknown
    phase_magnitude_deg: float = nan
    left_right_phase_deg: float = nan
    ribcage_contribution_percent: float = nan
    laboured_breathing_index: float = nan
    retraction_mm: float = nan
    loop_thorax: tuple[float, ...] = ()  # the last Konno-Mead loop, in the waveform's unit
    loop_abdomen: tuple[float, ...] = ()
    indrawing_subcostal_mm: float = nan  # how far the site lags the wall; NaN if it is not visible
    indrawing_subcostal_limit_mm: float = nan  # less than this cannot be told from none
    indrawing_suprasternal_mm: float = nan
    indrawing_suprasternal_limit_mm: float = nan


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingRegion:
    """A connected part of the surface that moves one way."""

    outward: bool
    area_cm2: float
    centre_mm: tuple[float, ...]
    displacement_mm: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfaceMotion(Record):
    """How the surface moved from a breath's start to its peak, which is the stamp."""

    start_s: float
    regions: tuple[MovingRegion, ...] = ()
    retraction_mm: float = nan  # peak to peak of thorax minus abdomen, over this breath
    cloud_to_sensor_mm: float = nan
    cloud_to_cloud_mm: float = nan


@dataclass(frozen=True, kw_only=True, eq=False)
class MarkerBelts(Record):
    """Virtual belts between three coloured stickers."""

    state: State
    hidden: tuple[str, ...] = ()  # the stickers that are out of sight
    thorax_mm: float = nan
    abdomen_mm: float = nan
    rate_bpm: float = nan
    phase_angle_deg: float = nan  # positive when the abdomen leads
    confidence: float = nan  # 0 to 1
