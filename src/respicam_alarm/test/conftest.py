import pytest

from respicam_alarm.settings import AlarmSettings
from respicam_alarm.stage import AlarmStage
from respicam_core.records import (
    Activity,
    AlarmEvent,
    AlarmState,
    Asynchrony,
    Change,
    FusedVitals,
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
        self._still_s, self._has_breathed = 0.0, False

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

    def run(self, seconds, state=State.MEASURING, moving=True, **values):
        """`view`, `image`, `asynchrony` and `fused` are those records' fields; the rest Vitals'."""
        view, image, asynchrony = (values.pop(key, None) for key in ("view", "image", "asynchrony"))
        fused = values.pop("fused", {})
        for step in range(round(seconds / STEP_S)):
            self.time_s += STEP_S
            common = {"stamp_s": self.stamp_s, "state": state}
            if view is not None:
                self.push(View(**common | view))
            if image is not None:
                self.push(ImageMotion(**common | {"state": State.MEASURING} | image))
            if asynchrony is not None and step % 5 == 0:
                self.push(Asynchrony(**common | asynchrony))
            self._has_breathed = state is State.MEASURING and (moving or self._has_breathed)
            if state is State.MEASURING:
                self._still_s = 0.0 if moving else self._still_s + STEP_S
                self.push(Vitals(still_s=self._still_s, **common | values))
                self.push(FusedVitals(**common | self._verdict(values) | fused))
            elif state:
                self.push(Vitals(**common))
                self.push(FusedVitals(**common))
            self.records += self.stage.tick(self.time_s)

    def _verdict(self, values):
        activity = Activity.BREATHING if self._has_breathed else Activity.UNSEEN
        if self._still_s > max(3, 60 / (values.get("rate_bpm") or 60)):
            activity = Activity.PAUSE
        shared = {name: values[name] for name in values.keys() & {"quality", "rate_bpm"}}
        return shared | {"activity": activity, "still_s": self._still_s, "source": "depth"}


@pytest.fixture(scope="session")
def make_bed():
    return Bed


@pytest.fixture
def bed():
    bed = Bed()
    bed.breathe(10)
    return bed
