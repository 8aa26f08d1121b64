"""A recording that can be paused, sought and looped."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from respicam_camera.player.playback import Playback
from respicam_camera.player.session import SessionReplay
from respicam_camera.player.settings import PlayerSettings
from respicam_core.errors import InputError
from respicam_core.records import (
    AlarmEvent,
    Change,
    FusedVitals,
    Notice,
    Priority,
    Record,
    ReplayPhase,
    ReplayState,
    View,
)
from respicam_io.bags.recorded_session import RecordedSession, recorded_session
from respicam_io.recording import Content, open_recording

RUN_UP_S = 30.0  # is played before a seek's goal, for the stages to find the chest and its rhythm
LONGEST_RUN_UP_S = 120.0  # before an alarm whose cause began long before it
PAST_ALARM_S = 1.0  # a jump ends this long after an alarm was raised, so that it shows
SILENCE_S = 0.3  # on either side of a jump's announcement, so that no message overtakes it
LONGEST_LEAD_S = 0.4  # over the graph while seeking: two of its answers, and less than its queues
FASTEST_MEASURED = 100.0
FASTEST_RESULTS = 20.0  # nothing answers these, so the page's queues set the pace
ANSWERS = (FusedVitals, View, AlarmEvent)


class Replay:
    """Is told how much real time has passed, and gives the records due. Commands may refuse."""

    def __init__(self, settings: PlayerSettings) -> None:
        self.settings = settings
        self.recording = open_recording(settings.input, settings)
        self.is_measured = self.recording.content is not Content.RESULTS
        self.has_begun = False
        self.was_steered = False  # by a pause or a seek, so someone may want to go back
        recorded = recorded_session(settings.input, settings.depth_topic)
        self._alarms_s = [
            (start_s - self.recording.origin_s, raised_s - self.recording.origin_s)
            for start_s, raised_s in sorted(recorded.alarms, key=lambda alarm: alarm[1])
        ]
        # Results hold their own marks, and no alarm node runs on them.
        told = recorded.under(settings.alarm_values()) if self.is_measured else RecordedSession()
        self.session = SessionReplay(told)
        self._playback = Playback(self.recording)
        self._position_s = settings.start_s
        self._restart_marks()
        self._is_paused = False
        self._goal_s: float | None = None  # infinite for the next alarm that the graph raises
        self._opener = ThreadPoolExecutor(1)
        self._opening: Future[Playback] | None = None
        self._silent_s = 0.0
        self._jumps = 0
        self._answered_s = math.nan
        self._stamp_offset_s = 0.0

    @property
    def phase(self) -> ReplayPhase:
        """Return what the replay is doing."""
        if self._opening or not self.has_begun:
            return ReplayPhase.WAITING
        if self._playback.next is None:
            return ReplayPhase.ENDED
        if self._goal_s is not None:
            return ReplayPhase.SEEKING
        return ReplayPhase.PAUSED if self._is_paused else ReplayPhase.PLAYING

    @property
    def status(self) -> tuple[ReplayPhase, int]:
        """Return the phase and the count of jumps, of which the graph must hear at once."""
        return self.phase, self._jumps

    @property
    def stamp_s(self) -> float:
        """Return the present on the recording's clock."""
        return self.recording.origin_s + self._position_s

    @property
    def wait_s(self) -> float:
        """Return the real time until the next record is due."""
        if self.phase is ReplayPhase.PLAYING:
            return self._playback.wait_s / self.settings.rate
        return 0.0 if self.phase is ReplayPhase.SEEKING else math.inf

    def state(self) -> ReplayState:
        """Return where the replay stands."""
        first_s, last_s = self._span_s()
        began = self.recording.start_utc
        return ReplayState(
            stamp_s=self.stamp_s,
            phase=self.phase,
            name=Path(self.settings.input).resolve().name.encode(errors="replace").decode(),
            position_s=self._position_s,
            first_s=first_s,
            last_s=last_s,
            began_unix_s=began.timestamp() if began else math.nan,
            rate=self.settings.rate,
            jumps=self._jumps,
            alarms_s=tuple(raised_s for _, raised_s in self._playable_alarms_s()),
        )

    def pause(self, paused: bool) -> None:
        """Hold the replay, which also ends a seek, or let it play on."""
        self._is_paused, self.was_steered = paused, True
        if paused:
            self._goal_s = None

    def seek(self, position_s: float) -> None:
        """Go to a position, and there play on or stay paused, as before."""
        first_s, last_s = self._span_s()
        if not first_s <= position_s < math.inf or position_s > last_s:
            end = "its end" if math.isnan(last_s) else f"{last_s:.1f} s"
            raise InputError(
                f"The replay has no position {position_s:g} s. It runs from {first_s:g} s to {end}."
            )
        self._go(position_s, position_s - RUN_UP_S)

    def next_alarm(self) -> None:
        """Go to the next alarm that was recorded, or else hurry on until the graph raises one."""
        goal_s = self._goal_s
        after_s = self._position_s if goal_s is None or math.isinf(goal_s) else goal_s
        for start_s, raised_s in self._playable_alarms_s():
            if raised_s > after_s:
                run_up_s = min(raised_s - start_s + RUN_UP_S, LONGEST_RUN_UP_S)
                self._go(raised_s + PAST_ALARM_S, raised_s - run_up_s)
                return
        if not self.is_measured or self.phase is ReplayPhase.ENDED:
            raise InputError("The recording has no later alarm.")
        self._goal_s, self.was_steered = math.inf, True

    def hear(self, answer: Record) -> None:
        """Take what the graph has made of the records so far: any of ANSWERS."""
        match answer:
            case FusedVitals():
                self._answered_s = answer.stamp_s
            case View():
                self._stamp_offset_s = answer.stamp_offset_s
            case AlarmEvent(change=Change.RAISED) if answer.alarm.priority is not Priority.INFO:
                self._goal_s = None if self._goal_s == math.inf else self._goal_s

    def advance(self, elapsed_s: float) -> Iterator[Record]:
        """Yield the records that fall due in this much real time."""
        if self._opening:
            yield from self._await_opening(self._opening, elapsed_s)
        elif self.phase in (ReplayPhase.PLAYING, ReplayPhase.SEEKING):
            yield from self._playback.advance(self._step_s(elapsed_s))
            if not math.isnan(self._playback.time_s):
                self._position_s = self._playback.time_s - self.recording.origin_s
            yield from self.session.marks_due(self.stamp_s)
            is_over = self._playback.next is None
            if is_over or (self._goal_s is not None and self._position_s >= self._goal_s):
                self._goal_s = None
            if is_over and self.settings.loop:
                self._jump(self.settings.start_s)

    def _span_s(self) -> tuple[float, float]:
        ends_s = (self.settings.end_s, self.recording.duration_s)
        known_s = [end_s for end_s in ends_s if not math.isnan(end_s)]
        return self.settings.start_s, min(known_s, default=math.nan)

    def _playable_alarms_s(self) -> list[tuple[float, float]]:
        first_s, last_s = self._span_s()
        return [each for each in self._alarms_s if each[1] >= first_s and not each[1] > last_s]

    def _go(self, goal_s: float, run_up_from_s: float) -> None:
        run_up_from_s = max(run_up_from_s, self.settings.start_s)
        if not run_up_from_s <= self._position_s <= goal_s:
            self._jump(run_up_from_s)
        self._goal_s, self.was_steered = goal_s, True

    def _jump(self, position_s: float) -> None:
        """Open the recording anew, on another thread: reading up to a position can take long."""
        if self._opening:
            self._opening.cancel()
        part = self.settings.changed({"start_s": position_s})
        self._opening = self._opener.submit(lambda: Playback(open_recording(part.input, part)))
        self._position_s, self._silent_s = position_s, 0.0
        self._restart_marks()

    def _restart_marks(self) -> None:
        # A mark from before the first frame is given with it.
        self.session.restart_marks(self.stamp_s if self._position_s else -math.inf)

    def _await_opening(self, opening: Future[Playback], elapsed_s: float) -> Iterator[Notice]:
        if self._silent_s < SILENCE_S <= self._silent_s + elapsed_s:
            self._jumps += 1
            elapsed_s = SILENCE_S - self._silent_s
        self._silent_s += elapsed_s
        if self._silent_s < 2 * SILENCE_S or not opening.done():
            return
        self._opening, self._answered_s = None, math.nan
        try:
            self._playback = opening.result()
        except InputError as error:
            self._playback.next = self._goal_s = None
            yield Notice(stamp_s=self.stamp_s, kind="damaged_input", message=str(error))

    def _step_s(self, elapsed_s: float) -> float:
        """Return how much of the recording to play. A seek never outruns the graph's queues."""
        if self._goal_s is None:
            return elapsed_s * self.settings.rate
        step_s = elapsed_s * FASTEST_RESULTS
        if self.is_measured:
            lead_s = self.stamp_s - (self._answered_s - self._stamp_offset_s)
            room_s = LONGEST_LEAD_S - lead_s if lead_s > -LONGEST_LEAD_S else 0.0
            step_s = max(min(room_s, elapsed_s * FASTEST_MEASURED), elapsed_s)
        # The least step passes a goal that rounding has left a hair away.
        return min(step_s, max(self._goal_s - self._position_s, 1e-3))
