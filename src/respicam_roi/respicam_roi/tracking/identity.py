"""Who the patient is: how large, and who else was there beside them."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Posture, RegionSource
from respicam_roi.search.candidates import Candidate, is_seen
from respicam_roi.search.choice import Expected
from respicam_roi.search.finder import SearchResult

# Standard deviations of the logarithm of one trunk's size, from look to look.
CLEAR_SD, UNCLEAR_SD = 0.05, 0.12  # the second under a cover, or where the body model is unsure
ALIKE_SDS = 1.2
MOST_COVERED = 0.3
EXCHANGE_S = 4.0  # nobody takes one patient out and lays another down in less
SDS_APART, SDS_APART_IN_BED = 2.5, 4.0  # for another body, after an empty bed and without one


class Identity:
    """The patient's size, and the others' places. It holds through a turn or an empty bed."""

    def __init__(self) -> None:
        self.others_mm: Array | None = None  # each scene cell's depth, where it was someone else's
        # Since the last clear look at them: the bed was empty, or there was time for an exchange.
        self.has_left = self.was_unwatched = False
        self._lengths: deque[tuple[float, float]] = deque(maxlen=9)  # in mm, and each one's SD

    @property
    def length_mm(self) -> float:
        """The patient's size, as the length of a trunk of usual breadth; NaN if none has shown."""
        return self._best()[0]

    def note(self, look: SearchResult, patient: Candidate, hidden_share: float) -> float:
        """Take a look at whoever is measured. Return NaN, or the size of a body they replace."""
        # Someone whom the body model has missed in this look is still there.
        others = Expected(others_mm=self.others_mm).others(look.scene)
        for each in look.found:
            others |= each.torso.cells & each.is_someone_beside(patient)
        if patient.rival_mm is not None:
            others |= patient.rival_mm > 0
        others &= ~patient.torso.cells
        self.others_mm = None
        if is_seen(look.scene, others):
            self.others_mm = np.where(others, look.scene.points_mm[..., 2], np.nan)
        torso, body = patient.torso, patient.torso.body
        if not (body and patient.shape) or torso.source is RegionSource.MANUAL:
            return math.nan
        is_clear = patient.shape == 1 and body.covered_share < MOST_COVERED
        is_flat = torso.posture in (Posture.SUPINE, Posture.PRONE)
        # From the side, a trunk's width is its depth.
        size_mm = (torso.size_mm if is_flat else torso.length_mm) / torso.share_in_picture**0.5
        sd = CLEAR_SD if is_clear else UNCLEAR_SD
        sd = math.hypot(sd, CLEAR_SD * (not is_flat), (hidden_share + torso.border_share) / 3)
        before_mm, before_sd = self._best()
        apart = abs(math.log(size_mm / before_mm)) / math.hypot(sd, before_sd)
        in_bed_sds = SDS_APART_IN_BED if self.was_unwatched and is_clear else math.inf
        is_another = apart > (SDS_APART if self.has_left else in_bed_sds)
        if is_another:
            self._lengths.clear()
        self._lengths.append((size_mm, sd))
        if is_another or sd < UNCLEAR_SD:
            self.has_left = self.was_unwatched = False
        return before_mm if is_another else math.nan

    def _best(self) -> tuple[float, float]:
        """Return the median of the clearest lengths, and their SD."""
        least_sd = min((sd for _, sd in self._lengths), default=math.nan)
        lengths_mm = [length_mm for length_mm, sd in self._lengths if sd < ALIKE_SDS * least_sd]
        return median(lengths_mm or [math.nan]), least_sd
