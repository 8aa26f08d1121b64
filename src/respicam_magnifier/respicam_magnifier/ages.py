"""The pace of breathing to look for at each age."""

from __future__ import annotations

from typing import NamedTuple

from respicam_core.physiology import breathing_band_hz


class Band(NamedTuple):
    """The frequencies that are searched."""

    low_hz: float
    high_hz: float


def band_for(age_days: float) -> Band:
    """Return the band for an age, which may be NaN."""
    return Band(*breathing_band_hz(age_days))
