"""A stage is one step of the graph, free of ROS, so that it runs the same live and offline."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, Generic, TypeVar

from respicam_core.records import Patient, Record
from respicam_core.settings import Settings

SettingsT = TypeVar("SettingsT", bound=Settings)
TICK_S = 0.2
UNKNOWN_PATIENT = Patient(stamp_s=0.0)
Paint = Callable[[], Iterable[Record]]  # makes pictures, clouds or drawings


class Stage(ABC, Generic[SettingsT]):
    """Base of each step of the graph: records in, records out, in bounded memory."""

    name: ClassVar[str]  # of its node, and of its section in a parameter file
    settings_type: ClassVar[type[Settings]] = Settings
    inputs: ClassVar[tuple[type[Record], ...]]
    outputs: ClassVar[tuple[type[Record], ...]]
    blocks: ClassVar[tuple[type[Record], ...]] = ()  # that it takes in place of single records
    may_gather = False  # set by a host that is in no hurry, and takes blocks for single records
    patient: Patient = UNKNOWN_PATIENT  # the last that was passed to `admit`

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings
        # The host replaces this. A stage asks it before it makes anything for display.
        self.is_watched: Callable[[type[Record]], bool] = lambda _: False
        # A live host replaces this too, with one that paints on another thread.
        self.painter: Callable[[type[Record], Paint], Sequence[Record]] = _paint_now

    @abstractmethod
    def push(self, record: Record) -> Sequence[Record]:
        """Take one input and return what follows from it."""

    def admit(self, patient: Patient) -> None:
        """Keep a Patient record as `self.patient`, and call `forget_patient` if it is someone new.

        A stage that learns from a patient lists Patient among its inputs, and `push` passes each
        one here. A corrected age or weight is nobody new, nor is the first record that arrives.
        """
        is_new, self.patient = self.is_someone_new(patient), patient
        if is_new:
            self.forget_patient()

    def is_someone_new(self, patient: Patient) -> bool:
        """Return whether `admit` would forget the last patient for this one."""
        return self.patient is not UNKNOWN_PATIENT and self.patient.admission != patient.admission

    def forget_patient(self) -> None:
        """Drop all that was learnt of the last patient. `self.patient` is the new one already."""

    def draw(self, kind: type[Record], paint: Paint) -> Sequence[Record]:
        """Return what `paint` makes if `kind` is watched, to be passed on with the other outputs.

        Live, `paint` runs later on another thread or not at all, and nothing is returned. So it
        must read only values that no later `push` changes.
        """
        return self.painter(kind, paint) if self.is_watched(kind) else ()

    def tick(self, clock_s: float) -> Sequence[Record]:
        """Return what is due by a steady clock, of any zero. Called every TICK_S, input or none."""
        return ()

    def finish(self) -> Sequence[Record]:
        """Return what is still held back when a recording ends."""
        return ()

    def configure(self, settings: SettingsT) -> None:
        """Take new settings at run time, or refuse them with an InputError."""
        self.settings = settings


def _paint_now(_: type[Record], paint: Paint) -> Sequence[Record]:
    return tuple(paint())
