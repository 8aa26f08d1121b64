"""The image channel alone. All data is simulated.

Eight phantom patients, newborn to adult, lie under a blanket 2.5 m from the camera, which sees them
at 45°. Their infrared pictures (320×288, 30 fps) are cropped to the torso, and no depth is given.
They are filmed again from 0° and 15°, where a chest moves along the line of sight and hardly
changes the picture. There the channel must give the right rate or none.

The baseline is plain frame differencing on the same crops: the mean absolute difference of
successive frames. That rises twice a breath, so its rate is half the frequency of the highest peak
in its spectrum. It is given the whole recording at once, which the magnifier is not.

The plain videos are random ward pictures, 320 pixels wide at 10 to 25 fps, in H.264, MPEG-2,
MPEG-4, VP8 or MJPEG with a key frame every 0.8 to 5 s. A quarter each have a clock of any size and
place, a mark that blinks or fades, a curtain along one side, or only the key frames. In half of
them a chest moves by 0.3 to 1.5 pixels, and stops after 35 s. A rate is wrong if it is over 15%
off, or nobody breathes, for more than a second in all.

Times are CPU time on the overview of a whole 640×576 picture at 30 fps, as while searching.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from respicam_bench.figure import Figure
from respicam_bench.videos import NUISANCES, STOPS_S, Video, random_video
from respicam_core.age import age_in_days
from respicam_core.arrays import Array
from respicam_core.physiology import apnoea_s
from respicam_core.pipeline import Pipeline
from respicam_core.records import (
    FusedVitals,
    ImageMotion,
    MagnifiedPicture,
    Patient,
    Record,
    State,
    TorsoFrame,
    VolumeSample,
)
from respicam_magnifier.ages import band_for
from respicam_magnifier.settings import MagnifierSettings
from respicam_magnifier.stage import MagnifierStage
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_phantom.breathing import Breathing, Pause
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED
from respicam_roi.settings import RegionSettings
from respicam_roi.stage import RegionStage

AGES = ("10d", "3m", "9m", "18m", "3y", "6y", "12y", "30y")
RATE_FROM_S, PAUSE = 25.0, Pause(45.0, 22.0)
SETTLE_S = 4.0  # of a pause, left out when its movement is compared with that of breathing
FPS = 30.0
VIDEOS_OF_A_KIND, RATE_TOLERANCE = 10, 0.15


class Scores(NamedTuple):
    """How the image channel, and plain frame differences, did on one patient."""

    rate_error_bpm: float
    plain_rate_error_bpm: float
    contrast: float  # the signal's movement in breathing, over that in a pause
    plain_contrast: float
    saw_pause: float


class VideoOutcome(NamedTuple):
    """How the image channel did on one plain video."""

    gave_wrong_rate: bool
    gave_right_rate: bool
    saw_pause: bool


def figures() -> Iterator[Figure]:
    """Yield the image channel's errors and time."""
    oblique = np.array([_scores(age, seed, 45) for seed, age in enumerate(AGES)])
    worst_bpm, mean, typical = oblique[:, 0].max(), oblique.mean(axis=0), np.median(oblique, axis=0)
    yield Figure("Infrared-only rate error at 2.5 m and 45°, worst", worst_bpm, "/min", at_most=1)
    for column, method in enumerate(("magnification", "plain frame differences")):
        yield Figure(f"Rate error with {method}, mean", mean[column], "/min")
        yield Figure(f"Breathing over pause movement with {method}", typical[2 + column], "×")
    yield Figure(f"Pauses given an apnoea, of {len(AGES)}", oblique[:, 4].sum())

    overhead = [_scores(age, seed, 15 * (seed % 2)) for seed, age in enumerate(AGES)]
    given = [each.rate_error_bpm for each in overhead if not np.isnan(each.rate_error_bpm)]
    yield Figure(f"Patients given a rate from overhead, of {len(AGES)}", len(given))
    yield Figure("Error of those rates, worst", max(given, default=np.nan), "/min", at_most=1)
    yield from _video_figures()
    yield from _time_figures()


