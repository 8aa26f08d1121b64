"""One measured figure, and the target that it is held to."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    """One row of a benchmark's table: a measured value, and the bounds that it should keep."""

    name: str
    value: float
    unit: str = ""
    at_least: float = -math.inf
    at_most: float = math.inf
    real: bool = False  # measured on real recordings, not on a simulation
    not_run: str = ""  # why there is no value

    @property
    def target(self) -> str:
        """Return the bounds as text, which is empty if there are none."""
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if math.isfinite(bound))

    @property
    def missed(self) -> bool:
        """Return whether the value is out of bounds. NaN misses any target."""
        return bool(self.target and not self.not_run) and not (
            self.at_least <= self.value <= self.at_most
        )


def shared_folder() -> Path:
    """Return where the public recordings and the acceptance check lie, if they are there at all."""
    beside_checkout = Path(__file__).resolve().parents[3].parent / "shared"
    return Path(os.environ.get("RESPICAM_SHARED", beside_checkout))
