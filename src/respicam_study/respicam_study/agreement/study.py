"""Many pairs of recording and reference, and the figures that they give together."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from respicam_core import __version__
from respicam_core.arrays import Array
from respicam_study.agreement.measured import ANGLES
from respicam_study.agreement.sessions import SessionComparison
from respicam_study.agreement.statistics import LIMIT_SDS, agreement

FORMAT_VERSION = 1
PARAMETERS = (
    *("tidal_volume_ml", "rate_bpm", "minute_ventilation_l_min", "expired_volume_ml"),
    *("ti_s", "te_s", "ie_ratio", "pif_ml_s", "pef_ml_s", *ANGLES),
)
COUNTS = ("matched", "missed", "false", "unseen", "excluded")
PAIR_COLUMNS = (
    *("subject", "recording", "peak_s"),
    *(f"{side}_{name}" for name in PARAMETERS for side in ("camera", "reference")),
)


@dataclass(eq=False)
class Study:
    """The recordings that could be compared, and those that could not, each with the reason."""

    results: list[SessionComparison] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)

    def by_subject(self, parameter: str) -> dict[str, Array]:
        """Return each subject's known rows of camera and reference, from all their recordings."""
        pairs = defaultdict(list)
        for result in self.results:
            if result.pairing:
                rows = result.pairing.pairs(parameter)
                pairs[result.subject].append(rows[np.isfinite(rows).all(axis=1)])
        joined = {subject: np.concatenate(rows) for subject, rows in pairs.items()}
        return {subject: rows for subject, rows in joined.items() if len(rows)}

    def figures(self) -> dict[str, Any]:
        """Return what agreement.json holds."""
        recordings = [result.figures() for result in self.results]
        counts = _counts(recordings)
        pairs = {name: self.by_subject(name) for name in PARAMETERS}
        agreements = {
            name: agreement(list(rows.values()), ratios=name not in ANGLES)
            for name, rows in pairs.items()
        }
        subjects = dict.fromkeys(result.subject for result in self.results)
        return {
            "format_version": FORMAT_VERSION,
            "software_version": __version__,
            "subjects": len(subjects),
            **counts,
            "sensitivity": counts["matched"] / (counts["matched"] + counts["missed"] or math.nan),
            "precision": counts["matched"] / (counts["matched"] + counts["false"] or math.nan),
            "parameters": {name: asdict(each) for name, each in agreements.items() if each},
            "episodes": _episodes(self.results),
            "by_subject": [
                {
                    "subject": subject,
                    **_counts([each for each in recordings if each["subject"] == subject]),
                    "parameters": {
                        name: _own_agreement(rows[subject], name)
                        for name, rows in pairs.items()
                        if subject in rows
                    },
                    "episodes": _episodes([r for r in self.results if r.subject == subject]),
                }
                for subject in subjects
            ],
            "recordings": recordings,
            "left_out": [{"recording": path, "reason": reason} for path, reason in self.left_out],
        }

    def pair_rows(self) -> Iterator[list[Any]]:
        """Yield each matched breath, as PAIR_COLUMNS name its values."""
        for result in self.results:
            if pairing := result.pairing:
                peaks_s = pairing.camera.breaths["peak_s"][pairing.ours]
                for numbers in np.column_stack([peaks_s, *map(pairing.pairs, PARAMETERS)]).tolist():
                    yield [result.subject, str(result.recording), *numbers]


def _counts(recordings: Sequence[dict[str, Any]]) -> dict[str, Any]:
    uptimes = [each["uptime"] for each in recordings if math.isfinite(each["uptime"])]
    counts = {name: sum(each[name] for each in recordings) for name in COUNTS}
    return counts | {"uptime": float(np.mean(uptimes)) if uptimes else math.nan}


def _episodes(results: Sequence[SessionComparison]) -> dict[str, Any] | None:
    matches = [result.episodes for result in results if result.episodes]
    return reduce(add, matches).figures() if matches else None


def _own_agreement(pairs: Array, parameter: str) -> dict[str, float]:
    """Return one subject's figures for one parameter."""
    differences = pairs[:, 0] - pairs[:, 1]
    bias = float(differences.mean())
    reach = LIMIT_SDS * float(differences.std(ddof=1)) if len(pairs) > 1 else math.nan
    reference = float(pairs[:, 1].mean())
    logs = np.log(pairs[(pairs > 0).all(axis=1)]) @ (1, -1)
    if parameter == "phase_angle_deg":
        reference = float(np.angle(np.exp(1j * np.radians(pairs[:, 1])).sum(), deg=True))
    return {
        "pairs": len(pairs),
        "camera": reference + bias,
        "reference": reference,
        "bias": bias,
        "lower": bias - reach,
        "upper": bias + reach,
        "mae": float(np.abs(differences).mean()),
        "ratio": float(np.exp(logs.mean())) if len(logs) and parameter not in ANGLES else math.nan,
    }
