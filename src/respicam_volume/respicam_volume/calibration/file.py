"""The calibration file: a little JSON, which holds numbers and names and nothing that runs."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_core.records import Posture
from respicam_volume.calibration.model import (
    PLAUSIBLE_GAINS,
    Calibration,
    CameraPlace,
    GainNetwork,
    Model,
)

FORMAT = "respicam calibration"
FORMAT_VERSION = 2
LARGEST_FILE_BYTES = 32_768  # a real one has under 2000
LARGEST_WEIGHT = 1000.0
CURE = "Make a new one with `respicam calibrate`."


def write_calibration(calibration: Calibration, path: Path) -> None:
    """Write a calibration, in the newest format."""
    model, viewpoint = calibration.model, calibration.viewpoint
    network = model.network
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "subject": calibration.subject,
        "method": calibration.method,
        "breaths": calibration.breaths,
        "held_out_error_percent": calibration.held_out_error_percent,
        "gain": calibration.gain,
        "thorax_gain": model.thorax_gain,
        "abdomen_gain": model.abdomen_gain,
        "network": network and {"span_ml": network.span_ml, "units": network.units.tolist()},
        "viewpoint": viewpoint and asdict(viewpoint),
        "posture": calibration.posture,
        "correction": calibration.correction,
    }
    with written_whole(path) as draft:
        draft.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def read_calibration(path: Path) -> Calibration:
    """Return the calibration in a file of any released version, or refuse the file."""
    content = _content(path)
    try:
        version = _number(content["format_version"], "format_version", 1, 1e9)
        if version == 1:  # it named no posture, and was fitted to uncorrected volumes
            content |= {"posture": Posture.UNKNOWN, "correction": 1.0}
        if version <= FORMAT_VERSION:
            return _calibration(content)
    except KeyError as error:
        raise InputError(f"The calibration {path} lacks {error}. {CURE}") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"The calibration {path} is damaged: {error}. {CURE}") from None
    raise InputError(
        f"The calibration {path} has format version {version:g}, and this respicam reads up to "
        f"{FORMAT_VERSION}. Update respicam, or calibrate again."
    )


def _content(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():  # opening a pipe would block
            raise InputError(f"There is no calibration file {path}. Check the path.")
        with path.open("rb") as file:
            text = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the calibration {path}: {error.strerror}.") from None
    try:
        content = json.loads(text) if len(text) <= LARGEST_FILE_BYTES else None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a respicam calibration. {CURE}")
    return content


def _calibration(content: dict[str, Any]) -> Calibration:
    gain, thorax_gain, abdomen_gain, correction = (
        _number(content[name], name, *PLAUSIBLE_GAINS)
        for name in ("gain", "thorax_gain", "abdomen_gain", "correction")
    )
    error = "held_out_error_percent"
    return Calibration(
        model=Model(thorax_gain, abdomen_gain, _network(content["network"])),
        gain=gain,
        held_out_error_percent=_number(content[error], error, 0, 100),
        breaths=int(_number(content["breaths"], "breaths", 1, 1e9)),
        subject=_text(content["subject"], "subject"),
        method=_text(content["method"], "method"),
        viewpoint=_viewpoint(content["viewpoint"]),
        posture=Posture(_text(content["posture"], "posture")),
        correction=correction,
    )


def _network(content: Any) -> GainNetwork | None:
    if content is None:
        return None
    units = [_numbers(unit, "a network unit", 4, LARGEST_WEIGHT) for unit in content["units"]]
    return GainNetwork(
        _number(content["span_ml"], "span_ml", 0.01, 1e5), np.reshape(units, (-1, 4))
    )


def _viewpoint(content: Any) -> CameraPlace | None:
    if content is None:
        return None
    return CameraPlace(
        _numbers(content["camera_mm"], "camera_mm", 3, 1e6),
        _numbers(content["head_axis"], "head_axis", 3, 1.001),
    )


def _numbers(values: Any, name: str, count: int, limit: float) -> tuple[Any, ...]:
    if not isinstance(values, list) or len(values) != count:
        raise ValueError(f"{name} must be a list of {count} numbers")
    return tuple(_number(value, name, -limit, limit) for value in values)


def _number(value: Any, name: str, low: float, high: float) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}")
    return float(value)


def _text(value: Any, name: str) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise ValueError(f"{name} must be plain text")
    return value
