"""Agreement of paired values, where each subject gives many pairs (Bland and Altman 2007)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_study.agreement.alignment import correlation

RESAMPLES = 2000
LIMIT_SDS = 1.96
FEWEST_PAIRS = 3


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class AgreementLimits:
    """The mean difference, and the limits within which 95% of differences lie."""

    bias: Estimate
    lower: Estimate
    upper: Estimate


@dataclass(frozen=True)
class Agreement:
    """Camera minus reference, in the parameter's own unit unless named otherwise."""

    subjects: int
    pairs: int
    mae: float
    mae_percent: float
    rmsd: float
    correlation: float
    difference: AgreementLimits
    ratio: (
        AgreementLimits | None
    )  # camera over reference; the better guide if errors grow with the value
    ratio_pairs: int  # only those in which both values are above zero have a ratio


def agreement(subjects: Sequence[Array], *, ratios: bool = True) -> Agreement | None:
    """Return the agreement of each subject's rows of camera and reference; None if too few.

    An angle has no true zero, and so no `ratios`.
    """
    known = [pairs[np.isfinite(pairs).all(axis=1)] for pairs in subjects]
    known = [pairs for pairs in known if len(pairs)]
    if sum(map(len, known)) < FEWEST_PAIRS:
        return None
    camera, reference = np.concatenate(known).T
    errors = np.abs(camera - reference)
    positive = [rows for pairs in known if ratios and len(rows := pairs[(pairs > 0).all(axis=1)])]
    shares = np.concatenate([[], *(pairs[:, 0] / pairs[:, 1] for pairs in positive)])
    has_ratios = len(shares) >= FEWEST_PAIRS
    return Agreement(
        subjects=len(known),
        pairs=len(errors),
        mae=float(errors.mean()),
        mae_percent=float(100 * np.mean(np.abs(shares - 1))) if has_ratios else np.nan,
        rmsd=float(np.sqrt(np.mean(errors**2))),
        correlation=correlation(camera, reference),
        difference=_limits(_bootstrap([pairs[:, 0] - pairs[:, 1] for pairs in known])),
        ratio=_ratio_limits(positive) if has_ratios else None,
        ratio_pairs=len(shares),
    )


def _ratio_limits(subjects: Sequence[Array]) -> AgreementLimits:
    return _limits(np.exp(_bootstrap([np.log(pairs[:, 0] / pairs[:, 1]) for pairs in subjects])))


def _limits(table: Array) -> AgreementLimits:
    return AgreementLimits(*(Estimate(*row) for row in table.tolist()))


def _bootstrap(differences: Sequence[Array]) -> Array:
    """Rows of bias, lower and upper limit; columns of value and interval."""
    random = np.random.default_rng(0)  # the same data give the same page
    summaries = np.array([_summary(each) for each in differences])
    if len(differences) > 1:
        resampled = summaries[random.integers(len(summaries), size=(RESAMPLES, len(summaries)))]
    else:
        resampled = np.array([[_summary(_runs(differences[0], random))] for _ in range(RESAMPLES)])
    interval = np.percentile(_bias_and_limits(resampled), (2.5, 97.5), axis=1)
    return np.column_stack([_bias_and_limits(summaries), interval.T])


def _runs(values: Array, random: np.random.Generator) -> Array:
    """One subject's breaths, resampled in runs, because neighbours resemble each other."""
    length = round(len(values) ** (1 / 3))
    starts = random.integers(len(values), size=-(-len(values) // length))
    return values.take((starts[:, None] + np.arange(length)).ravel()[: len(values)], mode="wrap")


def _summary(values: Array) -> tuple[float, float, float]:
    return len(values), values.mean(), len(values) * values.var()


def _bias_and_limits(summaries: Array) -> Array:
    """A one-way analysis of variance, from (..., subjects, 3) counts, means and sums of squares."""
    counts, means, squares = np.moveaxis(summaries, -1, 0)
    subjects, total = counts.shape[-1], counts.sum(axis=-1)
    bias = (counts * means).sum(axis=-1) / total
    variance = within = squares.sum(axis=-1) / np.maximum(total - subjects, 1)
    if subjects > 1:
        between = (counts * (means - bias[..., None]) ** 2).sum(axis=-1) / (subjects - 1)
        typical_count = (total**2 - (counts**2).sum(axis=-1)) / ((subjects - 1) * total)
        variance = within + np.maximum(between - within, 0) / typical_count
    spread = LIMIT_SDS * np.sqrt(variance)
    return np.array([bias, bias - spread, bias + spread])
