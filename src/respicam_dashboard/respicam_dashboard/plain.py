"""Records as the plain values that JSON holds."""

from __future__ import annotations

import math
from typing import Any

from respicam_core.records import Alarm, Record

Json = dict[str, Any]


def plain(value: Any) -> Any:
    """The value with records as objects and unknown numbers as None."""
    if isinstance(value, float):
        return _short(value) if math.isfinite(value) else None
    if isinstance(value, Record | Alarm):
        return {name: plain(each) for name, each in vars(value).items() if name != "frame_id"}
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    return value


def _short(number: float) -> float:
    # A stamp keeps its microseconds; a belt's signal, in any unit, keeps its digits.
    return round(number, 6) if abs(number) >= 1 else float(f"{number:.7g}")
