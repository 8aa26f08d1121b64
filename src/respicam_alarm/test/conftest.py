import pytest

from respicam_alarm.settings import AlarmSettings
from respicam_alarm.stage import AlarmStage
from respicam_core.records import (
    AlarmEvent,
    AlarmState,
    Asynchrony,
    Breath,
    Change,
    ImageMotion,
    State,
    View,
    Vitals,
)

EPOCH_S = 1.75e9
STEP_S = 0.2


class Bed:
    """Plays the rest of the graph to an alarm stage, five times a second."""

    def __init__(self, **settings):
        self.stage = AlarmStage(AlarmSettings(**{"age": "5y"} | settings))
        self.stage.start(EPOCH_S)
        self.time_s = self.stamp_offset_s = 0.0
        self.records = []
        self._still_s = self._image_still_s = 0.0

    @property
    def stamp_s(self):
        return EPOCH_S + self.time_s + self.stamp_offset_s

    @property
    def state(self):
        return self.last(AlarmState)

    @property
    def showing(self):
        return {alarm.kind: alarm for alarm in self.state.alarms}

    def last(self, kind):
        return next(record for record in reversed(self.records) if isinstance(record, kind))

    def events(self, kind, change=Change.RAISED):
        events = (record for record in self.records if isinstance(record, AlarmEvent))
        return [each for each in events if (each.alarm.kind, each.change) == (kind, change)]

    def times_s(self, kind, change=Change.RAISED):
        return [event.stamp_s - EPOCH_S for event in self.events(kind, change)]

    def push(self, record):
        self.records += self.stage.push(record)

    def do(self, command, *arguments):
        self.records += getattr(self.stage, command)(*arguments)

    def breathe(self, seconds, **values):
        self.run(seconds, **{"rate_bpm": 24.0, "tidal_volume_ml": 120.0} | values)

    def hold(self, seconds, **values):
        self.run(seconds, moving=False, **values)

    def lose(self, seconds, state, **values):
        self.run(seconds, state=state, **values)

    def fall_silent(self, seconds):
        self.run(seconds, state=None)

    def run(self, seconds, state=State.MEASURING, moving=True, breaths=False, **values):
        """`view`, `image` and `asynchrony` are the fields of those records; the rest of Vitals."""
        view, image, asynchrony = (values.pop(key, None) for key in ("view", "image", "asynchrony"))
        for step in range(round(seconds / STEP_S)):
            self.time_s += STEP_S
            common = {"stamp_s": self.stamp_s, "state": state}
            still = state is State.MEASURING and not moving
            self._still_s = self._still_s + STEP_S if still else 0.0
            if view is not None:
                self.push(View(**common | view))
            if image is not None:
                self._show(**image)
            if asynchrony is not None and step % 5 == 0:
                self.push(Asynchrony(**common | asynchrony))
            if breaths and step % 12 == 11:
                now_s = self.stamp_s
                times_s = {"start_s": now_s - 2.9, "peak_s": now_s - 1.9, "end_s": now_s - 0.5}
                self.push(Breath(stamp_s=now_s, quality=values.get("quality", 0.9), **times_s))
            if state is State.MEASURING:
                self.push(Vitals(still_s=self._still_s, **common | values))
            elif state:
                self.push(Vitals(**common))
            self.records += self.stage.tick(self.time_s)

    def _show(self, moving=True, **fields):
        self._image_still_s = 0.0 if moving else self._image_still_s + STEP_S
        usual = {"state": State.MEASURING, "quality": 0.9, "still_s": self._image_still_s}
        usual |= {"rate_bpm": 24.0} if moving else {}
        self.push(ImageMotion(stamp_s=self.stamp_s, **usual | fields))


@pytest.fixture(scope="session")
def make_bed():
    return Bed


@pytest.fixture
def bed():
    bed = Bed()
    bed.breathe(10)
    return bed
