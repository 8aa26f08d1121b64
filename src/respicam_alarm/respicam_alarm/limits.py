"""The limits that suit an age."""

from __future__ import annotations

from typing import NamedTuple

from respicam_core import physiology


class Limits(NamedTuple):
    """The limits that depend on the age."""

    apnoea_s: float
    rate_low_bpm: float
    rate_high_bpm: float


def limits_for(age_days: float, preset: str) -> Limits:
    """Return an age's limits. An unknown one gets the shorter apnoea time and the widest rates."""
    return Limits(physiology.apnoea_s(age_days), *physiology.normal_rates_bpm(age_days, preset))
