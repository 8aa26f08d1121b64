"""How far a volume can be trusted."""

from dataclasses import dataclass
from math import nan

from respicam_core.records.base import Record
from respicam_core.records.frames import Posture


@dataclass(frozen=True, kw_only=True, eq=False)
class VolumeAccuracy(Record):
    """The error that breaths share; before a segment's first VolumeSample, then once a second."""

    segment: int = 0  # of the VolumeSamples that it describes
    low_ratio: float = nan  # the true volume over the reported one lies between these, 9 in 10
    high_ratio: float = nan
    scatter: float = 0.0  # SD of a further error from breath to breath, as a share of the volume
    correction: float = 1.0  # the samples hold this factor for motion that depth does not show
    posture: Posture = Posture.UNKNOWN
    plausible: bool = True  # if not, the millilitres cannot be this patient's
    main_doubt: str = ""  # what widens the interval most, in a few words
