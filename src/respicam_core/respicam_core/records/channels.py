"""The second breathing channel, and the verdict on both."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan

from respicam_core.records.base import Record, State


class Activity(StrEnum):
    """The answer to "is the patient breathing?"."""

    BREATHING = "breathing"
    PAUSE = "pause"  # the chest is in plain view, and a breath has been missed
    DOUBT = "doubt"  # it moves, but that may be something else
    MOVEMENT = "movement"  # it moves too much to tell
    UNSEEN = "unseen"  # it is out of sight, or no breath has shown yet


@dataclass(frozen=True, kw_only=True, eq=False)
class ImageMotion(Record):
    """The chest's motion as the picture shows it, without depth; about ten a second."""

    state: State
    quality: float = nan  # 0 to 1
    source: str = ""  # infrared or luminance
    motion: float = nan  # the first breaths swing by about 1; the sign is a guess
    noise: float = nan  # the standard deviation of a one-second mean of the motion
    segment: int = 0  # motions compare only within a segment
    earlier_stamps_s: tuple[float, ...] = ()  # a segment opens with the stretch that revealed it
    earlier_motions: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class FusedVitals(Record):
    """Whether the patient breathes, by depth and image together. The alarms act on it."""

    state: State
    quality: float = nan  # 0 to 1: the evidence, which is how sure the verdict is
    source: str = ""  # depth, image or both
    rate_bpm: float = nan
    still_s: float = nan  # watched since the last breath came to rest; 0 while breaths keep coming
    channels_disagree: bool = False
    activity: Activity = Activity.UNSEEN
    since_s: float = nan  # the stamp at which this activity began
    depth_activity: Activity = Activity.UNSEEN  # what each channel says by itself
    depth_evidence: float = nan
    image_activity: Activity = Activity.UNSEEN
    image_evidence: float = nan
    usual_period_s: float = nan  # of the breath that the patient's movements are judged against
    usual_tidal_volume_ml: float = nan
