"""The adult phantom breathes as a real ventilated patient did, but its chest shows 1/1.2 of the
air. The ventilator's own flow table is the reference, on a clock that is offset and drifts. The
first half of the recording calibrates; errors are of tidal volumes in the second half. The depth
video is simulated, so these figures count as simulated."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from respicam_bench.figure import Figure, shared_folder
from respicam_bench.volume import measured, tidal_error_percent, torsos_of, viewed
from respicam_core.arrays import Array
from respicam_io.settings import ReadSettings
from respicam_phantom.breathing import Breathing, Recorded
from respicam_phantom.simulation import Simulation
from respicam_study.agreement.calibrating import calibrate
from respicam_study.agreement.measured import collect, measure
from respicam_study.agreement.pairing import pair
from respicam_volume.calibration.file import write_calibration

GAIN, OFFSET_S, DRIFT = 1.2, -17.3, 500e-6
SECONDS = 165.0  # after this the table shows a leak of litres, which no chest could follow
VIEWS_DEG = ((0, 0), (25, 135), (50, 0), (50, 90), (50, 225))  # tilt and azimuth


def figures() -> Iterator[Figure]:
    """Yield the errors of the gain, the clock and unseen breaths."""
    table = shared_folder() / "data/ventilator_pb840/pb840_0149.csv"
    if not table.is_file():
        yield Figure("Calibration", np.nan, not_run="the ventilator recording is absent")
        return
    reference = measure(table, ReadSettings(column="flow_l_min", kind="flow"), {})
    breathing = ventilated(table)
    for tilt_deg, azimuth_deg in VIEWS_DEG:
        scenario = viewed("30y", tilt_deg, azimuth_deg, breathing=breathing, seconds=SECONDS)
        simulation = Simulation(scenario)
        torsos = [replace(torso, infrared=None) for torso in torsos_of(simulation)]
        seen, unseen = torsos[: len(torsos) // 2], torsos[len(torsos) // 2 :]
        pairing = pair(
            collect(measured(seen, infer_hidden=False), scenario.start_epoch_s), reference
        )
        calibration, _ = calibrate(pairing)
        with tempfile.TemporaryDirectory() as folder:
            write_calibration(calibration, file := Path(folder, "calibration.json"))
            error = tidal_error_percent(simulation, measured(unseen, calibration=str(file)), GAIN)
        if not tilt_deg:
            gain_error = abs(100 * (calibration.gain / GAIN - 1))
            yield Figure("Gain, error", gain_error, "%", at_most=3)
            offset_error_ms = 1000 * abs(pairing.clock.offset_s - OFFSET_S)
            yield Figure("Clock offset, error", offset_error_ms, "ms", at_most=50)
            yield Figure("Clock drift, error", 1e6 * abs(pairing.clock.drift - DRIFT), "ppm")
        view = f"tilt {tilt_deg}°, azimuth {azimuth_deg}° ({calibration.model.kind})"
        yield Figure(f"Unseen breaths, {view}", error, "%", at_most=3)


def ventilated(table: Path) -> Breathing:
    """Breathing that follows the table, on the camera's clock."""
    times_s, flow_l_min, numbers = np.loadtxt(table, delimiter=",", skiprows=1).T
    steps_ml = (flow_l_min[1:] + flow_l_min[:-1]) / 2 * np.diff(times_s) * 1000 / 60
    breaths = np.split(steps_ml, np.flatnonzero(np.diff(numbers[1:])) + 1)
    volume_ml = np.concatenate([_emptied(np.cumsum(breath)) for breath in breaths])
    recorded = Recorded(OFFSET_S + (1 + DRIFT) * times_s[1:], volume_ml / GAIN)
    return Breathing.of_age("30y", recorded=recorded)


def _emptied(volume_ml: Array) -> Array:
    """One breath, its expiration stretched to end at zero: a mask leaks, and a chest does not."""
    peak = volume_ml.argmax()
    fallen_ml = volume_ml[peak] - volume_ml[peak:]
    expired_ml = fallen_ml * volume_ml[peak] / max(fallen_ml[-1], 1e-9)
    return np.concatenate([volume_ml[:peak], volume_ml[peak] - expired_ml])
