"""A recording that can be paused, sought and looped."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path

from respicam_camera.player.playback import Playback
from respicam_camera.player.settings import PlayerSettings
from respicam_core.errors import InputError
from respicam_core.records import (
    ActionKind,
    AlarmEvent,
    AlarmState,
    BedsideAction,
    Change,
    FusedVitals,
    Notice,
    Priority,
    Record,
    ReplayPhase,
    ReplayState,
    View,
)
from respicam_core.records.actions import with_actions
from respicam_io.bags.recorded_session import recorded_session
from respicam_io.recording import Content, Recording, open_recording

# A seek plays all that lies before its goal, if that is no more than this. Only so does every
# stage know what it would have known in a straight replay.
REACH_S, TABLE_REACH_S = 240.0, 900.0
RUN_UP_S = (
    60.0  # is played before a further goal, and is enough if all was clear at some time in it
)
MOST_EARLIER_EVENTS = 150  # fewer than the topic's queue
PAST_ALARM_S = 1.0  # a jump ends this long after an alarm was raised, so that it shows
SILENCE_S = 0.3  # on either side of a jump's announcement, so that no message overtakes it
LONGEST_LEAD_S = 0.4  # over the graph while seeking: two of its answers, and less than its queues
FASTEST_MEASURED = 100.0
FASTEST_RESULTS = 20.0  # nothing answers these, so the page's queues set the pace
NO_PATIENT = {"age": "", "weight_kg": math.nan, "subject": ""}
ANSWERS = (FusedVitals, View, AlarmEvent, AlarmState)


class Replay:
    """Is told how much real time has passed, and gives the records due. Commands may refuse."""

    def __init__(self, settings: PlayerSettings) -> None:
        self.settings = settings
        self.recording = open_recording(settings.input, settings)
        self.is_measured = self.recording.content is not Content.RESULTS
        self.has_begun = False
        self.was_steered = False  # by a pause or a seek, so someone may want to go back
        self._session = recorded_session(settings.input, settings.depth_topic).under(
            settings.given()
        )
        raised_s = (e.alarm.raised_s for e in self._session.events if _sounds(e))
        self._alarms_s = sorted({each - self.recording.origin_s for each in raised_s})
        self._reach_s = TABLE_REACH_S if self.recording.content is Content.TABLE else REACH_S
        self._position_s = settings.start_s
        self._playback = Playback(self._records(self.recording, self.stamp_s))
        self._is_settled = True  # the alarms do not depend on what a jump has left out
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
            alarms_s=tuple(self._playable_alarms_s()),
            goal_s=math.nan if self._goal_s is None or math.isinf(self._goal_s) else self._goal_s,
        )

    def pause(self, paused: bool) -> None:
        """Hold the replay, once any seek has arrived, or let it play on."""
        self._is_paused, self.was_steered = paused, True
        if paused and self._goal_s == math.inf:
            self._goal_s = None

    def seek(self, position_s: float) -> None:
        """Go to a position, and there play on or stay paused, as before."""
        first_s, last_s = self._span_s()
        if not first_s <= position_s < math.inf or position_s > last_s:
            end = "its end" if math.isnan(last_s) else f"{last_s:.1f} s"
            raise InputError(
                f"The replay has no position {position_s:g} s. It runs from {first_s:g} s to {end}."
            )
        self._go(position_s)

    def next_alarm(self) -> None:
        """Go to the next alarm that was recorded, or else hurry on until the graph raises one."""
        goal_s = self._goal_s
        after_s = self._position_s if goal_s is None or math.isinf(goal_s) else goal_s
        for raised_s in self._playable_alarms_s():
            if raised_s > after_s:
                self._go(raised_s + PAST_ALARM_S)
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
            case AlarmState() if not self._opening:
                self._is_settled |= answer.all_clear
            case AlarmEvent() if _sounds(answer):
                self._goal_s = None if self._goal_s == math.inf else self._goal_s

    def advance(self, elapsed_s: float) -> Iterator[Record]:
        """Yield the records that fall due in this much real time."""
        if self._opening:
            yield from self._await_opening(self._opening, elapsed_s)
        elif self.phase in (ReplayPhase.PLAYING, ReplayPhase.SEEKING):
            yield from self._playback.advance(self._step_s(elapsed_s))
            if not math.isnan(self._playback.time_s):
                self._position_s = self._playback.time_s - self.recording.origin_s
            is_over = self._playback.next is None
            if self._goal_s is not None and (is_over or self._position_s >= self._goal_s):
                self._arrive()
            if is_over and self.settings.loop and not self._opening:
                self._jump(self.settings.start_s)

    def _span_s(self) -> tuple[float, float]:
        ends_s = (self.settings.end_s, self.recording.duration_s)
        known_s = [end_s for end_s in ends_s if not math.isnan(end_s)]
        return self.settings.start_s, min(known_s, default=math.nan)

    def _playable_alarms_s(self) -> list[float]:
        first_s, last_s = self._span_s()
        return [each for each in self._alarms_s if each >= first_s and not each > last_s]

    def _go(self, goal_s: float) -> None:
        if goal_s < self._position_s or goal_s - self._position_s > self._reach_s:
            is_near = goal_s - self.settings.start_s <= self._reach_s
            self._jump(self.settings.start_s if is_near else goal_s - RUN_UP_S)
            self._is_settled = is_near or not self.is_measured
        self._goal_s, self.was_steered = goal_s, True

    def _arrive(self) -> None:
        """End a seek, unless its run-up began within whatever is wrong at its goal."""
        if self._is_settled:
            self._goal_s = None
        else:
            self._jump(max(self._position_s - self._reach_s, self.settings.start_s))

    def _jump(self, position_s: float) -> None:
        """Open the recording anew, on another thread: reading up to a position can take long."""
        if self._opening:
            self._opening.cancel()
        self._position_s, self._silent_s, self._is_settled = position_s, 0.0, True
        part, stamp_s = self.settings.changed({"start_s": position_s}), self.stamp_s
        past = self._past()
        self._opening = self._opener.submit(
            lambda: Playback(chain(past, self._records(open_recording(part.input, part), stamp_s)))
        )

    def _records(self, recording: Recording, first_stamp_s: float) -> Iterator[Record]:
        """Return a recording's records. Where it is measured, its session is acted out too."""
        actions = self._session.starting_at(first_stamp_s).actions if self.is_measured else ()
        return with_actions(recording.records(), actions)

    def _past(self) -> list[Record]:
        """Return what stands in for the time before a jump's end: its events and its settings."""
        session, first_stamp_s = self._session, self.recording.origin_s + self.settings.start_s
        events = [each for each in session.events if first_stamp_s <= each.stamp_s < self.stamp_s]
        if not self.is_measured:
            return [*events[-MOST_EARLIER_EVENTS:]]
        if any(self.settings.given().values()):  # other settings would have raised other alarms
            events = [each for each in events if each.alarm.kind in ("mark", "new_patient")]
        in_force = session.starting_at(self.stamp_s).alarm_settings
        resume = BedsideAction.of(
            self.stamp_s,
            ActionKind.RESUME,
            settings=NO_PATIENT | in_force if session.changes_settings else {},
            is_start=self._position_s == self.settings.start_s,
        )
        return [*events[-MOST_EARLIER_EVENTS:], resume]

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


def _sounds(event: AlarmEvent) -> bool:
    return event.change is Change.RAISED and event.alarm.priority is not Priority.INFO
