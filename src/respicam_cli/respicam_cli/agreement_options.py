"""The flags that `calibrate` and `compare` share."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Collection

from respicam_cli.options import add_assignments, add_settings
from respicam_core.graph.options import PatientOptions
from respicam_io.settings import ReadSettings
from respicam_study.analysis.pair_options import REFERENCE_SETTINGS, ClockOptions
from respicam_study.results.exclusions import ExclusionOptions


def add_pair_options(parser: ArgumentParser, skip: Collection[str] = ()) -> None:
    """Add the flags that are about a recording, its reference and their clocks."""
    add_assignments(parser)
    add_settings(parser, PatientOptions, "patient", {*skip, "stage"})
    of_recording = ReadSettings.declarations().keys() - REFERENCE_SETTINGS
    add_settings(parser, ReadSettings, "reading the recording", REFERENCE_SETTINGS)
    add_settings(parser, ReadSettings, "reading the reference", of_recording)
    add_settings(parser, ExclusionOptions, "leaving out")
    add_settings(parser, ClockOptions, "clocks")
