"""Two cameras on one patient, as a correction to what the main one measures alone.

The correction is a small part of a breath, so it does no harm that it is a frame old. The main
camera's samples therefore never wait for the second camera's.
"""

from __future__ import annotations

import itertools

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.body import RigidMotion
from respicam_volume.integrator import VolumeIntegrator
from respicam_volume.registration import overlap, procrustes, refine
from respicam_volume.survey import Survey
from respicam_volume.weights import inferred_share, shared_weights

LEAST_FITTING_SHARE = 0.03  # of the second camera's surface, to believe that it is the same torso
FIT_POINTS = 1000
# A narrow strip of chest can roll or slide without showing it. So both cameras' mattress planes and
# midlines are trusted, unless freeing them fits far better. Turns in radians, then shifts in mm.
FIRM_DOUBT = np.array([0.005, 0.003, 0.01, 0.5, 30, 2])
LOOSE_DOUBT = np.array([0.2, 0.2, 0.2, 50, 50, 50])
LOOSE_HANDICAP = 2.0
STRAY_SHARE = 0.02  # floats even in a perfect fit, at edges
# Places that each camera can name by its own body axes, in torso widths.
LANDMARKS = np.array(list(itertools.product((-0.5, 0.5), (-0.5, 0.5), (0.0, 0.5))))
HEAD_TO_FOOT = np.array([-1, -1, 1])


def register(main: Survey, second: Survey, heads_known: bool) -> RigidMotion | None:
    """Return the motion from the second camera's axes to the main one's, if they overlap."""
    if main.pose is None or second.pose is None:
        return None
    landmarks_mm = LANDMARKS * np.ptp(main.pose(main.surface.known(FIT_POINTS).points_mm)[:, 0])
    patches, fits = second.surface.known(FIT_POINTS), []
    for turn in (1,) if heads_known else (1, HEAD_TO_FOOT):
        matched_mm = second.pose.inverse()(landmarks_mm * turn), main.pose.inverse()(landmarks_mm)
        for doubt, handicap in ((FIRM_DOUBT, 1), (LOOSE_DOUBT, LOOSE_HANDICAP)):
            pose = refine(procrustes(*matched_mm), patches, main.surface, main.pose, doubt)
            fitting, floating = overlap(patches.moved(pose), main.surface)
            # The wrong way round can overlap more, so what counts is how little contradicts.
            if fitting >= LEAST_FITTING_SHARE and floating < fitting:
                fits.append((handicap * (floating + STRAY_SHARE), pose))
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


class Fusion:
    """Holds while both integrators keep their surveys."""

    def __init__(self, main: VolumeIntegrator, second: VolumeIntegrator) -> None:
        self._main, self._second = main, second
        self._reviews: list[int] = []
        self._surveys = main.survey, second.survey
        heads_known = main.torso.head_known and second.torso.head_known
        to_main, body = register(*self._surveys, heads_known), main.survey.pose
        self.registered = to_main is not None
        self.reversed = False  # the two cameras put the head at opposite ends
        if to_main is None or body is None or second.survey.pose is None:
            return
        seen_body = to_main.then(body)
        self.reversed = bool(seen_body.rotation[1] @ second.survey.pose.rotation[1] < 0)
        self._weights = (
            shared_weights(main.survey, second.survey, to_main.inverse(), body),
            shared_weights(second.survey, main.survey, to_main, seen_body),
        )

    def holds_for(self, main: VolumeIntegrator, second: VolumeIntegrator) -> bool:
        """Return whether it was made from the surveys that these integrators have now."""
        return self._surveys == (main.survey, second.survey)

    def joins(self, *integrators: VolumeIntegrator | None) -> bool:
        """Return whether these are its two integrators, and they are registered."""
        return self.registered and set(integrators) == {self._main, self._second}

    def review(self) -> None:
        """Follow the integrators' reviews of where the motion is."""
        integrators = self._main, self._second
        if self._reviews == (reviews := [integrator.reviews for integrator in integrators]):
            return
        pairs = list(
            zip(self._weights, (integrator.cells for integrator in integrators), strict=True)
        )
        self._reviews = reviews
        motions_ml = [weights.seen_and_inferred_ml(cells) for weights, cells in pairs]
        inferred = inferred_share(np.sum(motions_ml, axis=0))
        self.for_hidden = self._main.correction.with_second_view(1 - inferred)

    def correction_ml(self, stamp_s: float) -> Array:
        """Return what fusing adds to each compartment, at a time that both cameras have passed."""
        own, other = self._weights
        main, second = self._main.at(stamp_s), self._second.at(stamp_s)
        return own.parts @ main.swept_ml + other.parts @ second.swept_ml - main.parts_ml
