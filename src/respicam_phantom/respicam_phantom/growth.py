"""Typical size and breathing for an age."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from respicam_core.age import DAYS_PER_YEAR, age_in_days
from respicam_core.errors import InputError

TIDAL_VOLUME_ML_PER_KG = 7.0
_YEARS = (0, 0.25, 0.75, 2, 5, 10, 15, 18)
_STATURE_MM = (500, 600, 710, 870, 1100, 1380, 1650, 1720)
_WEIGHT_KG = (3.4, 6, 8.6, 12, 18, 32, 55, 70)
_RATE_BPM = (44, 42, 38, 30, 23, 19, 17, 15)
_HEART_RATE_BPM = (135, 140, 130, 115, 100, 85, 75, 70)
_THORAX_SHARE = (0.3, 0.3, 0.35, 0.4, 0.45, 0.45, 0.45, 0.45)


@dataclass(frozen=True)
class Typical:
    """The size and breathing of a typical patient of one age."""

    stature_mm: float
    weight_kg: float
    rate_bpm: float
    heart_rate_bpm: float
    thorax_share: float

    @property
    def tidal_volume_ml(self) -> float:
        """The usual breath, by weight."""
        return TIDAL_VOLUME_ML_PER_KG * self.weight_kg


def typical(age: str) -> Typical:
    """A middling patient of an age such as `10d`, `9m` or `5y`."""
    years = age_in_days(age) / DAYS_PER_YEAR
    if math.isnan(years):
        raise InputError("The simulated patient needs an age, such as 10d, 9m or 5y.")
    columns = (_STATURE_MM, _WEIGHT_KG, _RATE_BPM, _HEART_RATE_BPM, _THORAX_SHARE)
    return Typical(*(float(np.interp(years, _YEARS, column)) for column in columns))
