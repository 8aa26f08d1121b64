"""Explains one channel's trace as a breathing rhythm, a heartbeat and noise."""

from __future__ import annotations

import math
from collections import deque
from copy import deepcopy
from statistics import median, median_low

import numpy as np

from respicam_core.arrays import Array
from respicam_core.physiology import (
    FASTEST_BREATHING_HZ,
    SLOWEST_BRADYCARDIA_HZ,
    SLOWEST_BREATHING_HZ,
)
from respicam_core.signal.filters import blurred, detrended
from respicam_core.signal.noise import blurred_noise_sd
from respicam_core.signal.rhythm import NOISE_REACH, Rhythm, Spectrum
from respicam_core.signal.swings import SWING_PER_SD
from respicam_core.signal.trace import Trace
from respicam_parameters import smoothing
from respicam_parameters.heart import Heart
from respicam_parameters.priors import Priors
from respicam_parameters.signature import ALIKE, Signature
from respicam_parameters.smoothing import LEAST_BREATH, SIGMAS_S, Filters, SmoothingFilter

WINDOW_PERIODS, WINDOW_S = 8, (12.0, 60.0)  # few, to follow changes
FAINT_WINDOW_S = 90.0  # a rhythm that is buried in noise needs many breaths to show
RIPPLE_FROM = 2.25  # times the breathing frequency; below lies the breath's own shape
FIRST_PERIOD_S = 4.0  # assumed until one is known
CALM_S = 10.0  # of sure breaths with nothing else astir, after which a sway counts as a stirring
DOUBT_S = 10.0  # with no depth to go by, a briefer rhythm may be the heart between two slow breaths
CONVINCING_CYCLES, CONVINCING_SHARE = 3, 0.5  # of a new rhythm, and its share of the power
OTHER = 1.3  # a rhythm is new if it is this much faster, slower or shallower
SUSTAINED = 0.45  # the quietest part of a new rhythm over its liveliest
NEW_STRENGTH = 0.45  # prominence times share; peaks in a real camera's noise reach 0.3
FAINT = 0.3  # of the usual breath; less may be a heart that was not seen, a tremor or a hand
SLOWEST_BEAT_S = 1.3 / SLOWEST_BRADYCARDIA_HZ  # with a margin for noise
FIRST_FAST_DEPTH = 0.5  # of the expected breath, for a first rhythm at a resting heart's rate
# The rms of the noise, over a breath's depth:
EXACT_NOISE = 0.003  # under this, single samples can be taken at their word
ROUGH_NOISE = 0.07  # over this they are useless, and turns are placed on the blurred trace


