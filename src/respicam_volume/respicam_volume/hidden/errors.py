"""How far geometry errs in a view like this one, as learnt from simulated patients.

Three sums of the view's signs give the error's middle, and how far it reaches below and above.
Each situation, such as lying on the side, adds its own weights to those that all share.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Posture
from respicam_volume.hidden.correction import COVERED_FROM, FACTORS, Correction, JudgedView
from respicam_volume.hidden.signs import CAUSES, SIGNS
from respicam_volume.uncertainty import Uncertainty

SHIPPED_ERRORS = Path(__file__).with_name("errors.json")
FORMAT_VERSION = 1
SITUATIONS = ("any", "unknown", "side", "prone", "covered", "covered and turned")
FARTHEST = 3.0  # standard deviations; nothing was learnt of what lies further out
# The sums grow too sure of the plainest views, not least as the simple phantom hides nothing. These
# are the least SDs, below and above, about what is left in the plainest quarter of human bodies.
LEAST_SDS = {
    Posture.SUPINE: (0.0, 0.1),
    Posture.UNKNOWN: (0.09, 0.09),
    Posture.PRONE: (0.112, 0.08),
    Posture.SIDE: (0.24, 0.24),
}
ADDED_SD = 0.5  # the least below, of what is added to the seen motion: a seated trunk may hide none
TENT_SD = 0.28  # the least below, under a cover: no sign tells how much of its motion is a tent's
FACING_UP = (0.0, 0.6)  # cosines, from on the side to where the region stage says on the back
_POSTURE_CAUSES = {
    Posture.SUPINE: "part of the breath is out of sight",
    Posture.UNKNOWN: "the posture is unknown",
    Posture.SIDE: "the patient is not on the back",
    Posture.PRONE: "the patient is not on the back",
}


@dataclass(frozen=True)
class ErrorModel:
    """The learnt error of a volume, as a logarithm. Weights are (situation, 1 + sign)."""

    usual: Array  # of each sign
    spread: Array
    shift: Array
    below: Array  # these two give logarithms of standard deviations
    above: Array

    def terms(self, signs: Array, posture: Posture) -> Array:
        """Return what the weights multiply. An unknown sign counts as a usual one."""
        scores = np.nan_to_num(np.clip((signs - self.usual) / self.spread, -FARTHEST, FARTHEST))
        covered = np.nan_to_num(signs[SIGNS.index("covered")])
        postures = [posture is each for each in (Posture.UNKNOWN, Posture.SIDE, Posture.PRONE)]
        return np.outer([1, *postures, covered, covered * any(postures)], np.r_[1, scores])

    def applied(self, geometry: Correction, signs: Array, posture: Posture) -> Correction:
        """Return a correction with its uncertainty. On the back, no volume is moved."""
        terms = self.terms(signs, posture)
        shift = turned_share(signs, posture) * np.vdot(self.shift, terms)
        factor = float(np.clip(geometry.factor * np.exp(shift), *FACTORS))
        sds = np.exp([np.vdot(self.below, terms), np.vdot(self.above, terms)])
        covered = np.nan_to_num(signs[SIGNS.index("covered")])
        sds[0] = max(sds[0], TENT_SD * min(covered / COVERED_FROM, 1))
        if posture is Posture.SUPINE:
            sds[0] = max(sds[0], ADDED_SD * min(signs[SIGNS.index("added")], 1))
        term = Uncertainty(
            self._cause(terms, posture), *np.maximum(sds, LEAST_SDS[posture]).tolist()
        )
        return replace(
            geometry,
            factor=factor,
            seen_share=min(geometry.seen_share * geometry.factor / factor, 1),
            uncertainties=(*geometry.uncertainties, term),
            view=JudgedView(signs, posture, geometry.factor),
        )

    def text(self) -> str:
        """Return the model as the text of its file."""
        content = {"format_version": FORMAT_VERSION, "signs": SIGNS, "situations": SITUATIONS}
        content |= {name: values.round(4).tolist() for name, values in vars(self).items()}
        lines = (f' "{name}": {json.dumps(values)}' for name, values in content.items())
        return "{\n" + ",\n".join(lines).replace("], [", "],\n  [") + "\n}\n"

    def _cause(self, terms: Array, posture: Posture) -> str:
        """Return what widens the interval most, against that of a usual view of a bare chest."""
        widenings = (self.below + self.above) * terms
        by_sign = dict(zip(SIGNS, widenings[:, 1:].sum(axis=0), strict=True))
        by_cause = {cause: sum(by_sign[name] for name in names) for cause, names in CAUSES.items()}
        by_cause["a cover lies over the trunk"] += widenings[4:, 0].sum()
        own = _POSTURE_CAUSES[posture]
        by_cause[own] = max(by_cause.get(own, 0), 0) + widenings[1:4, 0].sum()
        return max(by_cause, key=by_cause.__getitem__)


def turned_share(signs: Array, posture: Posture) -> float:
    """Return how surely the patient is not on the back. With no sign of it, they are."""
    if posture is Posture.UNKNOWN:
        facing_up = np.nan_to_num(signs[SIGNS.index("facing_up")], nan=1)
        return float(np.interp(facing_up, FACING_UP, (1, 0)))
    return float(posture is not Posture.SUPINE)


@cache
def shipped_errors() -> ErrorModel:
    """Return the model that `respicam train --model volume` makes."""
    content = json.loads(SHIPPED_ERRORS.read_text(encoding="utf-8"))
    return ErrorModel(*(np.array(content[each.name]) for each in fields(ErrorModel)))
