"""Who would learn of an alarm."""

from __future__ import annotations

HEARD_S = 3.0  # a listener gives its name once a second
MOST_NAMES, LONGEST_NAME = 20, 40
SPEAKER, WEBHOOK = "speaker", "webhook"  # the alarm node's own
NOBODY = (
    "Nothing is listening: an alarm would reach nobody. Open the bed's page and allow its sound, "
    "or give the bed a working speaker or a webhook."
)


class Listeners:
    """The pages, speakers and receivers that have lately said that they pass alarms on."""

    def __init__(self) -> None:
        self._heard_s: dict[str, float] = {}

    def hear(self, name: str, clock_s: float) -> None:
        """Take one listener's heartbeat."""
        name = name[:LONGEST_NAME]
        if name in self._heard_s or len(self._heard_s) < MOST_NAMES:
            self._heard_s[name] = clock_s

    def names(self, clock_s: float) -> list[str]:
        """Return those that listen now."""
        self._heard_s = {n: at_s for n, at_s in self._heard_s.items() if clock_s - at_s < HEARD_S}
        return sorted(self._heard_s)
