"""The breath detector alone, on waveforms. A found breath matches a reference breath when their
peaks lie within 0.3 of a period; the first 12 s of a real recording are not scored. Real data:
BIDMC impedance against its first annotator, RealSense chest depth and belts against the paced
rate, ventilator flow against its own breath marks, a preterm baby's band against the peaks that
its data set's program found, and infant bands against their pause labels. To leave a patient out,
each of three tuned constants is moved down by a quarter and up by a third, and the patient is
scored with what does best on the others. NeuroKit2 runs with its defaults, on the whole recording.
Simulated: the phantom's waveform at 30 fps with 0.5% noise and a heartbeat of 2.4% of a breath."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from respicam_bench.figure import Figure, shared_folder
from respicam_core.age import age_in_days
from respicam_core.arrays import Array
from respicam_core.records import Breath, Patient, Record, State, Vitals, VolumeSample
from respicam_core.records.blocks import VolumeBlock, WaveformBlock, unpacked
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings
from respicam_parameters import smoothing
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_phantom.breathing import Breathing, Pause
from respicam_phantom.waveform import Waveform

SETTLE_S, TAIL_S = 12.0, 5.0
TUNED = ("WIDEST_BLUR", "NOTCH", "CLEAR")  # the constants that were chosen on real recordings
AGES_BY_RATE = {4: "30y", 8: "30y", 15: "30y", 25: "5y", 40: "9m", 60: "10d", 80: "10d", 100: "10d"}


def figures() -> Iterator[Figure]:
    """Yield the figures of simulated waveforms, and then of real ones."""
    yield from _over_all_rates()
    yield from _apnoeas()
    yield from _quality()
    if (data := shared_folder() / "data").is_dir():
        for group in (bidmc, preterm, realsense, belts, ventilator, infant_pauses):
            yield from group(data)
    else:
        yield Figure("Real waveforms", np.nan, real=True, not_run="the recordings are absent")


class FoundBreaths:
    """What the stage makes of some samples."""

    def __init__(self, records: Iterable[Record], age: str) -> None:
        stage = ParameterStage(ParameterSettings())
        stage.push(Patient(stamp_s=0.0, age_days=age_in_days(age)))
        samples = (each for each in records if isinstance(each, VolumeSample | VolumeBlock))
        pushed = (record for sample in samples for record in stage.push(sample))
        made = [*unpacked(each for each in pushed if not isinstance(each, WaveformBlock))]
        made += stage.finish()
        self.breaths = [record for record in made if isinstance(record, Breath)]
        self.vitals = [record for record in made if isinstance(record, Vitals)]

    @classmethod
    def in_table(cls, path: Path, age: str = "40y", **settings: Any) -> FoundBreaths:
        """Return what the stage makes of a table that is read with these settings."""
        return cls(open_recording(path, ReadSettings(**settings)).in_blocks(), age)

    def rate_error_bpm(self, true_bpm: float) -> float:
        """Return how far the rate of the usual breaths is off; endless with none."""
        periods_s = 60 / _column(self.breaths, "rate_bpm")
        if not len(periods_s):
            return np.inf
        usual = np.abs(np.log2(periods_s / np.median(periods_s))) <= 1
        return abs(60 / periods_s[usual].mean() - true_bpm)

    def matched(
        self, peaks_s: Array, first_s: float = SETTLE_S
    ) -> tuple[dict[int, Breath], int, int]:
        """Breaths by the index of their reference, and the numbers missed and false."""
        tolerance_s, last_s = 0.3 * np.median(np.diff(peaks_s)), peaks_s[-1] - TAIL_S
        pairs: dict[int, Breath] = {}
        false = 0
        for breath in self.breaths:
            nearest = int(np.abs(peaks_s - breath.peak_s).argmin())
            if abs(peaks_s[nearest] - breath.peak_s) < tolerance_s and nearest not in pairs:
                pairs[nearest] = breath
            else:
                false += first_s <= breath.peak_s <= last_s
        owed = set(np.flatnonzero((peaks_s >= first_s) & (peaks_s <= last_s)).tolist())
        return (
            {at: pairs[at] for at in sorted(owed & pairs.keys())},
            len(owed - pairs.keys()),
            false,
        )


def bidmc(data: Path) -> Iterator[Figure]:
    """Yield our figures, those with each patient left out of the tuning, and NeuroKit2's."""
    patients = []
    for path in sorted(data.glob("bidmc/*_Signals.csv")):
        marks = np.genfromtxt(str(path).replace("Signals", "Breaths"), delimiter=",")[1:, 1]
        patients.append((list(open_recording(path).records()), marks[np.isfinite(marks)] / 125))
    tried = []
    for name, factor in [("NOTCH", 1.0), *product(TUNED, (0.75, 1.33))]:
        with patch.object(smoothing, name, factor * getattr(smoothing, name)):
            tried.append([_f1(*FoundBreaths(ins, "40y").matched(marks)) for ins, marks in patients])
    scores = np.array(tried)
    best_on_others = (scores.sum(axis=1, keepdims=True) - scores).argmax(axis=0)
    left_out = scores[best_on_others, np.arange(len(patients))]
    theirs = [_neurokit_f1(*each) for each in patients]
    name = f"BIDMC, {len(patients)} adults: breath F1"
    yield Figure(f"{name}, mean", scores[0].mean(), at_least=0.985, real=True)
    yield Figure(f"{name}, worst", scores[0].min(), real=True)
    yield Figure(f"{name}, mean, each left out of the tuning", left_out.mean(), real=True)
    yield Figure(f"{name} of NeuroKit2, mean", float(np.mean(theirs)), real=True)
    yield Figure(f"{name} of NeuroKit2, worst", min(theirs), real=True)


