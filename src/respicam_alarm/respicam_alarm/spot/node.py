"""The action `spot_check`, which the alarm node serves since it admits the patients."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future
from respicam_msgs.action import SpotCheck as Action

from respicam_alarm.spot.check import Outcome, SpotCheck
from respicam_alarm.stage import AlarmStage
from respicam_core.errors import InputError
from respicam_core.records import Activity, Breath, Record
from respicam_core.ros.node import StageNode

MONITORED = "This bed is being monitored. Start it with --on-demand to make spot checks."
BUSY = "Another spot check is under way. Wait for it, or cancel it."


class SpotCheckServer:
    """Takes one goal at a time. A refused one is aborted, since a rejection can give no reason."""

    def __init__(self, node: StageNode[AlarmStage], on_admission: Callable[[], None]) -> None:
        self._node, self._on_admission = node, on_admission
        self._check: SpotCheck | None = None
        self._server = ActionServer(
            node,
            Action,
            "spot_check",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        if node.settings.on_demand:
            node.listen(Breath, self.push)

    def push(self, record: Record) -> None:
        """Pass a result to the check that is under way."""
        if self._check:
            self._check.push(record)

    def tick(self) -> None:
        """Report the progress, or end the goal."""
        if not (check := self._check) or self._ended.done():
            return
        elapsed_s, fused = time.monotonic() - self._began_s, check.fused
        if self._goal.is_cancel_requested:
            self._ended.set_result(Outcome(reason="It was cancelled.", duration_s=elapsed_s))
        elif outcome := check.outcome(elapsed_s, self._node.stage.unshown):
            self._ended.set_result(outcome)
        else:
            progress = Action.Feedback(
                elapsed_s=elapsed_s,
                activity=str(fused.activity if fused else Activity.UNSEEN),
                advice=check.view.detail if check.view else "",
                breaths=len(check.breaths),
                rate_bpm=fused.rate_bpm if fused else math.nan,
            )
            self._goal.publish_feedback(progress)

    def close(self) -> None:
        """Stop serving."""
        self._server.destroy()

    async def _execute(self, goal: Any) -> Any:
        try:
            self._begin(goal)
        except InputError as error:
            outcome = Outcome(reason=str(error))
        else:
            outcome = await self._ended
            self._check = None
            self._admit(self._node.stage.end_spot_check(outcome.reason or _text(outcome)))
        if goal.is_cancel_requested:
            goal.canceled()
        elif outcome.measured:
            goal.succeed()
        else:
            goal.abort()
        return Action.Result(**asdict(outcome) | {"findings": list(map(str, outcome.findings))})

    def _begin(self, goal: Any) -> None:
        if self._check or not self._node.settings.on_demand:
            raise InputError(BUSY if self._check else MONITORED)
        asked = goal.request
        check = SpotCheck(asked.duration_s)
        self._admit(self._node.stage.begin_spot_check(asked.age, asked.weight_kg, asked.subject))
        self._check, self._goal, self._began_s = check, goal, time.monotonic()
        self._ended = Future(executor=self._node.executor)

    def _admit(self, news: list[Record]) -> None:
        self._node.emit(news)
        self._on_admission()


def _text(outcome: Outcome) -> str:
    volume = f" and {outcome.tidal_volume_ml:.0f} mL" if outcome.tidal_volume_ml > 0 else ""
    return f"{outcome.rate_bpm:.0f}/min{volume}, from {outcome.breaths} breaths."
