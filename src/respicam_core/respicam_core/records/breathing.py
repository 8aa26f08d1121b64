"""The waveform, its breaths and their trends."""

from dataclasses import dataclass
from math import nan

from respicam_core.records.base import Record, Scale, State


@dataclass(frozen=True, kw_only=True, eq=False)
class VolumeSample(Record):
    """The torso's volume in one frame, unfiltered, from an arbitrary zero. It rises on inhaling."""

    state: State
    segment: int = 0  # samples compare only within a segment
    quality: float = nan  # 0 to 1
    source: str = ""  # the method, such as swept, mesh or table
    scale: Scale = Scale.GEOMETRIC
    head_known: bool = False  # if not, thorax and abdomen, and left and right, may be swapped
    volume_ml: float = nan
    thorax_ml: float = nan
    abdomen_ml: float = nan
    left_ml: float = nan
    right_ml: float = nan
    area_cm2: float = nan  # of the measured surface; relates a volume to a displacement
    inferred_share: float = nan  # of the volume, from surface that no camera sees
    relative_total: float = nan  # these three stand in when the scale is relative
    relative_thorax: float = nan
    relative_abdomen: float = nan
    evidence: float = nan  # 0 to 1: the quality, less the doubt about the millilitres
    swaying: bool = False  # the whole body moves further than its breath, as on a parent

    @property
    def traces(self) -> tuple[float, float, float]:
        """Total, thorax and abdomen, in whichever unit there is."""
        if self.scale is Scale.RELATIVE:
            return self.relative_total, self.relative_thorax, self.relative_abdomen
        return self.volume_ml, self.thorax_ml, self.abdomen_ml


@dataclass(frozen=True, kw_only=True, eq=False)
class WaveformSample(Record):
    """The smoothed waveform and its flow; one for each volume sample, with the same stamp."""

    state: State
    segment: int = 0
    quality: float = nan  # 0 to 1
    scale: Scale = Scale.GEOMETRIC
    volume_ml: float = nan
    flow_ml_s: float = nan  # positive on inhaling
    thorax_ml: float = nan
    abdomen_ml: float = nan
    relative_total: float = nan  # these three stand in when the scale is relative
    relative_thorax: float = nan
    relative_abdomen: float = nan


@dataclass(frozen=True, kw_only=True, eq=False)
class Breath(Record):
    """One whole breath, trough to trough. The stamp is when it became known."""

    start_s: float
    peak_s: float
    end_s: float
    segment: int = 0
    quality: float = nan  # 0 to 1
    source: str = ""  # the volume method
    scale: Scale = Scale.GEOMETRIC
    rate_bpm: float = nan
    ti_s: float = nan
    te_s: float = nan  # with the pause that follows
    ie_ratio: float = nan
    tidal_volume_ml: float = nan  # inspired
    expired_volume_ml: float = nan
    tidal_volume_ml_kg: float = nan
    expired_volume_ml_kg: float = nan
    pif_ml_s: float = nan
    pef_ml_s: float = nan  # positive
    thorax_ml: float = nan  # excursion
    abdomen_ml: float = nan  # excursion
    net_share: float = nan  # tidal volume over both excursions: 1 in step, near 0 when they cancel
    ie50: float = nan
    tptef_te: float = nan
    rsbi_bpm_l: float = nan
    rsbi_bpm_ml_kg: float = nan
    evidence: float = nan  # 0 to 1: that this is a breath; times the precision, it is the quality
    precision: float = nan  # 0 to 1: how well its size is known
    tidal_volume_low_ml: float = nan  # a camera's 90% interval
    tidal_volume_high_ml: float = nan
    scatter: float = nan  # SD of this breath's own part of that error, as a share of its volume


@dataclass(frozen=True, kw_only=True, eq=False)
class Vitals(Record):
    """Current trends; about five a second, and on each change of state."""

    state: State
    quality: float = nan  # 0 to 1
    source: str = ""  # the volume method
    scale: Scale = Scale.GEOMETRIC
    still_s: float = nan  # as in FusedVitals
    rate_bpm: float = nan
    tidal_volume_ml: float = nan
    tidal_volume_ml_kg: float = nan
    minute_ventilation_l_min: float = nan
    net_share: float = nan  # as in Breath, over the last breaths
    rate_cv: float = nan  # coefficient of variation over recent breaths
    tidal_volume_cv: float = nan
