"""Every number that depends on the patient's age, with its source.

Ages are in days, and NaN is an unknown age. "Ours" marks a bound that was chosen for this project,
to lie safely outside what patients of that age do; it is no published norm.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.age import DAYS_PER_MONTH, DAYS_PER_YEAR

SLOWEST_BREATHING_HZ = 3.5 / 60  # ours: 4 a minute, and some spread from breath to breath
FASTEST_BREATHING_HZ = 150 / 60  # ours: a newborn in distress at 130, and that spread
SLOWEST_BRADYCARDIA_HZ = 45 / 60  # ours: a heart that has slowed in an apnoea, at any age
FASTEST_HEART_HZ = 220 / 60  # ours: a newborn under stress
ADULT_DAYS = 18 * DAYS_PER_YEAR
TIDAL_VOLUME_ML_KG = 6.0  # the low end of the usual 6 to 8 mL/kg
LARGEST_BREATH_ML_KG = 35.0  # ours: five usual breaths, and half a vital capacity
# Ours: effort is obstructed when less of it becomes volume; about 155° with 40% in the ribcage.
OBSTRUCTED_NET_SHARE = 0.3
SHORTEST_PAUSE_S = 3.0  # periodic breathing is defined by pauses over this
PERIODIC_PAUSES = 3  # this many of them,
PERIODIC_SPACING_S = 20.0  # with at most this much breathing between them

_AGES_Y = (0.0, 0.5, 1.0, 5.0, 10.0, 18.0)
_LIGHT_WEIGHTS_KG = (2.0, 6.0, 8.0, 15.0, 25.0, 50.0)  # ours
_HEAVY_WEIGHTS_KG = (5.5, 11.0, 14.0, 32.0, 70.0, 150.0)  # ours
_SHORTEST_MM = (280.0, 500.0, 600.0, 850.0, 1100.0, 1300.0)  # ours: very preterm, or stunted
_TALLEST_MM = (580.0, 760.0, 850.0, 1280.0, 1650.0, 2100.0)  # ours
# Hips to neck: about a third of the median stature, as in the MakeHuman mesh.
_TRUNK_LENGTHS_MM = (170.0, 230.0, 255.0, 340.0, 410.0, 510.0)
_SLOWEST_RESTING_HEARTS_HZ = (1.3, 1.2, 1.1, 0.9, 0.8, 0.7)  # ours
_ANY_SLOWEST_RESTING_HEART_HZ = 0.8


class RateBand(NamedTuple):
    """The breathing rates that are normal up to an age."""

    under_months: float
    low_bpm: float
    high_bpm: float


RATE_PRESETS = {
    # The 1st and 99th centiles of Fleming, Lancet 2011;377:1011. The adult row is ours.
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

# Ours: wide enough for a sick patient, and each ends below the usual heart rate of its age.
_SEARCH_BANDS_BPM = ((1, 10, 110), (4, 8, 85), (12, 6, 70), (math.inf, 4, 55))
_ANY_SEARCH_BAND_BPM = (4, 110)


def apnoea_s(age_days: float) -> float:
    """Return the pause that is an apnoea: 20 s under one year, else 10 s, also at an unknown age.

    These are the clinical definitions for infants and for adults. Children get the shorter.
    """
    return 20.0 if age_days < DAYS_PER_YEAR else 10.0


def scored_apnoea_s(age_days: float, period_s: float) -> float:
    """Return the shortest central apnoea that is scored in a night, given a breath's period.

    It is 20 s for an infant and 10 s for an adult. For a child it is two missed breaths, or 20 s.
    """
    if DAYS_PER_YEAR <= age_days < ADULT_DAYS:
        return min(2 * period_s, 20.0)
    return apnoea_s(age_days)


def scored_reduction_s(age_days: float, period_s: float) -> float:
    """Return the shortest hypopnoea or obstruction: two breaths under 18 years, else 10 s."""
    return 2 * period_s if age_days < ADULT_DAYS else 10.0


def normal_rates_bpm(age_days: float, preset: str = "centiles") -> tuple[float, float]:
    """Return the lowest and highest normal breathing rate; at an unknown age, those of any age."""
    bands = RATE_PRESETS[preset]
    if not math.isnan(age_days):
        months = round(age_days / DAYS_PER_MONTH, 6)
        bands = (next(band for band in bands if months < band.under_months),)
    return float(min(band.low_bpm for band in bands)), float(max(band.high_bpm for band in bands))


def breathing_band_hz(age_days: float) -> tuple[float, float]:
    """Return the band in which to search a picture for breathing, healthy or not."""
    fitting = (band[1:] for band in _SEARCH_BANDS_BPM if age_days < band[0] * DAYS_PER_YEAR)
    low_bpm, high_bpm = next(fitting, _ANY_SEARCH_BAND_BPM)
    return low_bpm / 60, high_bpm / 60


def slowest_resting_heart_hz(age_days: float) -> float:
    """Return the rate above which a rhythm on the chest may be a healthy heart's."""
    if math.isnan(age_days):
        return _ANY_SLOWEST_RESTING_HEART_HZ
    return float(np.interp(age_days / DAYS_PER_YEAR, _AGES_Y, _SLOWEST_RESTING_HEARTS_HZ))


def light_weight_kg(age_days: float) -> float:
    """Return the weight of a patient who is light for the age; NaN at an unknown age."""
    return float(np.interp(age_days / DAYS_PER_YEAR, _AGES_Y, _LIGHT_WEIGHTS_KG))


def trunk_length_mm(age_days: float) -> float:
    """Return the usual length from the hips to the neck; NaN at an unknown age."""
    return float(np.interp(age_days / DAYS_PER_YEAR, _AGES_Y, _TRUNK_LENGTHS_MM))


def heavy_weight_kg(age_days: float) -> float:
    """Return the weight of a patient who is heavy for the age; an adult's at an unknown age."""
    if math.isnan(age_days):
        return _HEAVY_WEIGHTS_KG[-1]
    return float(np.interp(age_days / DAYS_PER_YEAR, _AGES_Y, _HEAVY_WEIGHTS_KG))


def largest_breath_ml(age_days: float, weight_kg: float = math.nan) -> float:
    """Return the most that a patient usually breathes: by their weight, or else by their age."""
    return LARGEST_BREATH_ML_KG * (weight_kg if weight_kg > 0 else heavy_weight_kg(age_days))


def stature_range_mm(age_days: float) -> tuple[float, float]:
    """Return the shortest and the tallest stature at an age; at an unknown one, of any age."""
    if math.isnan(age_days):
        return _SHORTEST_MM[0], _TALLEST_MM[-1]
    years = age_days / DAYS_PER_YEAR
    shortest_mm, tallest_mm = (np.interp(years, _AGES_Y, mm) for mm in (_SHORTEST_MM, _TALLEST_MM))
    return float(shortest_mm), float(tallest_mm)
