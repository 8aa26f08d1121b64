"""The flags that `calibrate` and `compare` share, and what they say about each input."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respicam_bringup.options import PatientOptions
from respicam_bringup.parameters import Parameters, read_assignments
from respicam_cli.options import add_assignments, add_settings, chosen_settings, given_values
from respicam_core.errors import InputError
from respicam_core.settings import Settings, setting
from respicam_io.settings import ReadSettings
from respicam_study.agreement.measured import Measured, measure
from respicam_study.agreement.pairing import Pairing, pair

RECORDING_FLAGS = ("start_s", "end_s", "depth_topic", "second_depth_topic")
REFERENCE_FLAGS = ("column", "invert", "kind", "unit", "time_unit")


@dataclass(frozen=True)
class ClockOptions(Settings):
    offset_s: float = setting(
        math.nan,
        "The recording's time at the reference's first row; by default found from the breathing",
        unit="s",
        low=-1e8,
        high=1e8,
    )


def add_pair_options(parser: ArgumentParser, skip: Collection[str] = ()) -> None:
    add_assignments(parser)
    add_settings(parser, PatientOptions, "patient", skip)
    flags = ReadSettings.declarations().keys()
    add_settings(parser, ReadSettings, "reading the recording", flags - RECORDING_FLAGS)
    add_settings(parser, ReadSettings, "reading the reference", flags - REFERENCE_FLAGS)
    add_settings(parser, ClockOptions, "clocks")


def measure_pair(recording: Path, reference: Path, arguments: Namespace) -> Pairing:
    offset_s = chosen_settings(arguments, ClockOptions).offset_s
    patient = chosen_settings(arguments, PatientOptions)
    parameters = patient.parameters(read_assignments(arguments.assignments))
    given = given_values(arguments, ReadSettings)
    reading = ReadSettings().changed({name: given[name] for name in given.keys() & RECORDING_FLAGS})
    table = {name: given[name] for name in given.keys() & REFERENCE_FLAGS}
    # The reference is quick to read, so a mistake in it shows before the long wait.
    known = _measure_reference(reference, table, parameters)
    return pair(measure(recording, reading, parameters), known, offset_s)


def refuse_to_replace(out: Path, inputs: Collection[Path]) -> None:
    if any(out.resolve() == path.resolve() for path in inputs):
        raise InputError(f"{out} is one of the inputs. Give --out another name.")


def _measure_reference(path: Path, table: dict[str, Any], parameters: Parameters) -> Measured:
    """Unless told, takes it for a flow or a volume if its unit says so."""
    for kind in () if "kind" in table else ("flow", "volume"):
        with suppress(InputError):
            return measure(path, ReadSettings().changed(table | {"kind": kind}), parameters)
    return measure(path, ReadSettings().changed(table), parameters)
