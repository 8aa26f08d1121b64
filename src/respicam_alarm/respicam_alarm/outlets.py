"""Everywhere that alarms go besides their topics: the files, a webhook and the speaker."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING

from respicam_alarm.formats import log_line
from respicam_alarm.kinds import Kind, Note
from respicam_alarm.listeners import SPEAKER, WEBHOOK
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.speaker import Speaker, audible_priority
from respicam_alarm.store import Store
from respicam_core.records import AlarmEvent, AlarmState, Priority

if TYPE_CHECKING:
    from respicam_alarm.webhook import Webhook

CLOSING_S = 1.0  # for each outlet to finish
UNHEARD_S = 5.0  # for a page to connect or reload, before a spare speaker is missed


class Outlets:
    """None of them makes the caller wait, but for `flush` and `close`."""

    def __init__(self, settings: AlarmSettings) -> None:
        self.store = Store(settings) if settings.state_folder else None
        self.webhook: Webhook | None = None
        self.speaker: Speaker | None = None
        self.page_listens = False  # or anything else outside this node; the host's to set
        self._bed = ""
        self._always_sounds = settings.speaker
        self._unheard_since_s = inf
        self._told_of_speaker = False

    @property
    def unsent(self) -> tuple[str, ...]:
        """The events that the webhook has not taken."""
        return self.webhook.unsent if self.webhook else ()

    def go_live(self, settings: AlarmSettings, bed: str) -> None:
        """Open those that call a person, which an analysis of a recording must not do."""
        self._bed = bed
        if settings.webhook:
            from respicam_alarm.webhook import Webhook  # HTTP and TLS take time and memory to load

            self.webhook = Webhook(settings.webhook)
        if settings.speaker or settings.fallback_speaker:
            self.speaker = Speaker(settings.speaker_device)

    def send_again(self, lines: Iterable[str]) -> None:
        """Queue for the webhook what it had not taken before a restart."""
        if self.webhook:
            for line in lines:
                self.webhook.send(line)

    def send(self, events: Iterable[AlarmEvent], settings: AlarmSettings) -> None:
        """Queue events for the log and the webhook."""
        for event in events if self.store or self.webhook else ():
            line = log_line(event, settings, self._bed)
            if self.webhook:
                self.webhook.send(line)
            if self.store:
                self.store.log(line)

    def sound(self, state: AlarmState | None) -> None:
        """Let the speaker sound a state's alarms, if it is needed. None is silence."""
        if self.speaker:
            needed = self._always_sounds or not self._others_listen()
            self.speaker.priority = audible_priority(state) if state and needed else Priority.INFO

    def problems(self, clock_s: float) -> dict[Kind, str]:
        """Return each open outlet's kind of alarm, with its problem or an empty text."""
        outlets = ((Kind.LOG_FAILED, self.store), (Kind.WEBHOOK_FAILED, self.webhook))
        problems = {kind: outlet.problem for kind, outlet in outlets if outlet}
        if self.speaker:
            since_s = inf if self._others_listen() else min(self._unheard_since_s, clock_s)
            self._unheard_since_s = since_s
            missed = self._always_sounds or clock_s - since_s >= UNHEARD_S
            problems[Kind.SPEAKER_FAILED] = self.speaker.problem if missed else ""
        return problems

    def take_notes(self) -> list[Note]:
        """Return, once for each failure, that a spare speaker would not sound if it were needed."""
        problem = self.speaker.problem if self.speaker and not self._always_sounds else ""
        told, self._told_of_speaker = self._told_of_speaker, bool(problem)
        if told or not problem:
            return []
        message = f"WITH NO PAGE OPEN, THIS BED MAKES NO SOUND. {problem}"
        return [Note("no_speaker", message, technical=True)]

    def listeners(self) -> list[str]:
        """Return the names of those that would bring an alarm to a person now."""
        speaker = bool(self.speaker and not self.speaker.problem)
        webhook = bool(self.webhook and self.webhook.is_prompt)
        return [SPEAKER] * speaker + [WEBHOOK] * webhook

    def flush(self) -> None:
        """Give the webhook a last, short chance to take what waits."""
        if self.webhook:
            self.webhook.flush(CLOSING_S)

    def close(self) -> None:
        """Write what still waits, if that can be done soon, and stop."""
        if self.webhook:
            self.webhook.close()
        for outlet in (self.store, self.speaker):
            if outlet:
                outlet.close(CLOSING_S)

    def _others_listen(self) -> bool:
        return self.page_listens or WEBHOOK in self.listeners()
