"""From paired breaths to a calibration."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import Scale
from respicam_io.bags.recorded_session import recorded_session
from respicam_io.outputs import Output, check_outputs
from respicam_study.agreement.measured import Measured, measure
from respicam_study.agreement.pairing import Pairing, pair
from respicam_study.analysis.options import Options, settings_from
from respicam_study.analysis.pair_options import ClockOptions, split_options
from respicam_volume.calibration.file import read_calibration, write_calibration
from respicam_volume.calibration.fit import (
    FittedModel,
    Inspirations,
    choose,
    cross_validate,
    fit_gain,
    fit_two_gains,
)
from respicam_volume.calibration.model import Calibration, CameraPlace, RestingLevel
from respicam_volume.calibration.network import fit_network

STEPS = np.array([0, 0.35, 0.5, 0.65, 1])  # of the time from trough to peak
# Each model needs this many breaths, from the simplest to the richest.
MODELS = (("gain", fit_gain, 8), ("two gains", fit_two_gains, 12), ("network", fit_network, 25))
MOST_BREATHS = 400  # more make the fit slower, not better
LEAST_MATCHED_SHARE = 0.7
WORST_ERROR_PERCENT = 15.0


def calibrate_to_file(
    recording: Path, reference: Path, out: Path, options: Options
) -> tuple[Pairing, Calibration, list[FittedModel]]:
    """Write the calibration of a depth recording, and return how it came about."""
    if out.resolve().is_dir():
        raise InputError(f"{out} is a folder. Give --out a file, such as calibration.json.")
    # A calibration applies to the plain volume, whatever a parameter file says.
    plain = ("volume_estimator.calibration=", "volume_estimator.infer_hidden=false")
    job, reading = split_options(recording, options | {"set": [*options.get("set", ()), *plain]})
    if job.excluding.corrections:
        raise InputError("A calibration takes no corrections. Leave stretches out with --exclude.")
    output = Output(out.parent, out.name, recognise=lambda folder: _recognised(folder / out.name))
    check_outputs([output], [*job.input_files, reference])
    known = measure(reference, reading, job.parameters)  # a mistake in it shows before the wait
    if not known.has_volumes:
        raise InputError(f"{reference} names no unit. Say it with --kind and --unit.")
    session = recorded_session(recording, job.reading.depth_topic)
    patient = {"alarm": session.under(job.parameters).alarm_settings}
    camera = measure(recording, job.reading, job.parameters | patient).leaving_out(job.excluding)
    if camera.scale != Scale.GEOMETRIC or not camera.method:
        raise InputError(f"{recording} holds no depth images. Give the depth recording.")
    pairing = pair(camera, known, settings_from(options, ClockOptions).offset_s)
    calibration, candidates = calibrate(pairing)
    with output.draft() as draft:
        write_calibration(calibration, draft / out.name)
    return pairing, calibration, candidates


def _recognised(path: Path) -> list[str]:
    """Return the file's name if it is a calibration."""
    with suppress(InputError):
        read_calibration(path)
        return [path.name]
    return []


def calibrate(pairing: Pairing) -> tuple[Calibration, list[FittedModel]]:
    """Return the chosen calibration and all that were tried, or refuse one that would mislead."""
    viewpoint, in_view = _usual_view(pairing)
    breaths = _inspirations(pairing, in_view)
    _check_breaths(pairing, len(breaths))
    candidates = [
        cross_validate(name, fit, breaths) for name, fit, needed in MODELS if len(breaths) >= needed
    ]
    best = choose(candidates)
    _check_fit(best)
    calibration = Calibration(
        model=best.model,
        gain=candidates[0].model.thorax_gain,
        held_out_error_percent=best.error_percent,
        breaths=len(breaths),
        subject=pairing.camera.subject,
        method=pairing.camera.method,
        viewpoint=viewpoint,
        posture=pairing.camera.posture,
        correction=1.0,
    )
    return calibration, candidates


