"""Ages as people write them."""

import math
import re

from respicam_core.errors import InputError

DAYS_PER_YEAR = 365.25
DAYS_PER_MONTH = DAYS_PER_YEAR / 12
_UNIT_DAYS = {"d": 1.0, "w": 7.0, "m": DAYS_PER_MONTH, "y": DAYS_PER_YEAR}
_AGE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(d(?:ays?)?|w(?:eeks?)?|m(?:o|onths?)?|y(?:r|ears?)?)")


def age_in_days(text: str) -> float:
    """Reads `10d`, `6w`, `9m` or `5y`. An empty text is an unknown age, NaN."""
    if not text.strip():
        return math.nan
    match = _AGE.fullmatch(text.strip().lower())
    if not match:
        raise InputError(f"Cannot read the age {text!r}. Write it like 10d, 6w, 9m or 5y.")
    days = float(match[1].replace(",", ".")) * _UNIT_DAYS[match[2][0]]
    if days > 120 * DAYS_PER_YEAR:
        raise InputError(f"The age {text!r} is over 120 years. Check its number and unit.")
    return days
