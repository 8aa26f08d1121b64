"""Which numbers may be shown as current. The rest are NaN, which the page shows as dashes."""

from __future__ import annotations

import math

from respicam_core.records import Asynchrony, Breath, FusedVitals, State, Vitals, VolumeAccuracy
from respicam_core.records.asynchrony import INDRAWING

# A breath's values last until the next is overdue: this many of its length, plus the time
# that it takes to recognise one.
OVERDUE_BREATHS = 2.0
RECOGNITION_S = 2.0

_OF_FUSED = ("rate_bpm", "still_s", "quality")
_OF_VITALS = (
    "tidal_volume_ml",
    "tidal_volume_ml_kg",
    "minute_ventilation_l_min",
    "rate_cv",
    "tidal_volume_cv",
)
_OF_BREATH = (
    "expired_volume_ml",
    "ti_s",
    "te_s",
    "ie_ratio",
    "pif_ml_s",
    "pef_ml_s",
    "ie50",
    "tptef_te",
    "rsbi_bpm_l",
    "rsbi_bpm_ml_kg",
)
_OF_ASYNCHRONY = (
    "phase_angle_deg",
    "phase_magnitude_deg",
    "left_right_phase_deg",
    "ribcage_contribution_percent",
    "laboured_breathing_index",
    "retraction_mm",
    *INDRAWING,
)
_MILLILITRES = (
    "tidal_volume_ml",
    "tidal_volume_ml_kg",
    "minute_ventilation_l_min",
    "expired_volume_ml",
    "pif_ml_s",
    "pef_ml_s",
    "rsbi_bpm_l",
    "rsbi_bpm_ml_kg",
)


def numerics(
    vitals: Vitals | None,
    fused: FusedVitals | None,
    breath: Breath | None,
    asynchrony: Asynchrony | None,
    accuracy: VolumeAccuracy | None = None,
) -> dict[str, float]:
    """Return every number of the page, from the records that are still fresh."""
    measuring = vitals is not None and vitals.state is State.MEASURING
    recent = measuring and vitals and breath and not _is_overdue(breath, vitals.stamp_s)
    # The fused rate is the one that the alarms act on, so it is the one to show.
    values = {
        **_values(_measured(fused or vitals), _OF_FUSED),
        **_values(_measured(vitals), _OF_VITALS),
        **_values(breath if recent else None, _OF_BREATH),
        **_values(_measured(asynchrony) if measuring else None, _OF_ASYNCHRONY),
    }
    if accuracy and not accuracy.plausible:
        values |= _values(None, _MILLILITRES)
    ratios = _values(accuracy, ("low_ratio", "high_ratio"))
    return values | {
        "tidal_volume_low_ml": values["tidal_volume_ml"] * ratios["low_ratio"],
        "tidal_volume_high_ml": values["tidal_volume_ml"] * ratios["high_ratio"],
    }


def _is_overdue(breath: Breath, now_s: float) -> bool:
    lasts_s = OVERDUE_BREATHS * (breath.end_s - breath.start_s) + RECOGNITION_S
    return not breath.start_s <= now_s <= breath.end_s + lasts_s


def _measured(record: Vitals | FusedVitals | Asynchrony | None) -> object:
    return record if record is not None and record.state is State.MEASURING else None


def _values(record: object, names: tuple[str, ...]) -> dict[str, float]:
    return {name: math.nan if record is None else getattr(record, name) for name in names}
