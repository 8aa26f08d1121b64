"""FHIR R4 Observations with LOINC codes: one of each kind for each minute that has breaths."""

from __future__ import annotations

import json
import math
import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from respicam_core import __version__
from respicam_core.arrays import Array
from respicam_study.results.cells import read_columns

_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"


class _Code(NamedTuple):
    loinc: str
    text: str
    ucum: str


_RATE = _Code("9279-1", "Respiratory rate", "/min")
_TIDAL_VOLUME = _Code("76221-1", "Tidal volume, inspired", "mL")
_EXPIRED_VOLUME = _Code("75958-9", "Tidal volume, expired", "mL")
_MINUTE_VOLUME = _Code("20139-2", "Volume expired in 1 minute", "L/min")
_IE_RATIO = _Code("75931-6", "Inspiratory to expiratory time ratio", "1")


def write_fhir(folder: Path, summary: dict[str, Any]) -> None:
    entries = [
        {"fullUrl": uuid.uuid4().urn, "resource": observation}
        for observation in _observations(folder / "breaths.csv", summary)
    ]
    bundle = {"resourceType": "Bundle", "type": "collection", "entry": entries}
    (folder / "observations.fhir.json").write_text(json.dumps(_without_empty(bundle), indent=1))


def _observations(path: Path, summary: dict[str, Any]) -> Iterator[dict[str, Any]]:
    names = ("start_s", "end_s", "tidal_volume_ml", "expired_volume_ml", "ie_ratio", "segment")
    breaths = read_columns(path, *names)
    minutes = breaths["start_s"] // 60
    # A pause that was watched throughout counts with the breath that ends it.
    starts_s, same_run = breaths["start_s"], np.diff(breaths["segment"]) == 0
    starts_s[1:] = np.minimum(starts_s[1:], np.where(same_run, breaths["end_s"][:-1], np.inf))
    for minute in np.unique(minutes):
        chosen = {name: values[minutes == minute] for name, values in breaths.items()}
        span_s = chosen["start_s"][0], chosen["end_s"][-1]
        for code, value in _means(chosen).items():
            if math.isfinite(value):
                yield _observation(code, value, span_s, summary)


def _means(breaths: dict[str, Array]) -> dict[_Code, float]:
    rate_bpm = 60 / np.mean(breaths["end_s"] - breaths["start_s"])
    return {
        _RATE: rate_bpm,
        _TIDAL_VOLUME: np.mean(breaths["tidal_volume_ml"]),
        _EXPIRED_VOLUME: np.mean(breaths["expired_volume_ml"]),
        _MINUTE_VOLUME: rate_bpm * np.mean(breaths["expired_volume_ml"]) / 1000,
        _IE_RATIO: np.median(breaths["ie_ratio"]),
    }


def _observation(
    code: _Code, value: float, span_s: tuple[float, float], summary: dict[str, Any]
) -> dict[str, Any]:
    method = "From a waveform table" if summary["content"] == "table" else "Camera estimate"
    return _without_empty(
        {
            "resourceType": "Observation",
            "status": "preliminary",
            "category": [{"coding": [{"system": _CATEGORIES, "code": "vital-signs"}]}],
            "code": {
                "coding": [{"system": "http://loinc.org", "code": code.loinc}],
                "text": code.text,
            },
            "subject": summary["subject"] and {"identifier": {"value": summary["subject"]}},
            "effectivePeriod": _period(summary["start_utc"], span_s),
            "valueQuantity": {
                "value": float(f"{value:.4g}"),
                "unit": code.ucum,
                "system": "http://unitsofmeasure.org",
                "code": code.ucum,
            },
            "method": {"text": f"{method}; volume scale {summary['scale']}"},
            "device": {"display": f"respicam {__version__}, not a medical device"},
            "note": [{"text": f"From {span_s[0]:.1f} to {span_s[1]:.1f} s of the recording"}],
        }
    )


def _period(start_utc: str | None, span_s: tuple[float, float]) -> dict[str, str]:
    if not start_utc:
        return {}
    start, end = (datetime.fromisoformat(start_utc) + timedelta(seconds=s) for s in span_s)
    return {"start": start.isoformat(), "end": end.isoformat()}


def _without_empty(resource: dict[str, Any]) -> dict[str, Any]:
    """FHIR allows no null and no empty element."""
    return {key: value for key, value in resource.items() if value}
