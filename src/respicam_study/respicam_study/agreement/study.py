"""Many pairs of recording and reference, and the figures that they give together."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core import __version__
from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_study.agreement.pairing import Pairing
from respicam_study.agreement.statistics import agreement

FORMAT_VERSION = 1
PARAMETERS = (
    *("tidal_volume_ml", "rate_bpm", "minute_ventilation_l_min", "expired_volume_ml"),
    *("ti_s", "te_s", "ie_ratio", "pif_ml_s", "pef_ml_s"),
)
COUNTS = ("matched", "missed", "false", "unseen")
# A study list's further columns, which stand for the flags of the same name in their row.
OPTIONS = (
    *("subject", "age", "weight_kg", "calibration", "offset_s", "start_s", "end_s"),
    *("column", "kind", "unit", "invert"),
)


@dataclass(frozen=True)
class Session:
    recording: Path
    reference: Path
    options: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Result:
    subject: str
    session: Session
    pairing: Pairing

    def figures(self) -> dict[str, Any]:
        pairing = self.pairing
        return {
            "subject": self.subject,
            "recording": str(self.session.recording),
            "reference": str(self.session.reference),
            "scale": pairing.camera.scale,
            "offset_s": pairing.clock.offset_s,
            "drift_ppm": 1e6 * pairing.clock.drift,
            "uptime": pairing.uptime,
            "matched": len(pairing.ours),
            "missed": pairing.missed,
            "false": pairing.false,
            "unseen": pairing.unseen,
            "waveform_correlation": pairing.waveform_correlation,
            "warnings": pairing.warnings,
        }


@dataclass(eq=False)
class Study:
    results: list[Result] = field(default_factory=list)
    left_out: list[tuple[Session, str]] = field(default_factory=list)  # each with the reason

    def by_subject(self, parameter: str) -> dict[str, Array]:
        """Each subject's rows of camera and reference, from all their recordings."""
        pairs = defaultdict(list)
        for result in self.results:
            pairs[result.subject].append(result.pairing.pairs(parameter))
        return {subject: np.concatenate(rows) for subject, rows in pairs.items()}

    def figures(self) -> dict[str, Any]:
        recordings = [result.figures() for result in self.results]
        counts = {name: sum(each[name] for each in recordings) for name in COUNTS}
        agreements = {name: agreement(list(self.by_subject(name).values())) for name in PARAMETERS}
        return {
            "format_version": FORMAT_VERSION,
            "software_version": __version__,
            "subjects": len({result.subject for result in self.results}),
            **counts,
            "sensitivity": counts["matched"] / (counts["matched"] + counts["missed"]),
            "precision": counts["matched"] / (counts["matched"] + counts["false"]),
            "uptime": float(np.mean([each["uptime"] for each in recordings])),
            "parameters": {name: asdict(each) for name, each in agreements.items() if each},
            "recordings": recordings,
            "left_out": [
                {"recording": str(session.recording), "reason": reason}
                for session, reason in self.left_out
            ],
        }

    def rows(self) -> Iterator[list[Any]]:
        """A header, then each matched breath."""
        values = [f"{side}_{name}" for name in PARAMETERS for side in ("camera", "reference")]
        yield ["subject", "recording", "peak_s", *values]
        for result in self.results:
            pairing = result.pairing
            peaks_s = pairing.camera.breaths["peak_s"][pairing.ours]
            for numbers in np.column_stack([peaks_s, *map(pairing.pairs, PARAMETERS)]).tolist():
                yield [result.subject, str(result.session.recording), *numbers]


def read_sessions(path: Path) -> list[Session]:
    """From a CSV list, whose paths count from its own folder."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        lines = [line for line in text.splitlines() if line.strip(" \t,;")]
        separator = max(",;\t", key=lines[0].count) if lines else ","
        rows = list(csv.DictReader(lines, delimiter=separator, restval="", restkey="unnamed"))
    except (UnicodeError, csv.Error):
        raise InputError(f"Cannot read the list {path}. Save it as CSV, in UTF-8.") from None
    if not rows:
        raise InputError(f"{path} lists nothing. Give it the columns recording and reference.")
    return [_session(row, path) for row in rows]


def _session(row: dict[str, str], path: Path) -> Session:
    cells = {name.strip().lower(): str(value).strip() for name, value in row.items()}
    cells = {name: value for name, value in cells.items() if value}
    if unknown := cells.keys() - {"recording", "reference", *OPTIONS}:
        raise InputError(
            f"{path} has an unknown column {min(unknown)!r}. "
            f"Use recording, reference, {', '.join(OPTIONS)}."
        )
    if not cells.keys() >= {"recording", "reference"}:
        raise InputError(f"Each row of {path} needs a recording and a reference. Fill them in.")
    for name in cells.keys() & {"recording", "reference", "calibration"}:
        cells[name] = str(path.parent / Path(cells[name]).expanduser())
    return Session(Path(cells.pop("recording")), Path(cells.pop("reference")), cells)
