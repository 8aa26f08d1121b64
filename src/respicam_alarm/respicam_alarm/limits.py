"""The limits that suit an age."""

from __future__ import annotations

import math
from typing import NamedTuple

from respicam_core.age import DAYS_PER_MONTH, DAYS_PER_YEAR


class RateBand(NamedTuple):
    under_months: float
    low_bpm: float
    high_bpm: float


RATE_PRESETS = {
    # The 1st and 99th centiles of Fleming 2011. They end at 18 years; the adult row is ours.
    "centiles": (
        RateBand(3, 25, 66),
        RateBand(6, 24, 64),
        RateBand(9, 23, 61),
        RateBand(12, 22, 58),
        RateBand(18, 21, 53),
        RateBand(24, 19, 46),
        RateBand(3 * 12, 18, 38),
        RateBand(4 * 12, 17, 33),
        RateBand(6 * 12, 17, 29),
        RateBand(8 * 12, 16, 27),
        RateBand(12 * 12, 14, 25),
        RateBand(15 * 12, 12, 23),
        RateBand(18 * 12, 11, 22),
        RateBand(math.inf, 8, 25),
    ),
    # Al-Naji 2017 names infants, children, teenagers and adults; the ages between them are ours.
    "four_bands": (
        RateBand(12, 30, 60),
        RateBand(13 * 12, 22, 28),
        RateBand(20 * 12, 16, 20),
        RateBand(math.inf, 14, 18),
    ),
}


class Limits(NamedTuple):
    apnoea_s: float
    rate_low_bpm: float
    rate_high_bpm: float


def limits_for(age_days: float, preset: str) -> Limits:
    """An unknown age gets the shorter apnoea time, and the rates that no age should pass."""
    bands = RATE_PRESETS[preset]
    if not math.isnan(age_days):
        months = round(age_days / DAYS_PER_MONTH, 6)
        bands = (next(band for band in bands if months < band.under_months),)
    return Limits(
        apnoea_s=20.0 if age_days < DAYS_PER_YEAR else 10.0,
        rate_low_bpm=float(min(band.low_bpm for band in bands)),
        rate_high_bpm=float(max(band.high_bpm for band in bands)),
    )