def preterm(data: Path) -> Iterator[Figure]:
    """Yield how far we, and NeuroKit2, agree with the program that marked a preterm baby's band."""
    samples = list(open_recording(data / "preterm_pics/infant1.csv").records())
    marks = np.loadtxt(data / "preterm_pics/infant1_peaks.csv", skiprows=1)
    name = "Preterm band: breath F1"
    yield Figure(name, _f1(*FoundBreaths(samples, "10d").matched(marks)), real=True)
    yield Figure(f"{name} of NeuroKit2", _neurokit_f1(samples, marks), real=True)


def _neurokit_f1(records: Sequence[Record], marks_s: Array) -> float:
    import neurokit2

    samples = [each for each in records if isinstance(each, VolumeSample)]
    stamps_s, levels = _column(samples, "stamp_s"), np.array([s.traces[0] for s in samples])
    rate_hz = round((len(samples) - 1) / np.ptp(stamps_s))
    peaks = neurokit2.rsp_peaks(neurokit2.rsp_clean(levels, rate_hz), rate_hz)[1]["RSP_Peaks"]
    theirs = FoundBreaths([], "")
    theirs.breaths = [Breath(stamp_s=s, start_s=s, peak_s=s, end_s=s) for s in stamps_s[peaks]]
    return _f1(*theirs.matched(marks_s))


def realsense(data: Path) -> Iterator[Figure]:
    """Yield the errors of rate on real depth traces of a chest."""
    errors = [
        FoundBreaths.in_table(path, invert=True).rate_error_bpm(int(path.name[:2]))
        for path in sorted(data.glob("realsense_*/*bpm_*.csv"))
    ]
    name = f"RealSense, {len(errors)} traces"
    given = [error for error in errors if error < np.inf]
    yield Figure(f"{name}: no rate", len(errors) - len(given), at_most=3, real=True)
    off = sum(error > 1 for error in given)
    yield Figure(f"{name}: rates off by over 1/min", off, at_most=0, real=True)
    yield Figure(f"{name}: median rate error", float(np.median(errors)), "/min", real=True)


def belts(data: Path) -> Iterator[Figure]:
    """Yield the error of rate on real belts."""
    errors = [
        FoundBreaths.in_table(path, column=str(2 + 3 * turn)).rate_error_bpm(paced_bpm)
        for path in sorted(data.glob("realsense_chest/*_RBnew.csv"))
        for turn, paced_bpm in enumerate((15, 15, 15, 10, 10, 10))
    ]
    yield Figure(f"Belts, {len(errors)} traces: worst rate error", max(errors), "/min", real=True)


def ventilator(data: Path) -> Iterator[Figure]:
    """Yield the errors of breaths and volumes on a real ventilator's flow."""
    for path in sorted(data.glob("ventilator_pb840/*.csv")):
        rows = np.loadtxt(path, delimiter=",", skiprows=1)
        cycles = np.split(rows, np.flatnonzero(np.diff(rows[:, 2])) + 1)
        filled_ml = [cycle[:, 1].cumsum() * (1000 / 60 / 50) for cycle in cycles]
        peaks_s = [cycle[ml.argmax(), 0] for cycle, ml in zip(cycles, filled_ml, strict=True)]
        pairs, missed, false = FoundBreaths.in_table(path, kind="flow").matched(np.array(peaks_s))
        errors = [breath.tidal_volume_ml / filled_ml[at].max() - 1 for at, breath in pairs.items()]
        error = 100 * float(np.median(np.abs(errors)))
        yield Figure("Ventilator: breath F1", _f1(pairs, missed, false), at_least=0.97, real=True)
        yield Figure("Ventilator: median tidal volume error", error, "%", at_most=2, real=True)


def infant_pauses(data: Path) -> Iterator[Figure]:
    """Yield how many of a real infant's labelled pauses are timed."""
    for path in sorted(data.glob("mcgill_infant_rip/*.csv")):
        vitals = FoundBreaths.in_table(path, "1m", thorax="ribcage", abdomen="abdomen").vitals
        stamps_s, still_s = _column(vitals, "stamp_s"), _column(vitals, "still_s")
        times_s, labels = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 3)).T
        pauses = times_s[np.flatnonzero(np.diff(labels == 1, prepend=False))].reshape(-1, 2)
        seen = sum(
            still_s[(stamps_s > start_s) & (stamps_s < end_s + 0.3)].max() > (end_s - start_s) / 2
            for start_s, end_s in pauses
        )
        name = (
            f"Infant bands: of {len(pauses)} labelled pauses, timed for at least half their length"
        )
        yield Figure(name, int(seen), real=True)


