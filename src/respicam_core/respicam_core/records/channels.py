"""The second breathing channel, and what the two say together."""

from dataclasses import dataclass
from math import nan

from respicam_core.records.base import Record, State


@dataclass(frozen=True, kw_only=True, eq=False)
class ImageMotion(Record):
    """Breathing as the magnified picture shows it, without depth; about ten a second."""

    state: State
    quality: float = nan  # 0 to 1
    source: str = ""  # infrared or luminance
    motion: float = nan  # arbitrary unit and sign
    rate_bpm: float = nan
    still_s: float = nan  # since breathing last showed
    no_breathing: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class FusedVitals(Record):
    """What the alarms act on: the depth and image channels, weighed by their quality."""

    state: State
    quality: float = nan  # 0 to 1
    source: str = ""  # depth, image or both
    rate_bpm: float = nan
    still_s: float = nan
    channels_disagree: bool = False
