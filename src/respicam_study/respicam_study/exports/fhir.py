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
from respicam_study.results.cells import read_columns, read_rows
from respicam_study.results.observed import rows_where
from respicam_study.results.summary import dated_start, starts_with_pauses_s

_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"
_INTERVAL = ("tidal_volume_low_ml", "tidal_volume_high_ml")
_ABSENT_REASON = "http://hl7.org/fhir/StructureDefinition/data-absent-reason"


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
    """Write observations.fhir.json from the breaths that are not left out."""
    entries = [
        {"fullUrl": uuid.uuid4().urn, "resource": observation}
        for observation in _observations(folder / "breaths.csv", summary)
    ]
    bundle = {"resourceType": "Bundle", "type": "collection", "entry": entries}
    (folder / "observations.fhir.json").write_text(json.dumps(_without_empty(bundle), indent=1))


def _observations(path: Path, summary: dict[str, Any]) -> Iterator[dict[str, Any]]:
    names = ("start_s", "end_s", "tidal_volume_ml", "expired_volume_ml", "ie_ratio", "segment")
    breaths = read_columns(path, *names, *_INTERVAL)
    counted = np.array([not row["excluded"] for row in read_rows(path)], bool)
    minutes = breaths["start_s"] // 60
    # A pause counts with the breath that ends it, unless it follows what is left out.
    follows_counted = np.append(False, counted[:-1])
    breaths["start_s"] = np.where(
        follows_counted, starts_with_pauses_s(breaths), breaths["start_s"]
    )
    for minute in np.unique(minutes[counted]):
        chosen = rows_where(breaths, counted & (minutes == minute))
        span_s = chosen["start_s"][0], chosen["end_s"][-1]
        for code, value in _means(chosen).items():
            if math.isfinite(value):
                observation = _observation(code, value, span_s, summary)
                yield observation | (_interval(chosen) if code is _TIDAL_VOLUME else {})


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
    study_code = summary["subject"] and {"value": summary["subject"]}
    patient = {
        "resourceType": "Patient",
        "id": "subject",
        "identifier": study_code and [study_code],
    }
    return _without_empty(
        {
            "resourceType": "Observation",
            "contained": [_without_empty(patient)],
            "status": "preliminary",
            "category": [{"coding": [{"system": _CATEGORIES, "code": "vital-signs"}]}],
            "code": {
                "coding": [{"system": "http://loinc.org", "code": code.loinc}],
                "text": code.text,
            },
            "subject": _without_empty({"reference": "#subject", "identifier": study_code}),
            "effectivePeriod": _period(dated_start(summary), span_s),
            "valueQuantity": _quantity(value, code),
            "method": {"text": f"{method}; volume scale {summary['scale']}"},
            "device": {"display": f"respicam {__version__}, not a medical device"},
            "note": [{"text": f"From {span_s[0]:.1f} to {span_s[1]:.1f} s of the recording"}],
        }
    )


def _quantity(value: float, code: _Code) -> dict[str, Any]:
    return {
        "value": float(f"{value:.4g}"),
        "unit": code.ucum,
        "system": "http://unitsofmeasure.org",
        "code": code.ucum,
    }


def _interval(breaths: dict[str, Array]) -> dict[str, Any]:
    """Return the component that holds the mean of the breaths' intervals, if they have any."""
    low_ml, high_ml = (float(np.mean(breaths[name])) for name in _INTERVAL)
    if math.isnan(low_ml):
        return {}
    ends = {"low": _quantity(low_ml, _TIDAL_VOLUME), "high": _quantity(high_ml, _TIDAL_VOLUME)}
    return {"component": [{"code": {"text": "90% interval of a breath"}, "valueRange": ends}]}


def _period(origin: datetime | None, span_s: tuple[float, float]) -> dict[str, Any]:
    """Return the time that a vital sign must have, or else FHIR's way to say that it is unknown."""
    if origin is None:
        return {"extension": [{"url": _ABSENT_REASON, "valueCode": "unknown"}]}
    times = (origin + timedelta(seconds=seconds) for seconds in span_s)
    # FHIR allows a time of day only with its zone.
    start, end = (time.isoformat() if time.tzinfo else time.date().isoformat() for time in times)
    return {"start": start, "end": end}


def _without_empty(resource: dict[str, Any]) -> dict[str, Any]:
    """FHIR allows no null and no empty element."""
    return {key: value for key, value in resource.items() if value}