def _over_all_rates() -> Iterator[Figure]:
    worst: dict[str, float] = {}
    wrong = count = 0
    began_s, samples = time.process_time(), 0
    for rate_bpm, age in AGES_BY_RATE.items():
        truth, found = _simulated(age, max(60, 1200 / rate_bpm), rate_bpm=rate_bpm)
        pairs, missed, false = found.matched(_column(truth.breaths, "peak_s"), 150 / rate_bpm)
        wrong, count = wrong + missed + false, count + len(pairs) + missed
        samples += round(30 * truth.seconds)
        true, ours = [truth.breaths[at] for at in pairs], list(pairs.values())
        ti_s = _column(true, "peak_s") - _column(true, "start_s")
        delays_s = _column(ours, "stamp_s") - _column(true, "end_s")
        errors = {
            field: 100 * np.abs(_column(ours, field) / _column(true, field) - 1).mean()
            for field in ("tidal_volume_ml", "pif_ml_s", "pef_ml_s")
        }
        errors["ti"] = np.abs(_column(ours, "ti_s") - ti_s).mean() / (0.04 + 1.8 / rate_bpm)
        errors["delay"] = delays_s.max() / max(1, 20 / rate_bpm)
        worst = {key: max(float(value), worst.get(key, 0)) for key, value in errors.items()}
    cost_ms = 1000 * (time.process_time() - began_s) / samples
    name = "4 to 100/min, at the worst rate"
    yield Figure(f"4 to 100/min: missed or false of {count} breaths", wrong, at_most=0)
    yield Figure(f"{name}: tidal volume error", worst["tidal_volume_ml"], "%", at_most=2)
    yield Figure(f"{name}: peak inspiratory flow error", worst["pif_ml_s"], "%")
    yield Figure(f"{name}: peak expiratory flow error", worst["pef_ml_s"], "%")
    yield Figure(f"{name}: Ti error over 0.04 s + 3% of a period", worst["ti"], at_most=1)
    yield Figure(
        f"{name}: latest breath over 1 s or a third of a period", worst["delay"], at_most=1
    )
    yield Figure("Time per sample, its simulation included", cost_ms, "ms")


def _apnoeas() -> Iterator[Figure]:
    errors_s = []
    for age in ("10d", "9m", "5y", "30y"):
        for noise in (0.005, 0.05, 0.15):
            truth, found = _simulated(age, 150, noise, pauses=(Pause(30, 200),))
            late = [each for each in found.vitals if each.stamp_s > truth.pauses[0][0] + 7]
            errors_s += [abs(each.stamp_s - truth.pauses[0][0] - each.still_s) for each in late]
    name = "Two minutes of apnoea, noise up to 15%: worst error of its timing"
    yield Figure(name, max(errors_s), "s", at_most=2.5)


def _quality() -> Iterator[Figure]:
    rows = []
    for noise in (0.005, 0.02, 0.05, 0.1, 0.2, 0.4):
        truth, found = _simulated("5y", 150, noise)
        for at, ours in found.matched(_column(truth.breaths, "peak_s"))[0].items():
            rows.append(
                (ours.quality, ours.tidal_volume_ml / truth.breaths[at].tidal_volume_ml - 1)
            )
    qualities, errors = np.array(rows).T
    for low, high in ((0.8, 1.0), (0.6, 0.8), (0.0, 0.6)):
        error = 100 * float(np.abs(errors[(qualities > low) & (qualities <= high)]).mean())
        yield Figure(f"Tidal volume error at quality {low:g} to {high:g}", error, "%")


def _simulated(
    age: str, seconds: float, noise: float = 0.005, **changes: Any
) -> tuple[Waveform, FoundBreaths]:
    breathing = Breathing.of_age(age, variability=0.06, **changes)
    size_ml = breathing.tidal_volume_ml
    truth = Waveform(replace(breathing, heartbeat_ml=0.024 * size_ml), seconds, seed=21)
    times_s = np.arange(0, seconds, 1 / 30)
    noise_ml = np.random.default_rng(round(size_ml)).normal(0, noise * size_ml, len(times_s))
    rows = np.column_stack([times_s, truth.volume_ml(times_s) + noise_ml]).tolist()
    samples = (VolumeSample(stamp_s=s, state=State.MEASURING, volume_ml=ml) for s, ml in rows)
    return truth, FoundBreaths(samples, age)


def _f1(pairs: dict[int, Breath], missed: int, false: int) -> float:
    return 2 * len(pairs) / (2 * len(pairs) + missed + false)


def _column(records: Sequence[Any], field: str) -> Array:
    return np.array([getattr(record, field) for record in records])