def _scores(age: str, seed: int, tilt_deg: float) -> Scores:
    simulation = Simulation(
        Scenario.of_age(
            age,
            breathing=Breathing.of_age(age, variability=0.06, pauses=(PAUSE,)),
            placement=Placement(2500, tilt_deg, roll_deg=50 * seed),
            room=Room(looks=seed, blanket=Blanket()),
            sensor=Sensor(320, 288),
            seconds=PAUSE.start_s + PAUSE.seconds + 5,
            fps=FPS,
            seed=seed,
            start_epoch_s=0.0,
        )
    )
    ((pause_s, resumed_s),) = simulation.truth.pauses
    breaths = [each for each in simulation.truth.breaths if RATE_FROM_S - 10 < each.end_s < pause_s]
    true_bpm = 60 * len(breaths) / (breaths[-1].end_s - breaths[0].start_s)

    def split(records: Sequence[Record], values: ArrayLike) -> tuple[Array, Array]:
        """The values while the patient breathes, and those in the pause."""
        times_s, values = np.array([each.stamp_s for each in records]), np.asarray(values)
        breathing = (times_s > RATE_FROM_S) & (times_s < pause_s)
        return values[breathing], values[(times_s > pause_s + SETTLE_S) & (times_s < resumed_s)]

    crops = _torso_crops(simulation)
    records = list(judged(crops, age))
    motions = [each for each in records if isinstance(each, ImageMotion)]
    verdicts = [each for each in records if isinstance(each, FusedVitals)]
    rates_bpm, _ = split(verdicts, [each.rate_bpm for each in verdicts])
    rates_bpm = rates_bpm[np.isfinite(rates_bpm)]
    magnified = split(motions[1:], np.abs(np.diff([each.motion for each in motions])))
    differences = np.diff(np.array([crop.infrared for crop in crops]), axis=0)
    plain = split(crops[1:], np.abs(differences).mean(axis=(1, 2)))
    return Scores(
        rate_error_bpm=abs(np.median(rates_bpm) - true_bpm) if len(rates_bpm) else np.nan,
        plain_rate_error_bpm=abs(_plain_rate_bpm(plain[0], age) - true_bpm),
        contrast=float(np.nanmean(magnified[0]) / np.nanmean(magnified[1])),
        plain_contrast=plain[0].mean() / plain[1].mean(),
        saw_pause=any(each.still_s >= apnoea_s(age_in_days(age)) for each in verdicts),
    )


def _torso_crops(simulation: Simulation) -> list[TorsoFrame]:
    torso = simulation.truth.torso()
    assert torso is not None
    left, top, width, height = cv2.boundingRect(cv2.dilate(torso.labels, np.ones((5, 5))))
    window = np.s_[top : top + height, left : left + width]
    return [
        TorsoFrame(
            stamp_s=frame.stamp_s,
            state=State.MEASURING,
            infrared=np.asarray(frame.infrared, np.float32)[window].copy(),
        )
        for frame in simulation.frames()
    ]


def _plain_rate_bpm(differences: Array, age: str) -> float:
    band, padded = band_for(age_in_days(age)), 16 * len(differences)
    power = np.abs(np.fft.rfft(differences - differences.mean(), padded))
    breaths_hz = np.fft.rfftfreq(padded, 1 / FPS) / 2
    possible = (breaths_hz >= band.low_hz) & (breaths_hz <= band.high_hz)
    return 60 * float(breaths_hz[possible][power[possible].argmax()])


