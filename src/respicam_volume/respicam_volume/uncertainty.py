"""What a volume's interval is made of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from respicam_core.intervals import SD_TO_90


class Uncertainty(NamedTuple):
    """One cause of error, as the SD of the logarithm by which the truth may lie to each side."""

    cause: str
    below: float
    above: float

    @classmethod
    def either_way(cls, cause: str, sd: float) -> Uncertainty:
        """Return one that is as large below as above."""
        return cls(cause, sd, sd)


def interval_ratios(uncertainties: Sequence[Uncertainty]) -> tuple[float, float]:
    """Return the 90% interval of the true volume over the reported, for independent terms."""
    below, above = (
        math.hypot(*(d.below for d in uncertainties)),
        math.hypot(*(d.above for d in uncertainties)),
    )
    return math.exp(-SD_TO_90 * below), math.exp(SD_TO_90 * above)


def main_cause(uncertainties: Sequence[Uncertainty]) -> str:
    """Return the cause of the widest term."""
    return max(uncertainties, key=lambda term: term.below + term.above).cause
