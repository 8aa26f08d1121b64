"""Technical alarms for a part of the watch that is lost, while the rest goes on."""

from __future__ import annotations

from collections.abc import Iterator
from math import isnan, nan

from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.sustained import Sustained
from respicam_alarm.timeline import LONGEST_TICK_S, Moment
from respicam_core.records import FusedVitals, Priority, RegionSource, State, View

QUIET_S = 2.4  # the slower of the two topics speaks once a second
MISSED_S = 1.8
WITHOUT_DEPTH_S = 30.0
NO_RATE_S = 60.0  # three of the slowest breaths, and time to spare
FLICKER_S = 15.0  # a shorter loss of sight does not stop that count
DISAGREEING_S = 5.0
LASTING_S = 300.0  # after which the priority rises


class TopicWatch:
    """Finds a node that spoke and fell silent while Vitals went on.

    The clock alone would blame it for a stopped camera or a slow replay, the stamps alone for a
    fast one; so both must run out.
    """

    def __init__(self, kind: Kind, message: str) -> None:
        self._kind, self._message = kind, message
        self._quiet_s = self._missed_s = nan  # it has never spoken
        self._start_s = 0.0

    def hear(self, now_s: float) -> None:
        """Note that the node has spoken."""
        self._quiet_s = self._missed_s = 0.0
        self._start_s = now_s

    def tick(self, elapsed_s: float) -> None:
        """Count the time that has passed on the steady clock."""
        self._quiet_s += min(elapsed_s, LONGEST_TICK_S)

    def update(self, vitals_step_s: float) -> Iterator[Finding]:
        """Count the time that the vitals have gone on, and yield the alarm if it is due."""
        self._missed_s += min(vitals_step_s, LONGEST_TICK_S)
        if self._quiet_s >= QUIET_S and self._missed_s >= MISSED_S:
            yield Finding(self._kind, _priority(self._missed_s), self._start_s, self._message)

    def resume(self, start_s: float) -> None:
        """Go on with an alarm that began before a restart."""
        self._quiet_s, self._missed_s, self._start_s = QUIET_S, MISSED_S, start_s


class FusionWatch:
    """Reports channels that disagree, depth that leaves all to the image, and a missing rate."""

    def __init__(self) -> None:
        self._disagreeing = Sustained(DISAGREEING_S)
        self._without_depth = Sustained(WITHOUT_DEPTH_S)
        self._no_rate_s = 0.0
        self._unmeasured_s = FLICKER_S

    @property
    def is_steady(self) -> bool:
        """Whether no delay is running."""
        delays = self._disagreeing, self._without_depth
        return not self._no_rate_s and all(each.is_steady for each in delays)

    def update(
        self, fused: FusedVitals, view: View | None, apnoea_s: float, moment: Moment
    ) -> Iterator[Finding | Note]:
        """Take the fused vitals, and yield what is wrong with the channels."""
        reported = self._disagreeing.on
        if self._disagreeing.update(fused.channels_disagree, moment) and not reported:
            message = f"Depth and image disagree on the breathing; {fused.source} is believed."
            yield Note("channels_disagree", message, DISAGREEING_S, technical=True)
        is_plain_video = view is not None and view.source is RegionSource.PICTURE
        without_depth = fused.source in ("", "image") and not is_plain_video
        if self._without_depth.update(without_depth, moment) and fused.source == "image":
            start_s = self._without_depth.start_s
            message = "Depth shows no usable breathing, so the image alone is watched."
            yield Finding(
                Kind.DEPTH_CHANNEL_LOST, _priority(moment.now_s - start_s), start_s, message
            )
        measuring = fused.state is State.MEASURING
        self._unmeasured_s = 0.0 if measuring else self._unmeasured_s + moment.step_s
        if not isnan(fused.rate_bpm) or fused.still_s >= apnoea_s:
            self._no_rate_s = 0.0
        elif self._unmeasured_s < FLICKER_S:
            self._no_rate_s += moment.step_s
        if (lasted_s := self._no_rate_s) >= NO_RATE_S and self._unmeasured_s < FLICKER_S:
            message = "The chest moves, but no whole breaths are found. Check the patient."
            yield Finding(Kind.NO_RATE, Priority.HIGH, moment.now_s - lasted_s, message)


def _priority(lasted_s: float) -> Priority:
    return Priority.MEDIUM if lasted_s >= LASTING_S else Priority.LOW
