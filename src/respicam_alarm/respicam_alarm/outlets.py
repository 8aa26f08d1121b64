"""Everywhere that alarms go besides their topics: the files, a webhook and the speaker."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from respicam_alarm.formats import log_line
from respicam_alarm.kinds import Kind
from respicam_alarm.settings import AlarmSettings
from respicam_alarm.speaker import Speaker
from respicam_alarm.store import Store
from respicam_core.records import AlarmEvent

if TYPE_CHECKING:
    from respicam_alarm.webhook import Webhook

CLOSING_S = 1.0  # for each outlet to finish


class Outlets:
    """None of them makes the caller wait, but for `close`."""

    def __init__(self, settings: AlarmSettings) -> None:
        self.store = Store(settings) if settings.state_folder else None
        self.webhook: Webhook | None = None
        self.speaker: Speaker | None = None

    def go_live(self, settings: AlarmSettings) -> None:
        """Open those that call a person, which an analysis of a recording must not do."""
        if settings.webhook:
            from respicam_alarm.webhook import Webhook  # HTTP and TLS take time and memory to load

            self.webhook = Webhook(settings.webhook)
        self.speaker = Speaker() if settings.speaker else None

    def send(self, events: Iterable[AlarmEvent], settings: AlarmSettings) -> None:
        """Queue events for the log and the webhook."""
        for event in events if self.store or self.webhook else ():
            line = log_line(event, settings)
            if self.webhook:
                self.webhook.send(line)
            if self.store:
                self.store.log(line)

    def problems(self) -> dict[Kind, str]:
        """Return each open outlet's kind of alarm, with its problem or an empty text."""
        outlets = (
            (Kind.LOG_FAILED, self.store),
            (Kind.WEBHOOK_FAILED, self.webhook),
            (Kind.SPEAKER_FAILED, self.speaker),
        )
        return {kind: outlet.problem for kind, outlet in outlets if outlet}

    def listeners(self) -> list[str]:
        """Return the names of those that would bring an alarm to a person now."""
        outlets = (("speaker", self.speaker), ("webhook", self.webhook))
        return [name for name, outlet in outlets if outlet and not outlet.problem]

    def close(self) -> None:
        """Deliver what still waits, if that can be done soon."""
        for outlet in (self.store, self.speaker, self.webhook):
            if outlet:
                outlet.close(CLOSING_S)
