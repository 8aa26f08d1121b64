"""What is known of a patient's breathing before any is seen."""

from __future__ import annotations

import math
from dataclasses import dataclass

from respicam_core import physiology
from respicam_core.age import DAYS_PER_YEAR
from respicam_core.records import Patient, Scale, VolumeSample

# Tidal volume grows with the torso's volume: 16 mL under a region of 220 cm², 450 mL under 2000.
TIDAL_ML_CM3 = 0.005


@dataclass(frozen=True)
class Priors:
    """What the age, the weight and the kind of signal let one expect."""

    depth: float = math.nan  # a low guess at a normal breath, in the waveform's unit
    resting_heart_hz: float = physiology.slowest_resting_heart_hz(math.nan)
    slowest_hz: float = 0.0  # of normal breathing
    airway: bool = False  # the waveform is of air itself, so every corner in it is real
    head_known: bool = False  # thorax and abdomen are not swapped
    may_lean: bool = False  # a camera sees a patient who is old enough to sit
    rhythm_seen: bool = False  # the magnifier gives a trace only of what keeps a rhythm

    @classmethod
    def of(cls, patient: Patient, sample: VolumeSample) -> Priors:
        """Return the priors for a patient who is seen through samples like this one."""
        weight_kg = patient.weight_kg
        if not weight_kg > 0:
            weight_kg = physiology.light_weight_kg(patient.age_days)
        by_weight_ml = physiology.TIDAL_VOLUME_ML_KG * weight_kg
        guesses_ml = by_weight_ml, TIDAL_ML_CM3 * abs(sample.area_cm2) ** 1.5
        depth_ml = min((ml for ml in guesses_ml if ml > 0), default=math.nan)
        return cls(
            depth=math.nan if sample.scale is Scale.RELATIVE else depth_ml,
            resting_heart_hz=physiology.slowest_resting_heart_hz(patient.age_days),
            slowest_hz=physiology.normal_rates_bpm(patient.age_days)[0] / 60,
            airway=sample.scale is Scale.REFERENCE,
            head_known=sample.head_known,
            may_lean=sample.area_cm2 > 0 and patient.age_days >= DAYS_PER_YEAR,
            rhythm_seen=sample.source in ("infrared", "luminance"),
        )