class TraceModel:
    """The rate, depth and noise of the present breathing. It outlives a disturbance."""

    def __init__(self) -> None:
        self.priors = Priors()
        self.signature, self.heart = Signature(), Heart()
        self.filters: Filters | None = None  # None while no rhythm is known
        self.frequency_hz = self.period_s = self.depth = self.inspiration_s = math.nan  # recent
        self.stated_noise = 0.0  # the least power density, if the channel knows its own
        self.is_stirred = self.is_swayed = False  # see View.stirring and VolumeSample.swaying
        self.calm_s = 0.0  # of sure breaths with nothing else astir
        self._unstirred: TraceModel | None = None  # as it was before a stirring began
        self.noise_density = 0.0
        self.level_error = 0.0  # roughly the rms error of a trough or a peak
        self._ripple_rms = np.zeros(len(SIGMAS_S))
        self._ripples: deque[Array] = deque(maxlen=7)
        self._noises: deque[float] = deque(maxlen=7)
        self._depths: deque[float] = deque(maxlen=7)
        self._periods_s: deque[float] = deque(maxlen=5)
        self._inspirations_s: deque[float] = deque(maxlen=5)

    @property
    def usual_depth(self) -> float:
        """The signature's depth, else the present one, else the expected one, else NaN."""
        if self.signature.depth > 0:
            return self.signature.depth
        return self.depth if self.filters else self.priors.depth

    @property
    def usual_period_s(self) -> float:
        """The signature's period, else that of any sure breaths before a stirring, else NaN."""
        before = self._unstirred
        if math.isnan(self.signature.period_s) and before and before.signature.depth > 0:
            return before.period_s
        return self.signature.period_s

    @property
    def first_filter(self) -> SmoothingFilter:
        """The filter to use while no rhythm is known."""
        return smoothing.first_filter(self.usual_depth, self.noise_density)

    @property
    def is_rough(self) -> bool:
        """Whether noise makes single samples useless."""
        return bool(self.filters and self.filters.noise_share > ROUGH_NOISE)

    @property
    def hides_shapes(self) -> bool:
        """Whether noise leaves nothing of the shape even of a usual breath."""
        share = (
            self.filters.noise_share * min(self.depth / self.usual_depth, 1) if self.filters else 0
        )
        return share > ROUGH_NOISE or bool(self.filters and self.filters.breathing.tuned_hz)

    @property
    def is_settled(self) -> bool:
        """Whether the breaths keep the rhythm that was last found, through a light filter."""
        is_light = self.filters is not None and not (self.filters.breathing.beat_s or self.is_rough)
        return is_light and 1 / OTHER < self.period_s * self.frequency_hz < OTHER

    @property
    def is_exact(self) -> bool:
        """Whether single samples can be taken at their word, as a spirometer's can."""
        if not (self.priors.airway and self.filters):
            return False
        return bool(blurred_noise_sd(self.noise_density, SIGMAS_S[0]) < EXACT_NOISE * self.depth)

    @property
    def noise_share(self) -> float:
        """The error of a level over the depth of a breath; NaN while no depth is known."""
        return self.level_error / (self.depth if self.filters else self.usual_depth)

    @property
    def window_s(self) -> float:
        """How much waveform to follow the rhythm on."""
        if self.filters is None or self.filters.breathing.tuned_hz:
            return FAINT_WINDOW_S
        return min(max(WINDOW_PERIODS * self.period_s, WINDOW_S[0]), WINDOW_S[1])

    def could_hide_breaths(self, watched_s: float) -> bool:
        """Return whether usual breaths could pass unseen, so that seeing none proves nothing."""
        if self.filters or self.first_filter.threshold < self.usual_depth:
            return False
        line = self.usual_depth**2 / 8 * min(watched_s, FAINT_WINDOW_S / 3)
        return not line > 2 * NOISE_REACH * self.noise_density

    def sample_noise_sd(self, step_s: float) -> float:
        """Return the standard deviation of the noise on samples that lie this far apart."""
        return math.sqrt(self.noise_density / (2 * step_s))

    def add_breath(self, depth: float, inspiration_s: float, period_s: float) -> None:
        """Take a breath, with the time since the one before or NaN."""
        if not self.is_rough:  # the breaths found in noise are the large ones
            self._add_depth(depth)
        self._inspirations_s.append(inspiration_s)
        self.inspiration_s = median(self._inspirations_s)
        if period_s > 0:
            self._periods_s.append(period_s)
            self.period_s = median(self._periods_s)

    def follow(self, trace: Trace, is_sure: bool) -> None:
        """Learn from a stretch in which breaths are being found, surely or not."""
        if trace.duration_s < 2 * self.period_s:
            return
        spectrum = Spectrum(trace, self.depth, self.stated_noise)
        rhythm = self._rhythm_in(spectrum)
        self._noises.append(spectrum.noise_density)  # a change of pace looks like noise for a while
        self.noise_density = median_low(self._noises)
        if self.is_rough and not rhythm.stands_out:
            self._forget()  # a blur makes breaths of any noise
            return
        # A sigh and a pause look like one slow breath, and a blur for that would hide the rest.
        counted_hz = 1 / self.period_s
        slower = rhythm.frequency_hz * ALIKE < counted_hz < self.priors.resting_heart_hz
        lapse = slower and rhythm.frequency_hz * trace.duration_s < WINDOW_PERIODS / ALIKE
        if self._may_be_breathing(rhythm) and not lapse:
            if self.frequency_hz > max(self.priors.resting_heart_hz, 2 * rhythm.frequency_hz):
                self._ripples.clear()  # what was taken for breathing may be the heart
                if not self.signature.established:
                    self.signature, self.heart = Signature(), Heart()
            if self.is_rough:
                self._add_depth(rhythm.height)
            self._adopt(rhythm, spectrum, is_sure)
        self._choose_filters()

    def search(self, trace: Trace, last_chance: bool = False, above_hz: float = 0.0) -> bool:
        """Look for a new rhythm in a stretch, and return whether there is one."""
        spectrum = Spectrum(trace, least_noise=self.stated_noise)
        if self.filters:  # a short stretch has too few lines to tell the noise by
            spectrum.noise_density = min(spectrum.noise_density, 2 * self.noise_density)
        rhythm = self._rhythm_in(spectrum)
        cycles = rhythm.frequency_hz * trace.duration_s
        # The smaller it is, the likelier that wander only looks like a rhythm for a while.
        smallness = smoothing.NOTCH * self.usual_depth / max(rhythm.height, 1e-12)
        enough = CONVINCING_CYCLES * np.fmax(1.0, smallness)
        convincing = cycles >= enough and rhythm.share > CONVINCING_SHARE
        if self.filters is None:
            self.noise_density = spectrum.noise_density
            self._noises.clear()
            self.level_error = float(blurred_noise_sd(self.noise_density, FIRST_PERIOD_S / 12))
            if not smallness > 1:
                convincing = cycles >= CONVINCING_CYCLES / 2 or last_chance
            if math.isnan(self.usual_depth):
                is_slow = rhythm.frequency_hz * SLOWEST_BEAT_S < 1 and cycles >= CONVINCING_CYCLES
                is_plain = is_slow or self.priors.rhythm_seen or trace.duration_s > DOUBT_S
                convincing = convincing and (is_plain or last_chance)
        else:
            other_pace = abs(math.log(rhythm.frequency_hz / self.frequency_hz)) > math.log(OTHER)
            is_new = rhythm.frequency_hz > above_hz and (
                other_pace or rhythm.height * OTHER < self.depth
            )
            convincing = convincing and is_new and _is_sustained(trace)
            convincing = convincing and not self._is_heart_alone(trace, rhythm)
        strong = rhythm.prominence * rhythm.share > NEW_STRENGTH
        if not (convincing and strong and self._may_be_breathing(rhythm)):
            return False
        self._forget()
        self._add_depth(_first_depth(trace, rhythm))
        self._adopt(rhythm, spectrum)
        self.inspiration_s = min(self.period_s, FIRST_PERIOD_S) / 4
        self._choose_filters()
        return True

    def stir(self, is_stirred: bool, is_swayed: bool) -> None:
        """Note what else moves. What is learnt beside a stirring is on trial.

        So it is with a sway that comes once the patient's own breath is known.
        """
        is_stirred, self.is_swayed = is_stirred or (is_swayed and self.calm_s > CALM_S), is_swayed
        if is_stirred and self._unstirred is None:
            self._unstirred = deepcopy(self)
        self.is_stirred = is_stirred

    def confirm(self) -> None:
        """Take a sure breath. With nothing else moving, it bears out what was learnt."""
        if not self.is_stirred:
            self._unstirred = None
            self.calm_s += self.period_s * (not self.is_swayed)

    def disown(self) -> bool:
        """Drop what was learnt on trial, as no breath bears it out. Return whether any was."""
        before = self._unstirred
        if self.is_swayed and self.filters and math.isnan(self.signature.period_s):
            before = before or TraceModel()  # the first movements held some of the sway
        if before is None or self.is_stirred:
            return False
        vars(self).update(vars(before) | {"priors": self.priors, "is_swayed": self.is_swayed})
        return True

    def _rhythm_in(self, spectrum: Spectrum) -> Rhythm:
        heart_hz = math.inf if self.signature.established else self.priors.resting_heart_hz
        return self.heart.other_than(spectrum, SLOWEST_BREATHING_HZ, heart_hz)

    def _may_be_breathing(self, rhythm: Rhythm) -> bool:
        """Return whether a rhythm is deep enough, with a margin for the noise."""
        frequency_hz, priors = rhythm.frequency_hz, self.priors
        if not rhythm.stands_out or frequency_hz > FASTEST_BREATHING_HZ:
            return False
        pace = frequency_hz * self.usual_period_s
        is_slow = frequency_hz < priors.slowest_hz and pace * OTHER < 1
        if (self.is_stirred and pace > ALIKE) or (self.is_swayed and is_slow):  # pats, a parent
            return False
        share = least_share(1 / frequency_hz)
        if self.filters is None and math.isnan(self.signature.depth):
            share = FIRST_FAST_DEPTH if frequency_hz > priors.resting_heart_hz else LEAST_BREATH
        surely = rhythm.height * (1 - 0.5 / math.sqrt(rhythm.prominence))
        return bool(surely > np.fmax(share * self.usual_depth, 1e-12))

    def _is_heart_alone(self, trace: Trace, rhythm: Rhythm) -> bool:
        """Return whether a rhythm is the heart, which has left its rate and so shows twice."""
        heart, even = self.heart, trace.evened()
        if rhythm.frequency_hz * SLOWEST_BEAT_S < 1 or not rhythm.height < heart.largest:
            return False
        spread = SWING_PER_SD * float(detrended(even.values).std())
        return spread < heart.largest and not heart.keeps_its_rate(even.values, even.step_s)

    def _add_depth(self, depth: float) -> None:
        """The depth rises slowly, and falls once three breaths in a row are small."""
        self._depths.append(depth)
        self.depth = min(median(self._depths), max(list(self._depths)[-3:]))

    def _adopt(self, rhythm: Rhythm, spectrum: Spectrum, is_sure: bool = False) -> None:
        self.frequency_hz = rhythm.frequency_hz
        if not self._periods_s:
            self.period_s = 1 / rhythm.frequency_hz
            self._periods_s += [self.period_s] * 2  # so that one long gap does not set the pace
        if is_sure or not self.signature.established:
            self.heart.learn(spectrum, rhythm)
        self._ripples.append(spectrum.ripple_rms(RIPPLE_FROM * rhythm.frequency_hz, SIGMAS_S))
        # A heart is always there. What comes and goes is the breathing itself, changing its pace.
        self._ripple_rms = np.sort(self._ripples, axis=0)[len(self._ripples) // 4]

    def _choose_filters(self) -> None:
        usual_depth = self.signature.depth if self.signature.depth > 0 else self.depth
        self.filters = smoothing.choose_filters(
            self.frequency_hz,
            (self.depth, usual_depth),
            self.heart,
            self.noise_density,
            self._ripple_rms,
        )
        sigma_s = self.period_s / 12
        ripple = 0.0 if self.is_exact else np.interp(sigma_s, SIGMAS_S, self._ripple_rms)
        self.level_error = math.hypot(ripple / 2, blurred_noise_sd(self.noise_density, sigma_s))

    def _forget(self) -> None:
        self.filters = None
        for memory in (self._depths, self._periods_s, self._inspirations_s, self._ripples):
            memory.clear()


def least_share(period_s: float) -> float:
    """Return the share of the usual depth under which a rhythm is taken for no breathing."""
    return FAINT if period_s < SLOWEST_BEAT_S else LEAST_BREATH


def _is_sustained(trace: Trace) -> bool:
    """Return whether all thirds of a stretch move alike. One hiccup has a rhythm's spectrum too."""
    spreads = [part.std() for part in np.array_split(trace.values, CONVINCING_CYCLES)]
    return bool(min(spreads) > SUSTAINED * max(spreads))


def _first_depth(trace: Trace, rhythm: Rhythm) -> float:
    """A narrow breath is higher than its fundamental; in noise only the fundamental is known."""
    if rhythm.prominence < 10:
        return rhythm.height
    seen = blurred(trace.evened(), 0.05 / rhythm.frequency_hz)
    return min(float(np.ptp(seen.values)), 2 * rhythm.height)