def video_outcome(video: Video, detector: str) -> VideoOutcome:
    """Return what the region stage, with this detector, and the magnifier make of a video."""
    region = RegionStage(RegionSettings(detector=detector))
    patient = Patient(stamp_s=0.0, age=video.age, age_days=age_in_days(video.age))
    stages = region, MagnifierStage(MagnifierSettings()), ParameterStage(ParameterSettings())
    records = Pipeline(stages).run([patient, *video.frames])
    verdicts = [each for each in records if isinstance(each, FusedVitals)]
    given = [each for each in verdicts if np.isfinite(each.rate_bpm)]
    latest_s = STOPS_S + 3 * 60 / video.rate_bpm
    right = sum(
        abs(each.rate_bpm / video.rate_bpm - 1) < RATE_TOLERANCE and each.stamp_s < latest_s
        for each in given
    )
    wrong_s = (len(given) - right) / len(verdicts) * verdicts[-1].stamp_s
    return VideoOutcome(wrong_s > 1, right > 0, verdicts[-1].still_s >= apnoea_s(patient.age_days))


def _video_figures() -> Iterator[Figure]:
    cv2.setNumThreads(1)
    outcomes = []
    for seed, (nuisance, breathes, _) in enumerate(
        product(NUISANCES, (False, True), range(VIDEOS_OF_A_KIND)), FIRST_UNSEEN_SEED
    ):
        video = random_video(seed, nuisance, breathes)
        outcomes.append([video_outcome(video, detector) for detector in ("", "off")])
    shape = len(NUISANCES), 2 * VIDEOS_OF_A_KIND, 2
    wrong, measured, paused = np.moveaxis(np.reshape(outcomes, (*shape, -1)), -1, 0)
    for nuisance, each in zip(NUISANCES, wrong[..., 0], strict=True):
        name = f"Videos with {nuisance} that give a wrong rate, of {len(each)}"
        yield Figure(name, each.sum(), at_most=0)
    name = f"Videos that give a wrong rate with the detector off, of {len(outcomes)}"
    yield Figure(name, wrong[..., 1].sum())
    name = f"Breathing patients on video who are given their rate, of {len(outcomes) // 2}"
    yield Figure(name, measured[..., 0].sum())
    yield Figure("The same with the detector off", measured[..., 1].sum())
    unnoticed = (measured & ~paused)[..., 0].sum()
    yield Figure("Of the first, those with no apnoea", unnoticed, at_most=0)


def _time_figures() -> Iterator[Figure]:
    frames = [
        TorsoFrame(
            stamp_s=frame.stamp_s,
            state=State.SEARCHING,
            infrared=cv2.resize(
                np.asarray(frame.infrared, np.float32), (106, 96), interpolation=cv2.INTER_AREA
            ),
        )
        for frame in Simulation(Scenario(seconds=30)).frames()
    ]
    for label, watched in ("", ()), (", drawing its picture", (MagnifiedPicture,)):
        began_s = time.process_time()
        motions = sum(isinstance(each, ImageMotion) for each in _run(frames, "5y", watched))
        each_ms = 1000 * (time.process_time() - began_s) / motions
        yield Figure(f"Magnifier time per magnified frame{label}", each_ms, "ms", at_most=5)


def judged(frames: Iterable[Record], age: str) -> Iterator[Record]:
    """Yield what the magnifier and the estimator make of crops in which depth finds nothing."""
    stages = MagnifierStage(MagnifierSettings()), ParameterStage(ParameterSettings())
    inputs: list[Record] = [Patient(stamp_s=0.0, age=age, age_days=age_in_days(age))]
    for frame in frames:
        inputs += [frame, VolumeSample(stamp_s=frame.stamp_s, state=State.SEARCHING)]
    return Pipeline(stages).run(inputs)


def _run(
    frames: Sequence[TorsoFrame], age: str, watched: tuple[type[Record], ...] = ()
) -> Iterator[Record]:
    cv2.setNumThreads(1)
    patient = Patient(stamp_s=frames[0].stamp_s, age=age, age_days=age_in_days(age))
    return Pipeline([MagnifierStage(MagnifierSettings())], watched).run([patient, *frames])
