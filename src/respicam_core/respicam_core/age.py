"""Ages as people write them."""

import math
import re

from respicam_core.errors import InputError

DAYS_PER_YEAR = 365.25
DAYS_PER_MONTH = DAYS_PER_YEAR / 12
_UNIT_DAYS = {"d": 1.0, "w": 7.0, "m": DAYS_PER_MONTH, "y": DAYS_PER_YEAR}
_AGE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(d(?:ays?)?|w(?:eeks?)?|m(?:onths?|o)?|y(?:rs?|ears?)?)")


def age_in_days(text: str) -> float:
    """Return the days in `10d`, `6w`, `9m`, `5y` or `2y 6m`. An empty text gives NaN."""
    if not text.strip():
        return math.nan
    parts = _AGE.findall(plain := text.strip().lower()[:80])
    if not parts or _AGE.sub("", plain).strip(" ,+"):
        raise InputError(f"Cannot read the age {text!r}. Write it like 10d, 6w, 9m or 5y.")
    days = sum(float(number.replace(",", ".")) * _UNIT_DAYS[unit[0]] for number, unit in parts)
    if days > 120 * DAYS_PER_YEAR:
        raise InputError(f"The age {text!r} is over 120 years. Check its number and unit.")
    return days