def _usual_view(pairing: Pairing) -> tuple[CameraPlace | None, Array]:
    """The view in which most breaths were taken, and which of the matched ones those are."""
    starts_s = pairing.camera.breaths["start_s"][pairing.ours]
    if not (pairing.camera.viewpoints and len(starts_s)):
        return None, np.ones(len(starts_s), bool)
    since_s, viewpoints = zip(*pairing.camera.viewpoints, strict=True)
    which = (np.searchsorted(since_s, starts_s, side="right") - 1).clip(0)
    usual = viewpoints[np.bincount(which).argmax()]
    return usual, np.array([usual.resembles(each) for each in viewpoints])[which]


def _inspirations(pairing: Pairing, chosen: Array) -> Inspirations:
    camera, ours = pairing.camera, pairing.ours[chosen]
    starts_s, peaks_s = camera.breaths["start_s"][ours, None], camera.breaths["peak_s"][ours, None]
    times_s = starts_s + STEPS * (peaks_s - starts_s)
    volumes_ml, excursions_ml = _compartments_at(camera, times_s)
    reference_ml = pairing.reference.trace().at(pairing.clock.inverse().camera_s(times_s))
    rises_ml, reference_ml = volumes_ml - volumes_ml[:, :1], reference_ml - reference_ml[:, :1]
    # Tidal volumes are measured with less noise than the waveform has, so they set the scale.
    spans_ml = np.column_stack([rises_ml[:, -1].sum(axis=1), reference_ml[:, -1]])
    spanned = spans_ml / pairing.pairs("tidal_volume_ml")[chosen]
    sound = (spanned > 0.5).all(axis=1) & np.isfinite(rises_ml.sum(axis=2) + reference_ml).all(
        axis=1
    )
    kept = np.flatnonzero(sound)[:: int(sound.sum()) // MOST_BREATHS + 1]
    change_ml = rises_ml[kept] * (1 / spanned[kept, 0, None, None] - 1)
    return Inspirations(
        volumes_ml[kept] + change_ml,
        excursions_ml[kept] + change_ml,
        reference_ml[kept] / spanned[kept, 1, None],
    )


def _compartments_at(camera: Measured, times_s: Array) -> tuple[Array, Array]:
    """Thorax and abdomen, and the same above rest, as the live stage will work it out."""
    thorax, abdomen = camera.trace("thorax_ml"), camera.trace("abdomen_ml")
    volumes_ml = np.column_stack([thorax.values, abdomen.values])
    excursions_ml, rest = volumes_ml.copy(), None
    for index, (time_s, pair_ml) in enumerate(zip(thorax.times_s, volumes_ml, strict=True)):
        rest = None if np.isnan(pair_ml[0]) else rest or RestingLevel(time_s, pair_ml)
        if rest:
            excursions_ml[index] = rest.excursions_ml(time_s, pair_ml)
    volumes, excursions = (
        np.stack([np.interp(times_s, thorax.times_s, column) for column in each.T], axis=-1)
        for each in (volumes_ml, excursions_ml)
    )
    return volumes, excursions


def _check_breaths(pairing: Pairing, usable: int) -> None:
    matched, fewest = len(pairing.ours), MODELS[0][2]
    if matched < LEAST_MATCHED_SHARE * (matched + pairing.missed + pairing.false):
        raise InputError(
            f"The recording and the reference do not match: {matched} breaths pair up, and "
            f"{pairing.missed + pairing.false} do not. Check that they were taken together."
        )
    if usable < fewest:
        raise InputError(
            f"Only {usable} breaths are in both the recording and the reference, and {fewest} are "
            "needed. Record for longer, with the patient still."
        )


def _check_fit(best: FittedModel) -> None:
    if not best.model.plausible:
        raise InputError(
            f"The reference's breaths are {best.model.thorax_gain:.3g} times the camera's, which "
            "cannot be right. Check --unit and --kind, and that the camera sees the whole torso."
        )
    if not best.error_percent <= WORST_ERROR_PERCENT:
        raise InputError(
            f"The recording and the reference do not match: even calibrated, tidal volumes differ "
            f"by {best.error_percent:.0f}%. Check for a leak, and that the patient lay still."
        )
