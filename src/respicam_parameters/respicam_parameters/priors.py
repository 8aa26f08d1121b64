"""What is known of a patient's breathing before any is seen."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from respicam_core.age import DAYS_PER_YEAR
from respicam_core.records import Patient, Scale, VolumeSample

TIDAL_ML_KG = 6.0
# Tidal volume grows with the torso's volume: 16 mL under 130 cm², 460 mL under 1200 cm².
TIDAL_ML_CM3 = 0.011
AGES_Y = (0.0, 0.5, 1.0, 5.0, 10.0, 18.0)
LOW_WEIGHTS_KG = (2.0, 6.0, 8.0, 15.0, 25.0, 50.0)  # light for the age, so that no breath is lost
SLOWEST_HEARTS_HZ = (1.3, 1.2, 1.1, 0.9, 0.8, 0.7)


@dataclass(frozen=True)
class Priors:
    tidal: float = math.nan  # a normal breath, in the waveform's unit
    slowest_heart_hz: float = 0.8  # a faster rhythm may be the heart's
    airway: bool = False  # the waveform is of air itself, so every corner in it is real

    @classmethod
    def of(cls, patient: Patient, sample: VolumeSample) -> Priors:
        age_y = patient.age_days / DAYS_PER_YEAR
        heart_hz = cls.slowest_heart_hz
        weight_kg = patient.weight_kg
        if age_y >= 0:
            heart_hz = float(np.interp(age_y, AGES_Y, SLOWEST_HEARTS_HZ))
            if not weight_kg > 0:
                weight_kg = float(np.interp(age_y, AGES_Y, LOW_WEIGHTS_KG))
        if sample.scale is Scale.RELATIVE:
            return cls(slowest_heart_hz=heart_hz)
        guesses_ml = TIDAL_ML_KG * weight_kg, TIDAL_ML_CM3 * abs(sample.area_cm2) ** 1.5
        tidal_ml = min((ml for ml in guesses_ml if ml > 0), default=math.nan)
        return cls(tidal_ml, heart_hz, airway=sample.scale is Scale.REFERENCE)
