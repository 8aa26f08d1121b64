"""A table of real breathing, as a drive for the phantom."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from respicam_core.errors import InputError
from respicam_core.records import Scale, VolumeSample
from respicam_io.recording import Content, open_recording
from respicam_io.settings import ReadSettings
from respicam_phantom.breathing import Breathing, Recorded
from respicam_phantom.growth import typical
from respicam_phantom.settings import DEEPEST_BREATH

USUAL_RANGE = (5, 95)  # the percentiles between which a trace spans about one breath


def read_waveform(path: Path, settings: ReadSettings, age: str, breathing: Breathing) -> Recorded:
    """Return a table's breathing, with its gaps bridged. It is scaled unless its kind is given."""
    recording = open_recording(path, settings)
    if recording.content is not Content.TABLE:
        raise InputError(f"{path} is not a table. Give a file with a time and a breathing column.")
    samples = [
        each
        for each in recording.records()
        if isinstance(each, VolumeSample) and np.isfinite(each.traces[0])
    ]
    time_s, first = np.unique([each.stamp_s for each in samples], return_index=True)
    traces = np.array([each.traces for each in samples]).reshape(-1, 3)[first]
    bands = traces[:, 1:] if np.isfinite(traces).all() else traces[:, :1]
    low, high = np.percentile(bands, USUAL_RANGE, axis=0) if len(bands) else np.zeros((2, 1))
    if not (size := (high - low).sum()):
        raise InputError(f"{path} shows no breathing. Check --column.")
    bands_ml = bands - low
    scale = samples[0].scale
    if scale is Scale.RELATIVE or (scale is Scale.REFERENCE and not settings.kind):
        bands_ml *= breathing.tidal_volume_ml / size
    elif size > DEEPEST_BREATH * typical(age).tidal_volume_ml:
        raise InputError(
            f"{path} spans {size:.0f} mL, too much for a patient aged {age}. "
            "Give a greater --age, or leave out --kind to have it scaled."
        )
    return Recorded(time_s - time_s[0], *bands_ml.T)
