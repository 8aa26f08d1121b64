"""Takes one run's movements in order, and keeps the breaths among them."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from respicam_core.signal.trace import Trace
from respicam_parameters import movements
from respicam_parameters.cycles import LONGEST_BREATH_S, Cycle, Inspiration
from respicam_parameters.model import TraceModel
from respicam_parameters.movements import FULL, SAME_PACE, Movement, Verdict
from respicam_parameters.signature import ALIKE, PATTERN_TOLERANCE, STEADY_BREATHS
from respicam_parameters.vertex import Vertex

PROVING_RUN = 4  # like movements in a row are breathing, however unlike the usual breath
PROVING_S = 60.0  # but only after this long, if they might be jerks
OWN_RUN = 2  # movements in a row must look like the patient's, as now and then a pat does
SLOW_S = 2.5  # a period; two such breaths in doubt would last until the alarm
REST_PERIODS, REST_S = 3, (5.0, 10.0)  # within these bounds; more only for a yet slower rhythm


class BreathSequence:
    """A movement that proves nothing alone waits, and counts once a breath follows in rhythm."""

    def __init__(self, model: TraceModel) -> None:
        self.sure = 0  # breaths so far
        self.doubtful = 0  # since the last sure one; one that is out of rhythm counts twice
        self.passed_s = -math.inf  # a movement was last found to be no breath
        self._model = model
        self._before: Movement | None = None
        self._run, self._was_sure, self._was_lone = 0, True, False
        self._own = 0 if model.is_stirred else OWN_RUN  # movements since one that may be foreign
        self._waiting: deque[Movement] = deque(maxlen=PROVING_RUN - 1)
        self._shares: deque[float] = deque(maxlen=7)  # the thorax's, in this run's sure breaths
        self._kept_pace = False  # the last movement did
        self._breath: Inspiration | None = None  # awaits its end
        self._began_s = self._proven_s = -math.inf
        self._cycles: list[Cycle] = []

    @property
    def longest_rest_s(self) -> float:
        """The longest rest that is still part of a breath."""
        if self._model.filters is None:
            return REST_S[1]
        period_s = self._model.period_s
        return max(min(max(REST_PERIODS * period_s, REST_S[0]), REST_S[1]), 1.2 * period_s)

    @property
    def is_foreign(self) -> bool:
        """Whether any of the last movements may have been something else's."""
        # A sway may be as slow as any breath, but a pat or a jerk is not.
        is_slow = self._model.usual_period_s > SLOW_S and not self._model.is_swayed
        return self._own < OWN_RUN - is_slow

    def judge(self, movement: Movement) -> Verdict:
        """Return what a movement would be, were it the next."""
        verdict = movements.judge(movement, self._before, self._model)
        run = self._run_with(movement)
        goes_on = self._was_sure or (run >= PROVING_RUN and not self._may_be_jerks(movement))
        # After a break the camera may see more of each breath, but their length is the same.
        is_usual = movements.is_usual(movement, self._model, or_deeper=not self.sure and run > 1)
        if self._ends_a_pause(movement):  # it takes two, since a stirring may begin like a breath
            goes_on, is_usual = False, is_usual and self._was_lone
        if (
            self._may_be_leaning(movement)
            or self.is_foreign
            or movements.may_be_foreign(movement, self._before, self._model)
        ):
            goes_on = is_usual = False
        return (
            Verdict.DOUBTFUL if verdict is Verdict.SURE and not (goes_on or is_usual) else verdict
        )

    def add(self, movement: Movement, verdict: Verdict) -> None:
        """Take the next movement."""
        if verdict in (Verdict.BEAT, Verdict.UNLIKE):
            self.passed_s = movement.inspiration.peak.time_s
        if verdict is Verdict.BEAT:
            return
        in_rhythm = movements.follows(movement, self._before, self._model)
        is_usual = movements.is_usual(movement, self._model) and verdict is not Verdict.UNLIKE
        is_foreign = movements.may_be_foreign(movement, self._before, self._model)
        is_stray = verdict is Verdict.UNLIKE and self._model.is_stirred
        self._own = 0 if is_foreign or is_stray else self._own + 1
        is_likely = (in_rhythm or is_usual) and not is_foreign
        self._kept_pace = self._keeps_pace(movement)
        self._was_lone = is_usual and self._ends_a_pause(movement)
        self._run, self._before = self._run_with(movement), movement
        self._was_sure = verdict is Verdict.SURE or (self._was_sure and in_rhythm)
        gap_s = (
            movement.inspiration.peak.time_s - self._waiting[-1].inspiration.peak.time_s
            if self._waiting
            else 0.0
        )
        if not in_rhythm and gap_s > ALIKE * self._model.period_s:
            self._waiting.clear()
        self.sure += verdict is Verdict.SURE
        if verdict is Verdict.SURE:
            self._proven_s = movement.inspiration.peak.time_s
            if self._has_shifted(movement):
                self._shares.clear()
            self._shares += filter(math.isfinite, [movement.thorax_share])
        if verdict is not Verdict.UNLIKE:
            self.doubtful = 0 if verdict is Verdict.SURE else self.doubtful + 2 - in_rhythm
        if verdict is Verdict.SURE or (verdict is Verdict.DOUBTFUL and is_likely):
            # What lies between two breaths that follow each other in time is no third.
            is_room = (
                movement.inspiration.start.time_s - self._began_s > ALIKE * self._model.period_s
            )
            for waiting in self._waiting if is_room else ():
                self._accept(waiting, sure=False)
            self._waiting.clear()
            self._accept(movement, verdict is Verdict.SURE)
        else:
            self._waiting.append(movement)
            if verdict is Verdict.DOUBTFUL:
                self.end(movement.inspiration.start, movement.inspiration.paradoxical)

    def end(self, end: Vertex, paradoxical: bool) -> None:
        """End the breath that is under way, if there is one."""
        breath, self._breath = self._breath, None
        if breath:
            self._cycles += breath.ended(end, paradoxical)

    def end_in_rest(self, rest: Trace, rested_s: float) -> None:
        """End it where it stopped moving, since no other has followed."""
        if breath := self._breath:
            level = rest.values[: rest.first_at(rested_s + self._model.period_s / 2) + 1].mean()
            self.end(Vertex(max(rested_s, breath.peak.time_s), float(level)), breath.paradoxical)

    def interrupt(self) -> None:
        """Drop the breath that is under way."""
        self._breath = None

    def go_back(self) -> None:
        """Forget the movements since the last breath, which are about to be judged anew."""
        self._before = None
        self._waiting.clear()

    def take_cycles(self) -> list[Cycle]:
        """Return the breaths that have ended since the last call."""
        cycles, self._cycles = self._cycles, []
        return cycles

    def _may_be_jerks(self, movement: Movement) -> bool:
        """Return whether a rhythm is new, shallow, and moves under half of the usual air."""
        assert self._before
        peak_s, signature = movement.inspiration.peak.time_s, self._model.signature
        periods = (peak_s - self._before.inspiration.peak.time_s) / signature.period_s
        share = movement.depth / signature.depth
        return peak_s - self._proven_s < PROVING_S and share < FULL and share < periods / 2

    def _may_be_leaning(self, movement: Movement) -> bool:
        """Return whether a trunk that leans may have made it. That moves the thorax most."""
        is_soon = movement.inspiration.peak.time_s - self._proven_s < PROVING_S
        goes_on = self._kept_pace and self._keeps_pace(movement)
        # A real infant's thorax changes its share from breath to breath.
        may_lean = self._model.priors.may_lean and is_soon
        return may_lean and self._has_shifted(movement) and not goes_on

    def _has_shifted(self, movement: Movement) -> bool:
        is_known = self._model.priors.head_known and len(self._shares) >= STEADY_BREATHS
        return is_known and movement.thorax_share - median(self._shares) > PATTERN_TOLERANCE

    def _keeps_pace(self, movement: Movement) -> bool:
        """Return whether it is a usual breath that has come just when one was due."""
        before_s = self._before.inspiration.peak.time_s if self._before else math.nan
        periods = (movement.inspiration.peak.time_s - before_s) / self._model.period_s
        return 1 / SAME_PACE < periods < SAME_PACE and movements.is_usual(movement, self._model)

    def _ends_a_pause(self, movement: Movement) -> bool:
        before_s = self._before.inspiration.peak.time_s if self._before else self._began_s
        return self.longest_rest_s < movement.inspiration.start.time_s - before_s < math.inf

    def _run_with(self, movement: Movement) -> int:
        """Return how many like movements in a row this one makes."""
        before = self._before
        if not (before and movements.follows(movement, before, self._model)):
            return 1
        return 1 + self._run * (before.depth / 2 < movement.depth < 2 * before.depth)

    def _accept(self, movement: Movement, sure: bool) -> None:
        breath, model = movement.inspiration, self._model
        self.end(breath.start, breath.paradoxical)
        if not (breath.whole and breath.start.time_s > self._began_s):
            return
        period_s = breath.start.time_s - self._began_s
        period_s = period_s if period_s < LONGEST_BREATH_S else math.nan
        self._breath, self._began_s = breath, breath.start.time_s
        inspiration_s = breath.peak.time_s - breath.start.time_s
        depth = breath.peak.level - breath.start.level
        if depth > 0 and inspiration_s > 0:
            model.add_breath(depth, inspiration_s, period_s)
            if sure:
                depth = model.depth if model.is_rough else depth
                period_s = period_s if period_s > 0 else model.period_s
                # A blur widens a breath only if it stands alone.
                is_alone = movement.width_s < movements.RUNNING * period_s
                widths_s = movement.sharp_s if is_alone else movement.width_s, movement.high_s
                model.signature.learn(depth, period_s, widths_s, movement.thorax_share)
                model.confirm()
