"""The pace of breathing to look for at each age."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from respicam_core.age import DAYS_PER_YEAR


class Band(NamedTuple):
    low_hz: float
    high_hz: float
    no_breathing_s: float


# Wide enough for a sick patient; each ends below the usual heart rate of its age.
_BANDS = (
    (1, Band(10 / 60, 110 / 60, 20.0)),
    (4, Band(8 / 60, 85 / 60, 10.0)),
    (12, Band(6 / 60, 70 / 60, 10.0)),
    (inf, Band(4 / 60, 55 / 60, 10.0)),
)
ANY_AGE = Band(4 / 60, 110 / 60, 10.0)


def band_for(age_days: float) -> Band:
    return next((band for years, band in _BANDS if age_days < years * DAYS_PER_YEAR), ANY_AGE)
